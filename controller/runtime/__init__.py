"""Internal: the daemon: its cycle, timing, journal and status."""
