from factory.rules.constraints.cap import Cap


class Floor(Cap):
    """A floor alone is a cap rule that has no cap."""
