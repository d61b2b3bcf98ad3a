"""Internal: long-term wind, from reference series, regional yields and terrain."""
