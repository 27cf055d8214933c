"""Invented markets, for the demo and the starter folder."""
