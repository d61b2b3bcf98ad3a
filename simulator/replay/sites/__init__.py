"""Internal: a whole site's replay: many files, the rules of any date, and `--decisions`."""
