"""The area to clip to: a box, or the polygons of a GeoJSON file."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio import features
from rasterio.crs import CRS

from controller.core.slots import Bools, Floats
from controller.errors import InputError
from controller.files import decode_text, read_bytes
from simulator.readers.terrain.coordinates import LONGITUDE_LATITUDE, convert, parse_crs
from simulator.readers.terrain.grid import Box, Grid

_LIMIT_BYTES = 64 * 2**20


@dataclass(frozen=True, eq=False)
class Outline:
    """Polygons in the terrain's CRS; each is its outer ring, then its holes, as rows of x, y."""

    polygons: list[list[Floats]]

    @property
    def box(self) -> Box:
        points = np.concatenate([polygon[0] for polygon in self.polygons])
        return Box(*points.min(axis=0), *points.max(axis=0))

    def cells_inside(self, grid: Grid) -> Bools:
        """The cells whose centre is inside."""
        shapes = [
            {"type": "Polygon", "coordinates": [ring.tolist() for ring in polygon]}
            for polygon in self.polygons
        ]
        inside: Bools = features.geometry_mask(shapes, grid.shape, grid.transform, invert=True)
        return inside


def box_outline(box: Box) -> Outline:
    west, south, east, north = box
    if west >= east or south >= north:
        raise InputError(f"--clip-box: {box} is empty; the order is WEST SOUTH EAST NORTH")
    ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return Outline([[np.array(ring)]])


def _polygons(node: Any) -> Iterator[Any]:
    if node["type"] == "Polygon":
        yield node["coordinates"]
    elif node["type"] == "MultiPolygon":
        yield from node["coordinates"]
    else:
        for child in [*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")]:
            if child:
                yield from _polygons(child)


def _ring(points: Any) -> Floats:
    ring = np.array([(x, y) for x, y, *_ in points], dtype=np.float64)
    if len(ring) < 4 or not np.isfinite(ring).all():
        raise ValueError("a ring needs 4 or more points, all numbers")
    return ring


def read_outline(path: Path, crs: CRS | None) -> Outline:
    """GeoJSON is in longitude and latitude, unless it names a CRS as QGIS does."""
    try:
        document = json.loads(decode_text(read_bytes(path, _LIMIT_BYTES), path))
        polygons = [list(map(_ring, rings)) for rings in _polygons(document) if rings]
        named = str(document["crs"]["properties"]["name"]) if document.get("crs") else "CRS84"
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not GeoJSON ({error}); export the outline as GeoJSON") from None
    if not polygons:
        raise InputError(f"{path}: holds no polygon; export the outline as an area, not as lines")
    if crs is None:
        raise InputError(f"{path}: cannot be placed on terrain without a CRS; give --crs")
    source = LONGITUDE_LATITUDE if named.endswith("CRS84") else parse_crs(named, path)
    try:
        return Outline([[convert(source, crs, *r.T)[:2].T for r in rings] for rings in polygons])
    except InputError:
        raise InputError(
            f"{path}: its coordinates do not fit the terrain; "
            "export the outline in longitude and latitude (EPSG:4326)"
        ) from None
