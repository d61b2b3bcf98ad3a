"""The rules, written once for daemon and replay. No I/O, no wall clock, no logging."""
