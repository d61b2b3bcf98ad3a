"""The rules, written once for daemon and replay. No I/O, no wall clock, no logging.

The names in `__all__` are public; the modules are internal.
"""

from controller.core.decision import Decision, decide
from controller.core.weather import Weather

__all__ = ["Decision", "Weather", "decide"]
