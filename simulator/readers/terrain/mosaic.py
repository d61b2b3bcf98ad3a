"""Tiles to one terrain: settle the CRS, choose the area, merge."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from rasterio import warp
from rasterio.crs import CRS

from controller.errors import InputError
from controller.files import decode_text
from simulator.readers.tables.containers import Document, documents, open_source
from simulator.readers.terrain import geotiff
from simulator.readers.terrain.coordinates import box_in, cell_sizes_m, crs_name
from simulator.readers.terrain.grid import HIGHEST_M, LOWEST_M, Box, Cells, Grid, Terrain, Tile
from simulator.readers.terrain.outline import Outline, box_outline, read_outline
from simulator.readers.terrain.text_grids import UNKNOWN_FORMAT, open_text_grid

_SUFFIXES = (".tif", ".tiff", ".asc", ".xyz", ".gz", ".zip")
_LARGEST_CELL_DEG = 0.25
_TILES_AGREE_M = 1.0
_ANY_CRS = CRS.from_epsg(3857)  # resampling wants one, even where both sides share theirs


def tile_paths(paths: Sequence[Path]) -> list[Path]:
    """The files, with each folder replaced by the tiles in it."""
    tiles = []
    for path in paths:
        found = [path]
        if path.is_dir():
            found = sorted(p for p in path.glob("[!.]*") if p.suffix.lower() in _SUFFIXES)
        if not found:
            raise InputError(f"{path}: holds no {', '.join(_SUFFIXES)} file; name the tiles")
        tiles += found
    return tiles


def _text(document: Document) -> str:
    with open_source(document.source) as file:
        try:
            return decode_text(file.read(), document.place)
        except InputError:
            raise InputError(f"{document.place}: {UNKNOWN_FORMAT}") from None


def _open(path: Path) -> list[Tile]:
    """The file's tile, or an archive's text tiles."""
    tiles = []
    for document in documents(path):
        place = Path(document.place)
        with open_source(document.source) as file:
            is_tiff = file.read(4) in geotiff.MAGIC
        if is_tiff and document.source != path:
            raise InputError(f"{place}: a GeoTIFF must be a plain file; unpack it")
        if is_tiff:
            tiles.append(geotiff.open_geotiff(path))
        elif place == path or place.suffix.lower() in _SUFFIXES:
            tiles.append(open_text_grid(place, _text(document)))
    if not tiles:
        raise InputError(f"{path}: holds no .asc or .xyz file; unpack it and name the tiles")
    return tiles


def _fits_degrees(grid: Grid) -> bool:
    west, south, east, north = grid.box
    return west > -181 and east < 361 and south >= -90 and north <= 90


def _with_crs(tile: Tile, given: CRS | None, others_have_one: bool) -> Tile:
    path, grid = tile.path, tile.grid
    if grid.crs and given and crs_name(grid.crs) != crs_name(given):
        raise InputError(
            f"{path}: states {crs_name(grid.crs)}, but --crs says {crs_name(given)}; "
            "--crs is only for files that state none, so leave it out or correct the file"
        )
    crs = given or grid.crs
    if crs is None and _fits_degrees(grid) and grid.cell_width <= _LARGEST_CELL_DEG:
        raise InputError(
            f"{path}: states no CRS, and its coordinates ({grid.box}) look like degrees, which "
            "changes every slope; give --crs, such as --crs EPSG:4326 for longitude and latitude"
        )
    if crs is None and others_have_one:
        raise InputError(f"{path}: states no CRS, but other tiles do; give theirs with --crs")
    if crs and crs.is_geographic and not _fits_degrees(grid):
        raise InputError(
            f"{path}: its coordinates ({grid.box}) cannot be the degrees of {crs_name(crs)}; "
            "give the right CRS with --crs"
        )
    if crs and crs.is_projected and _fits_degrees(grid) and grid.cell_width < 0.1:
        raise InputError(
            f"{path}: its coordinates ({grid.box}) look like degrees, but {crs_name(crs)} is "
            "projected; give the right CRS, such as --crs EPSG:4326"
        )
    return replace(tile, grid=replace(grid, crs=crs))


def _whole_grid(tiles: Sequence[Tile]) -> Grid:
    """The finest grid in the first tile's CRS, continued over all tiles."""
    crs = tiles[0].grid.crs
    finest = min(
        (tile.grid for tile in tiles if tile.grid.crs == crs),
        key=lambda grid: grid.cell_width * grid.cell_height,
    )
    boxes = np.array([box_in(tile.grid, crs) for tile in tiles])
    return finest.covering(Box(*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)))


