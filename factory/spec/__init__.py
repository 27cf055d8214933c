"""YAML files to checked, frozen specs, and the graph of their parents."""
