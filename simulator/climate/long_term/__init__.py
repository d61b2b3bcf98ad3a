"""A turbine's 10-minute wind for every year of a long reference, and the verdict on those years.

The names in `__all__` are public; the modules are internal.
"""

from simulator.climate.long_term.site_wind import ReferenceFiles
from simulator.climate.long_term.verdict import LongTerm, SiteLongTerm, long_term_site

__all__ = ["LongTerm", "ReferenceFiles", "SiteLongTerm", "long_term_site"]