def _clipped(whole: Grid, outline: Outline, margin_m: float) -> Grid:
    core = whole.overlap(outline.box)
    if core is None:
        raise InputError(
            f"the clip ({outline.box}) lies outside the terrain ({whole.box}); "
            "check its coordinates and --crs"
        )
    across, down = (math.ceil(margin_m / size_m.min()) + 1 for size_m in cell_sizes_m(core))
    return (
        whole.overlap(core.part(-down, -across, core.rows + down, core.columns + across).box)
        or core
    )


def _elevations(tile: Tile, part: Grid, warnings: list[str]) -> Cells:
    part.check_size(tile.path, "clip it with --clip or --clip-box")
    cells = tile.read(tile.grid.window_of(part))
    impossible = (cells < LOWEST_M) | (cells > HIGHEST_M)
    if impossible.any():
        warnings.append(
            f"{tile.path}: {impossible.sum():,} cells such as {cells[impossible][0]:g} are no "
            "elevation in metres, and count as gaps"
        )
        cells[impossible] = np.nan
    return cells


def _resampled(cells: Cells, source: Grid, target: Grid) -> Cells:
    result = np.full(target.shape, np.nan, np.float32)
    warp.reproject(
        np.ascontiguousarray(cells),
        result,
        src_transform=source.transform,
        src_crs=source.crs or _ANY_CRS,
        src_nodata=np.nan,
        dst_transform=target.transform,
        dst_crs=target.crs or _ANY_CRS,
        dst_nodata=np.nan,
        resampling=warp.Resampling.bilinear,
    )
    return result


def _merge(tiles: Sequence[Tile], grid: Grid, notices: list[str], warnings: list[str]) -> Cells:
    """Where tiles overlap, the first one named counts."""
    merged = np.full(grid.shape, np.nan, np.float32)
    for tile in tiles:
        source = tile.grid.overlap(box_in(grid, tile.grid.crs))
        target = source and grid.overlap(box_in(source, grid.crs))
        if source is None or target is None:
            continue
        cells = _elevations(tile, source, warnings)
        if not target.aligns_with(source) or target.shape != source.shape:
            cells = _resampled(cells, source, target)
            notices.append(f"{tile.path}: lies on another grid, and was resampled (bilinear)")
        so_far = merged[grid.window_of(target)]
        if differing := np.count_nonzero(np.abs(so_far - cells) > _TILES_AGREE_M):
            warnings.append(
                f"{tile.path}: {differing:,} cells differ by more than {_TILES_AGREE_M:g} m "
                "from an earlier tile, whose values were kept"
            )
        np.copyto(so_far, cells, where=np.isnan(so_far))
    return merged


def read_terrain(
    paths: Sequence[Path],
    crs: CRS | None = None,
    clip: Path | Box | None = None,
    margin_m: float = 0.0,
) -> Terrain:
    """Merge the tiles. Around a clip, one cell and `margin_m` are kept for the model to look at."""
    tiles = [tile for path in paths for tile in _open(path)]
    some_crs = any(tile.grid.crs for tile in tiles)
    tiles = [_with_crs(tile, crs, some_crs) for tile in tiles]
    grid, outline = _whole_grid(tiles), None
    if clip is not None:
        outline = box_outline(clip) if isinstance(clip, Box) else read_outline(clip, grid.crs)
        grid = _clipped(grid, outline, margin_m)
    grid.check_size("the terrain", "clip it with --clip or --clip-box, or use coarser tiles")
    inside = outline.cells_inside(grid) if outline else np.ones(grid.shape, bool)
    if not inside.any():
        raise InputError("the clip holds no cell's centre; make it larger")
    warnings: list[str] = []
    notices = []
    if grid.crs is None:
        notices.append("no CRS is stated: coordinates are taken as metres; --crs places the maps")
    elevation_m = _merge(tiles, grid, notices, warnings)
    return Terrain(grid, elevation_m, inside, *cell_sizes_m(grid), tuple(notices), tuple(warnings))
