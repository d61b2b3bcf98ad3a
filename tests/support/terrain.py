"""Small elevation files, written by GDAL or as plain text."""

import numpy as np
import rasterio
from rasterio.transform import Affine

WEST, NORTH, CELL_M = 500_000, 5_600_000, 40
UTM = "EPSG:25832"


def plane_m(east_rise=0.0, north_rise=0.0, shape=(6, 8), corner_m=400.0):
    """Rises are in metres per cell; the north-west cell is at `corner_m`."""
    row, column = np.indices(shape)
    return corner_m + east_rise * column - north_rise * row


def geotiff(path, elevation_m, west=WEST, north=NORTH, cell=CELL_M, crs=UTM, **options):
    bands = np.array(elevation_m, dtype=options.pop("dtype", "float32"), ndmin=3)
    options.setdefault("transform", Affine(cell, 0, west, 0, -cell, north))
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", width=width, height=height, count=count, dtype=bands.dtype, crs=crs, **options
    ) as raster:
        raster.write(bands)
    return path


def xyz_lines(elevation_m, west=WEST, north=NORTH, cell=CELL_M):
    return [
        f"{west + (column + 0.5) * cell:.6f} {north - (row + 0.5) * cell:.6f} {value:.2f}"
        for (row, column), value in np.ndenumerate(elevation_m)
    ]
