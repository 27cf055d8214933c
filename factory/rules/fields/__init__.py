"""Named field rules, one to a file."""
