"""Internal: what `wind-index` prints and draws."""
