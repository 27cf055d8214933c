"""Files to checked tables to a Market, which answers "as known on date D"."""
