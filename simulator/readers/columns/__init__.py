"""Internal: what a table's columns mean."""
