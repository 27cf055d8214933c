"""What a change to specs does."""
