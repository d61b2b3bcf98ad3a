"""Users' files to clean series. The names in `__all__` are public; the modules are internal."""

from simulator.readers.clean_file import write_series
from simulator.readers.for_site import read_site_series, site_read_options
from simulator.readers.grouping import group_files
from simulator.readers.options import ReadOptions
from simulator.readers.power_curves import read_power_curve
from simulator.readers.reading import read_series

__all__ = [
    "ReadOptions",
    "group_files",
    "read_power_curve",
    "read_series",
    "read_site_series",
    "site_read_options",
    "write_series",
]
