"""From a turbine's signals to the evidence for its decisions."""
