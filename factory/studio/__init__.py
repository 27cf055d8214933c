"""The studio: a local page on which a rule is changed, and the index is seen to change."""
