"""Internal: dates, the sun and the night clock: when a slot lies."""
