"""Site files and cut-in tables. Public is what `__all__` names; the modules are internal."""

from controller.settings.load import load_site
from controller.settings.site import Site, Turbine
from controller.settings.table_file import read_table

__all__ = ["Site", "Turbine", "load_site", "read_table"]
