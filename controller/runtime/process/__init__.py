"""Internal: the daemon as a process: its clocks, lock, log, folder and systemd."""
