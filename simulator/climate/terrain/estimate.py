"""From terrain files to the wind maps, and to the wind at one place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from controller.core.slots import Floats
from simulator.climate.inputs import OnRemarks, passed_on, read_one_series
from simulator.climate.terrain import model
from simulator.climate.terrain.maps import WindMap, map_wind
from simulator.climate.terrain.point import PointWind, ScaledSeries, scale_to_point, wind_at
from simulator.climate.terrain.surface import HILL_REACH_M
from simulator.readers import ReadOptions
from simulator.readers.terrain.coordinates import locate, parse_crs
from simulator.readers.terrain.grid import Box
from simulator.readers.terrain.mosaic import read_terrain
from simulator.readers.terrain.stations import read_stations


@dataclass(frozen=True)
class Place:
    """A `point` on the map or a `location` in degrees, and the files of a series to scale to it."""

    point: Sequence[float] | None = None
    location: Sequence[float] | None = None
    series: Sequence[Path] = ()


@dataclass(frozen=True, eq=False)
class Estimate:
    """`stations` are the elevations and winds that the curve was fitted to."""

    wind_map: WindMap
    stations: tuple[Floats, Floats] | None
    point: PointWind | None
    scaled: ScaledSeries | None


def _warnings(wind_map: WindMap) -> Iterator[str]:
    curve, gaps = wind_map.curve, wind_map.gaps
    if wind_map.share_extrapolated:
        elevation = wind_map.layers["elevation_m"]
        yield (
            f"{100 * wind_map.share_extrapolated:.3g} % of the area lies outside "
            f"{curve.lowest_m:g}-{curve.highest_m:g} m, where the elevation curve holds (the "
            f"terrain spans {elevation.minimum:.0f} to {elevation.maximum:.0f} m); do not trust "
            "the wind there, or refit the curve to stations at such elevations with --stations"
        )
    if wind_map.hub_height_m > model.MAX_HUB_HEIGHT_M:
        yield (
            f"the model's wind profile was made for heights up to {model.MAX_HUB_HEIGHT_M:g} m, "
            "and understates the wind above"
        )
    if gaps.count:
        places = "; ".join(f"{cells:,} at {box}" for cells, box in gaps.largest)
        yield (
            f"{gaps.cells:,} cell(s) in {gaps.count:,} gap(s) have no elevation and stay empty; "
            f"check for a missing tile. The largest: {places}"
        )


def _point(wind_map: WindMap, place: Place) -> PointWind | None:
    if place.location:
        return wind_at(wind_map, *locate(place.location[0], place.location[1], wind_map.grid))
    return wind_at(wind_map, *place.point) if place.point else None


def _scaled(
    point: PointWind, files: Sequence[Path], options: ReadOptions, on_remarks: OnRemarks
) -> ScaledSeries:
    scaled = scale_to_point(read_one_series(files, options, on_remarks), point, files[0])
    if not scaled.even_seasons:
        biased = (
            f"{files[0]}: does not cover the seasons evenly, so its mean is no annual mean and the "
            "scaling is biased; give whole years"
        )
        on_remarks((), [biased])
    return scaled


def estimate_wind(
    tiles: Sequence[Path],
    hub_height_m: float,
    place: Place,
    *,
    crs: str | None = None,
    clip: Box | Path | None = None,
    hill_height: bool = False,
    stations_file: Path | None = None,
    options: ReadOptions,
    on_remarks: OnRemarks,
) -> Estimate:
    """All that `wind-map` computes."""
    with passed_on(on_remarks) as said:
        stations = read_stations(stations_file, options.decimal, said) if stations_file else None
    curve = model.fit_curve(*stations, stations_file) if stations else model.HESSE
    rim_m = HILL_REACH_M if hill_height else 0.0
    terrain = read_terrain(tiles, parse_crs(crs, "--crs") if crs else None, clip, rim_m)
    on_remarks(terrain.notices, terrain.warnings)
    wind_map = map_wind(terrain, hub_height_m, curve, hill_height)
    on_remarks((), list(_warnings(wind_map)))
    point = _point(wind_map, place)
    scaled = _scaled(point, place.series, options, on_remarks) if point and place.series else None
    return Estimate(wind_map, stations, point, scaled)
