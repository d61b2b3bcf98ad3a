"""Elevation as text: the ESRI ASCII grid, and XYZ with one point a line.

GDAL reads both, but takes a damaged number for 0 and wants XYZ points sorted.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.core.slots import Floats, Ints
from controller.errors import InputError
from controller.files import decode_text, read_bytes
from simulator.readers.terrain.coordinates import parse_crs
from simulator.readers.terrain.grid import Cells, Grid, Tile

UNKNOWN_FORMAT = (
    "not a GeoTIFF, an ASCII grid or lines of x, y and elevation; "
    "convert it to one of them, as with gdal_translate"
)
_BLOCK_CHARS = 2**21
_OFF_GRID = 0.1  # of a cell
_ESRI_KEY = re.compile(
    r"\s*(ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value)\b[ \t]*(\S*).*", re.I
)
_FIRST_POINT = re.compile(r"""^[ \t"]*[-+]?\.?\d[-+.,;"\deE \t]*(?:nan)?[ \t]*$""", re.M | re.I)
_AXES = (
    r"x|lon|long|longitude|east|easting|rechtswert",
    r"y|lat|latitude|north|northing|hochwert",
    r"z|h|elev|elevation|height|altitude|höhe|hoehe",
)


def _blocks(text: str, start: int) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with its first line's number: split at once they fill memory."""
    line = text.count("\n", 0, start) + 1
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARS) + 1 or len(text)
        yield line, text[start:end]
        line += text.count("\n", start, end)
        start = end


def _unreadable(path: Path, first_line: int, block: str, count: int | None = None) -> InputError:
    """Find what made a block fail: a word that is no number, or a line without `count` words."""
    for line, row in enumerate(block.split("\n"), first_line):
        words = row.split()
        if words and count and len(words) != count:
            return InputError(
                f"{path}, line {line}: {len(words)} values, not {count}; each line needs x, y and "
                "elevation, with one separator throughout and no marks between thousands"
            )
        for word in words:
            if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|-?nan", word, re.I | re.A):
                return InputError(f"{path}, line {line}: {word[:30]!r} is no number; correct it")
    return InputError(f"{path}, from line {first_line}: not plain numbers; export the file again")


def _esri_grid(path: Path, header: dict[str, float]) -> Grid:
    try:
        width, height = (header.get("cellsize") or header[key] for key in ("dx", "dy"))
        west, south = (
            header[f"{axis}llcenter"] - size / 2
            if f"{axis}llcenter" in header
            else header[f"{axis}llcorner"]
            for axis, size in (("x", width), ("y", height))
        )
        rows, columns = header["nrows"], header["ncols"]
        sound = min(width, height, rows, columns) > 0
        if sound and np.isfinite([west, south, width, height, rows, columns]).all():
            return Grid(west, south + int(rows) * height, width, height, int(rows), int(columns))
    except KeyError:
        pass
    raise InputError(
        f"{path}: incomplete header; an ASCII grid needs xllcorner and yllcorner, "
        "and ncols, nrows and cellsize above 0"
    )


def _read_esri(path: Path, text: str) -> tuple[Grid, Cells]:
    header, start = {}, 0
    while key := _ESRI_KEY.match(text, start):
        try:
            header[key[1].lower()] = float(key[2].replace(",", "."))
        except ValueError:
            raise InputError(f"{path}: {key[1]} is {key[2]!r}, no number; correct it") from None
        start = key.end()
    grid = _esri_grid(path, header)
    parts = [np.empty(0, np.float32)]
    for line, block in _blocks(text, start):
        block = block.replace(",", ".")
        try:
            values = np.array(block.split(), dtype=np.float64)
        except ValueError:
            raise _unreadable(path, line, block) from None
        values[values == header.get("nodata_value", -9999)] = np.nan
        parts.append(values.astype(np.float32))
    cells = np.concatenate(parts)
    if len(cells) != grid.rows * grid.columns:
        raise InputError(
            f"{path}: holds {len(cells):,} values, but its header promises "
            f"{grid.columns:,} × {grid.rows:,}; fetch or export it again"
        )
    return grid, cells.reshape(grid.shape)


