"""Internal: each turbine's account of modelled fatalities, as the daemon keeps it."""
