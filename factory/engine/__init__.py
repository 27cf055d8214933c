"""Runs specs through time. It knows no index by name, opens no file and reads no clock."""
