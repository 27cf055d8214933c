"""Set our levels or holdings beside another source's, and say where they part."""
