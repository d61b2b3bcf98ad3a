"""Internal: from rows to a clean series: grid, merge and clean."""
