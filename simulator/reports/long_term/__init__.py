"""Internal: what `long-term` prints and draws."""
