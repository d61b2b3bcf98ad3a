"""GeoTIFF tiles, opened as local files and with that one driver."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from controller.errors import InputError
from simulator.readers.terrain.coordinates import on_earth
from simulator.readers.terrain.grid import Cells, Grid, Tile, Window

MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_METRES_PER_UNIT = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 0.3048006}
_METRES_PER_UNIT |= {"cm": 0.01, "dm": 0.1}


@contextmanager
def _opened(path: Path, **options: str) -> Iterator[rasterio.DatasetReader]:
    try:
        with warnings.catch_warnings(), rasterio.Env(**options):
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            # An absolute path cannot be taken for an address.
            with rasterio.open(path.resolve(), driver="GTiff") as raster:
                yield raster
    except RasterioError as error:
        raise InputError(
            f"{path}: a damaged GeoTIFF ({error.__cause__ or error}); fetch or export it again"
        ) from None


def _check(path: Path, raster: rasterio.DatasetReader) -> None:
    place = raster.transform
    if raster.count > 2 or raster.colorinterp[0].name == "palette":
        raise InputError(f"{path}: a picture or a stack of bands; give one band of elevations")
    if place.is_identity:
        raise InputError(
            f"{path}: does not say where its cells lie; put its .tfw file beside it, "
            "or export it as a GeoTIFF"
        )
    if place.b or place.d or place.a <= 0 or not place.e:
        raise InputError(f"{path}: is rotated or mirrored; turn it north up, as with gdalwarp")


def open_geotiff(path: Path) -> Tile:
    with _opened(path) as raster:
        _check(path, raster)
        place, (rows, columns) = raster.transform, raster.shape
        north = max(place.f, place.f + rows * place.e)
        grid = Grid(place.c, north, place.a, abs(place.e), rows, columns, on_earth(raster.crs))
        no_data, scale, offset = raster.nodata, raster.scales[0], raster.offsets[0]
        unit_m = _METRES_PER_UNIT.get((raster.units[0] or "").lower(), 1.0)
    south_up = place.e > 0

    def read(window: Window) -> Cells:
        down, across = window
        span = (rows - down.stop, rows - down.start) if south_up else (down.start, down.stop)
        # Masks and overviews beside the file would be opened with any driver, so GDAL sees none.
        with _opened(path, GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR") as raster:
            stored = raster.read(1, window=(span, (across.start, across.stop)), masked=True)
        with np.errstate(over="ignore"):  # the largest float is a common mark for a gap
            cells: Cells = (stored.data.astype(np.float32) * scale + offset) * unit_m
            cells[np.ma.getmaskarray(stored) | (stored.data == no_data)] = np.nan
        return cells[::-1] if south_up else cells

    return Tile(path, grid, read)
