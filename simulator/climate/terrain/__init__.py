"""Internal: mean wind and power density from terrain, by the model WEPIM (Braun 2004)."""
