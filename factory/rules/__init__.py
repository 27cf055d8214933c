"""Pure functions of one cross-section. Each returns its result with the evidence for it."""
