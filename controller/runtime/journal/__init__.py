"""Internal: the journal, a hash-chained SQLite record of all that the daemon did."""
