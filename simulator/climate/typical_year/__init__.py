"""Internal: a year of twelve real months, after Mengelkamp & Geyer (anemos)."""
