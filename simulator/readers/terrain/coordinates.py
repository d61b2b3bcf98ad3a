"""Coordinate reference systems (CRS): naming one, converting points, and lengths on the ground."""

import re

import numpy as np
import rasterio
from numpy.typing import ArrayLike
from rasterio import warp
from rasterio._err import CPLE_BaseError  # what a failed conversion raises; it has no public name
from rasterio.crs import CRS
from rasterio.errors import CRSError

from controller.core.slots import Floats
from controller.errors import InputError
from simulator.readers.terrain.grid import Box, Grid

LONGITUDE_LATITUDE = CRS.from_epsg(4326)
_GEOCENTRIC = CRS.from_epsg(4978)
_TRUE_TO_SCALE = 0.01
_OUTLINE_POINTS = 21


def parse_crs(text: str, place: object) -> CRS:
    """An EPSG code, a PROJ string or WKT. GDAL's own guessing would also follow an address."""
    text = text.strip()
    code = re.fullmatch(r"(?:.*EPSG:[\d.]*:|EPSG:)?\s*(\d{1,6})", text, re.IGNORECASE)
    try:
        with rasterio.Env():  # keeps GDAL's own message off standard error
            if code:
                crs = CRS.from_epsg(int(code[1]))
            else:
                crs = CRS.from_proj4(text) if text.startswith("+") else CRS.from_wkt(text)
    except CRSError:
        crs = None
    if on_earth(crs) is None:
        raise InputError(
            f"{place}: {text[:60]!r} is no known map CRS; give a code such as EPSG:25832"
        )
    return crs


def on_earth(crs: CRS | None) -> CRS | None:
    """None for a local system, which says nothing of where the grid lies."""
    return crs if crs and (crs.is_geographic or crs.is_projected) else None


def crs_name(crs: CRS | None) -> str | None:
    if crs is None:
        return None
    return f"EPSG:{code}" if (code := crs.to_epsg()) else str(crs.to_proj4())


def convert(source: CRS, target: CRS, x: ArrayLike, y: ArrayLike) -> Floats:
    """Rows of x, y and z in the target system, for points at height 0."""
    try:
        with rasterio.Env():
            points = np.array(warp.transform(source, target, x, y, np.zeros(np.size(x))))
    except (CPLE_BaseError, CRSError):
        points = np.array([np.inf])
    if not np.isfinite(points).all():
        raise InputError(
            f"coordinates such as x {np.ravel(x)[0]:.9g}, y {np.ravel(y)[0]:.9g} make no sense in "
            f"{crs_name(source)}, or lie beyond the map's CRS; check them and --crs"
        )
    return points


def box_in(grid: Grid, crs: CRS | None) -> Box:
    """The box that holds a grid in another CRS."""
    box = grid.box
    if grid.crs == crs:
        return box
    x, y = np.meshgrid(
        np.linspace(box.west, box.east, _OUTLINE_POINTS),
        np.linspace(box.south, box.north, _OUTLINE_POINTS),
    )
    points = convert(grid.crs, crs, x.ravel(), y.ravel())[:2]
    return Box(*points.min(axis=1), *points.max(axis=1))


def locate(latitude: float, longitude: float, grid: Grid) -> tuple[float, float]:
    """A place's x and y on the grid."""
    if grid.crs is None:
        raise InputError(
            "--location needs the terrain's CRS, which its files do not state; "
            "give --crs, or --point in the files' own coordinates"
        )
    x, y, _ = convert(LONGITUDE_LATITUDE, grid.crs, [longitude], [latitude])[:, 0]
    return float(x), float(y)


def cell_sizes_m(grid: Grid) -> tuple[Floats, Floats]:
    """Width and height of each row's cells on the ground.

    They are measured on the ellipsoid, which serves degrees and Web Mercator alike. A projection
    that is true to scale within 1 % keeps its nominal size, as in a GIS.
    """
    nominal = np.outer([grid.cell_width, grid.cell_height], np.ones(grid.rows))
    if grid.crs is None:
        return nominal[0], nominal[1]
    x = np.full(grid.rows, (grid.box.west + grid.box.east) / 2)
    y = grid.north - (np.arange(grid.rows) + 0.5) * grid.cell_height

    def across_m(dx: float, dy: float) -> Floats:
        ends = (convert(grid.crs, _GEOCENTRIC, x + s * dx, y + s * dy) for s in (-0.5, 0.5))
        return np.asarray(np.linalg.norm(np.subtract(*ends), axis=0))

    sizes_m = np.array([across_m(grid.cell_width, 0), across_m(0, grid.cell_height)])
    if grid.crs.is_projected:
        nominal *= grid.crs.linear_units_factor[1]
        if np.allclose(sizes_m, nominal, rtol=_TRUE_TO_SCALE):
            sizes_m = nominal
    return sizes_m[0], sizes_m[1]