def _column_order(path: Path, titles: str) -> list[int]:
    """Where x, y and elevation stand: as the last title line names them, or else in this order."""
    header = titles.rpartition("\n")[2]
    if re.search(r"\d[\s,;]+-?\d[\d.,]*$|^[\d.]+[\s,;]+\d", header) and header[0] != "#":
        line = titles.count("\n") + 1
        raise InputError(f"{path}, line {line}: not x, y and elevation; correct or delete it")
    found = [re.search(rf"(?<![^\W_])({names})(?![^\W_])", header, re.I) for names in _AXES]
    if not (found[0] and found[1]):
        return [0, 1, 2]
    starts = [match.start() if match else len(header) for match in found]
    return [sorted(starts).index(start) for start in starts]


def _read_points(path: Path, text: str) -> Floats:
    """Rows of x, y and elevation."""
    first = _FIRST_POINT.search(text, 0, 10_000)
    if first is None:
        raise InputError(f"{path}: {UNKNOWN_FORMAT}")
    # A comma is the decimal mark only where something else parts the line into three.
    spaced = first[0].replace(";", " ").replace('"', " ")
    decimal_comma = len(spaced.split()) >= 3 and not re.search(r",\s|\s,", spaced)
    marks = str.maketrans(';",', "  ." if decimal_comma else "   ")
    points, count = np.empty((text.count("\n") + 1, 3)), 0
    for line, block in _blocks(text, first.start()):
        block = block.translate(marks)
        if block.isspace():
            continue
        try:
            rows = np.loadtxt(block.split("\n"), ndmin=2, comments=None)
        except ValueError:
            raise _unreadable(path, line, block, 3) from None
        if rows.shape[1] != 3 or not np.isfinite(rows[:, :2]).all():
            raise _unreadable(path, line, block, 3)
        points[count : count + len(rows)] = rows
        count += len(rows)
    order = _column_order(path, text[: first.start()].rstrip())
    return points[:count] if order == [0, 1, 2] else points[:count, order]


def _axis(path: Path, name: str, values: Floats) -> tuple[float, float, Ints]:
    """The lowest coordinate, the step, and each point's count of steps."""
    levels = np.unique(values)
    if len(levels) < 2:
        raise InputError(f"{path}: all points have the same {name}; a tile needs 2 × 2 points")
    gaps = np.diff(levels)
    counts = np.cumsum(np.rint(gaps / np.quantile(gaps, 0.25, method="lower")))
    step = (levels[-1] - levels[0]) / counts[-1]
    if np.abs((levels[1:] - levels[0]) / step - counts).max() > _OFF_GRID:
        raise InputError(
            f"{path}: the {name} values are not evenly spaced; "
            "put scattered points on a grid first, as with gdal_grid"
        )
    return float(levels[0]), float(step), np.rint((values - levels[0]) / step).astype(np.int64)


def _grid_points(path: Path, points: Floats) -> tuple[Grid, Cells]:
    west, width, column = _axis(path, "x", points[:, 0])
    south, height, from_south = _axis(path, "y", points[:, 1])
    rows, columns = int(from_south.max()) + 1, int(column.max()) + 1
    grid = Grid(west - width / 2, south + (rows - 0.5) * height, width, height, rows, columns)
    grid.check_size(path, "check the file for stray points, or split it into tiles")
    cells = np.full(grid.shape, np.nan, np.float32)
    elevation_m = points[:, 2].astype(np.float32)
    cells[from_south, column] = elevation_m
    if (clash := np.abs(cells[from_south, column] - elevation_m) > 0).any():
        x, y, _ = points[clash.argmax()]
        raise InputError(f"{path}: x {x:.9g}, y {y:.9g} has two elevations; delete the wrong one")
    return grid, cells[::-1]


def open_text_grid(path: Path, text: str) -> Tile:
    """A `.prj` file of the same name gives the CRS."""
    with np.errstate(over="ignore", invalid="ignore"):  # huge marks for a gap become infinite
        if _ESRI_KEY.match(text):
            grid, cells = _read_esri(path, text)
        else:
            points = _read_points(path, text)
            del text  # as large as all that follows
            grid, cells = _grid_points(path, points)
    for prj in (path.with_suffix(".prj"), path.with_suffix(".PRJ")):
        if prj.is_file():
            grid = replace(grid, crs=parse_crs(decode_text(read_bytes(prj, 2**20), prj), prj))
    return Tile(path, grid, lambda window: cells[window].copy())
