"""Internal: what `wind-map` prints and draws."""
