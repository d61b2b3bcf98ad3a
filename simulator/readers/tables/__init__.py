"""Internal: from a file's bytes to cells."""
