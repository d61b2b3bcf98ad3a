"""A bat detector's recordings, and when it worked. The names in `__all__` are public."""

from simulator.readers.detections.options import NightSpan, Recordings
from simulator.readers.detections.passes import Passes, SitePasses, read_passes

__all__ = ["NightSpan", "Passes", "Recordings", "SitePasses", "read_passes"]
