"""Build a cap-weighted parent from every listed security."""
