"""The kinds of index, by how each gets its holdings."""
