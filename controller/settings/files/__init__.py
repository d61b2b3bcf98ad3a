"""Internal: the formats of a site's files: YAML, cut-in tables and a plan's JSON."""
