"""Internal: how the site file says where a turbine's signals and command are."""
