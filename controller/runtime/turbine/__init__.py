"""Internal: one turbine's cycle: read, decide, command, confirm."""
