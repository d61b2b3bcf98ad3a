"""Internal: site factors, cut-in tables and the budget guard, from wind and recordings."""
