"""Internal: what `typical-year` prints and draws."""
