"""Internal: options that several commands share."""
