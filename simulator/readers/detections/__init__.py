"""Internal: a bat detector's recordings, and the nights in which it did not work."""
