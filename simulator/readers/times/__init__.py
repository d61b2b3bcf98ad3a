"""Internal: from date and time cells to instants in UTC."""
