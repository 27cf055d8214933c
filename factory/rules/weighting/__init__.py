"""Weighting strategies, one to a file."""
