"""Internal: the regional production index (BDB-Index V2011), and long-term yield from it."""
