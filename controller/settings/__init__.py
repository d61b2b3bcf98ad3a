"""Site files and cut-in tables. Public is what `__all__` names; the modules are internal."""

from controller.settings.files.table_file import read_table
from controller.settings.load import load_site
from controller.settings.site import Site, Turbine

__all__ = ["Site", "Turbine", "load_site", "read_table"]
