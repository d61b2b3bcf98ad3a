"""Map mean wind and power density from terrain, by the model WEPIM (Braun 2004).

Writes each map as GeoTIFF and PNG. For a point, it can scale a reference series to the mean wind
there, which gives a planned turbine a rough first estimate of loss with `replay`.
"""

import argparse
from pathlib import Path

from controller.command_line import (
    GOOD,
    add_json_argument,
    add_renamed,
    finite_float,
    positive_float,
    print_json,
    remark,
)
from controller.errors import InputError
from controller.files import refuse_overwriting
from simulator.climate.terrain.estimate import Place, estimate_wind
from simulator.commands.options.climate import (
    add_place_arguments,
)
from simulator.commands.options.data import add_data_arguments, read_options
from simulator.readers import write_series
from simulator.readers.terrain.grid import Box
from simulator.readers.terrain.mosaic import tile_paths
from simulator.reports.terrain import text as report

EXAMPLE = "batcurtail-sim wind-map dem.tif --hub-height 100 --out maps"

_SERIES, _POINT_PLOT, _REFIT_PLOT = "rough-series.csv", "point.png", "elevation-curve.png"
_ROUGH = "a rough estimate from terrain, not measured wind; so is every result that rests on it"
_HUB_HEIGHTS_M = (10, 300)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "dem",
        nargs="+",
        type=Path,
        metavar="DEM",
        help="GeoTIFF, ASCII grid or XYZ tiles, or their folder",
    )
    add("--hub-height", type=positive_float, required=True, metavar="M", help="above ground")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the maps")
    add("--crs", help="for files that state none, such as EPSG:25832, or EPSG:4326 for degrees")
    clip = parser.add_mutually_exclusive_group().add_argument
    clip("--clip", type=Path, metavar="GEOJSON", help="keep only the area of these polygons")
    clip(
        "--clip-box",
        nargs=4,
        type=finite_float,
        metavar=("WEST", "SOUTH", "EAST", "NORTH"),
        help="keep only this box, in the terrain's coordinates",
    )
    add("--hill-height", action="store_true", help="scale the speed-up by the height of the hill")
    add(
        "--stations",
        type=Path,
        metavar="CSV",
        help="refit to stations: elevation_m,wind_speed_mps at 10 m",
    )
    add_place_arguments(parser, "give the wind at this place", "the terrain's coordinates")
    add_renamed(
        parser,
        "--scale-series",
        "--reference",
        dest="reference",
        nargs="+",
        type=Path,
        default=[],
        metavar="FILE",
        help=f"scale this wind series to the place, as DIR/{_SERIES}",
    )
    add_json_argument(parser)
    add_data_arguments(parser)


def _check(args: argparse.Namespace, tiles: list[Path]) -> None:
    lowest_m, highest_m = _HUB_HEIGHTS_M
    if not lowest_m <= args.hub_height <= highest_m:
        raise InputError(f"--hub-height {args.hub_height:g}: give {lowest_m} to {highest_m} m")
    if args.reference and not (args.point or args.location):
        raise InputError("--scale-series needs a place to scale to; give --point or --location")
    names = [f"{name}.tif" for name in report.LAYERS] + ([_SERIES] if args.reference else [])
    refuse_overwriting([args.out / name for name in names], [*tiles, *args.reference])


def run(args: argparse.Namespace) -> int:
    tiles = tile_paths(args.dem)
    _check(args, tiles)
    found = estimate_wind(
        tiles,
        args.hub_height,
        Place(args.point, args.location, args.reference),
        crs=args.crs,
        clip=Box(*args.clip_box) if args.clip_box else args.clip,
        hill_height=args.hill_height,
        stations_file=args.stations,
        options=read_options(args),
        on_remarks=remark,
    )
    wind_map, point, scaled = found.wind_map, found.point, found.scaled

    from simulator.reports.terrain import plots

    for name in wind_map.layers:
        report.write_geotiff(wind_map, name, args.out / f"{name}.tif")
        plots.plot_layer(wind_map, name, point, args.out / f"{name}.png")
    if found.stations:
        plots.plot_refit(wind_map.curve, *found.stations, args.out / _REFIT_PLOT)
    if point:
        plots.plot_point(point, scaled, args.out / _POINT_PLOT)
    if scaled:
        write_series(args.out / _SERIES, scaled.series, note=_ROUGH)
    if args.json:
        print_json(report.map_document(wind_map, point, scaled, args.out / _SERIES))
        return GOOD
    print(f"{report.map_text(wind_map)}\n\nMaps are in {args.out}, as GeoTIFF and PNG.")
    if point:
        print(f"\n{report.point_text(point, scaled, args.out / _SERIES)}")
    return GOOD
