"""Internal: elevation tiles (GeoTIFF, ASCII grid, XYZ) to one grid; outlines and stations."""
