"""Internal: the demo's real night in fast time, and its packaged data."""
