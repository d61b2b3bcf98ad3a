"""Internal: a turbine's 10-minute wind for every year of a long reference, and its verdict."""
