"""The workflow of Braun's table 4.3, from elevation to power density, and area shares."""

import math
from dataclasses import dataclass

import numpy as np

from controller.core.slots import Bools, Floats
from controller.errors import InputError
from simulator.climate.terrain import model, surface
from simulator.readers.terrain.grid import Cells, Grid, Terrain

_MAX_CLASSES = 12
_FIXED_EDGES = {"aspect_deg": np.arange(0.0, 361, 45), "excluded": np.array([0.0, 0.5, 1.0])}


@dataclass(frozen=True, eq=False)
class Layer:
    """One map. `shares` are parts of the area with elevation, by class between `edges`."""

    values: Cells
    minimum: float
    mean: float
    maximum: float
    edges: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class WindMap:
    """All maps, by name. Shares are parts of `area_km2`, the area with elevation."""

    grid: Grid
    cell_size_m: tuple[float, float]
    hub_height_m: float
    curve: model.ElevationCurve
    hill_height: bool
    layers: dict[str, Layer]
    gaps: surface.Gaps
    area_km2: float
    share_excluded: float
    share_viable: float
    share_extrapolated: float


def _fields(
    terrain: Terrain, hub_height_m: float, curve: model.ElevationCurve, hill_height: bool
) -> dict[str, Cells]:
    slope, aspect = surface.slope_and_aspect_deg(terrain)
    # Rounding in 32-bit elevations must not exclude a slope of exactly 25°.
    excluded = slope > model.MAX_SLOPE_DEG + 0.001
    speed_up = model.speed_up(slope, surface.hill_height_m(terrain) if hill_height else None)
    speed_up[excluded] = np.nan
    wind_10m = curve.wind_mps(terrain.elevation_m)
    wind = wind_10m * speed_up * model.height_factor(hub_height_m)
    power = model.power_w_m2(wind)
    return {
        "elevation_m": terrain.elevation_m.copy(),
        "slope_deg": slope,
        "aspect_deg": aspect,
        "excluded": np.where(np.isnan(slope), slope, excluded),
        "speed_up": speed_up,
        "wind_speed_10m_mps": wind_10m,
        "wind_speed_mps": wind,
        "power_w_m2": power,
        "weibull_power_w_m2": power * model.WEIBULL_POWER_FACTOR,
    }


def _round_edges(low: float, high: float) -> Floats:
    """Class limits at multiples of 1, 2 or 5 times a power of ten."""
    rough = max(high - low, abs(high) / 100, 0.01) / _MAX_CLASSES
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
    return np.round(np.arange(math.floor(low / step), math.floor(high / step) + 2) * step, 9)


def _layer(name: str, values: Cells, row_share: Floats) -> Layer:
    """`row_share` is the share of the area that one cell of each row has."""
    known = ~np.isnan(values)
    if not known.any():
        return Layer(values, math.nan, math.nan, math.nan, np.empty(0), np.empty(0))
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    edges = _FIXED_EDGES[name] if name in _FIXED_EDGES else _round_edges(low, high)
    whole = known.sum(axis=1) @ row_share
    from_edge = [(values >= float(edge)).sum(axis=1) @ row_share for edge in edges[1:-1]]
    mean = values.sum(axis=1, where=known, dtype=np.float64) @ row_share / whole
    return Layer(values, low, float(mean), high, edges, np.abs(np.diff([whole, *from_edge, 0])))


def map_wind(
    terrain: Terrain,
    hub_height_m: float,
    curve: model.ElevationCurve = model.HESSE,
    hill_height: bool = False,
) -> WindMap:
    """Run the model on all the terrain, then cut to the clip, so its rim has true slopes."""
    grid = terrain.grid.around(terrain.inside)
    window = terrain.grid.window_of(grid)
    fields = _fields(terrain, hub_height_m, curve, hill_height)
    for name, values in fields.items():
        values[~terrain.inside] = np.nan
        fields[name] = values[window]
    if np.isnan(fields["slope_deg"]).all():
        raise InputError(
            "no cell of the area has an elevation and neighbours to give it a slope; "
            "check the clip, and that the terrain has at least 2 × 2 cells"
        )
    elevation_m = fields["elevation_m"]
    width_m, height_m = terrain.cell_width_m[window[0]], terrain.cell_height_m[window[0]]
    area_m2 = float((~np.isnan(elevation_m)).sum(axis=1) @ (width_m * height_m))
    row_share = width_m * height_m / area_m2

    def share(cells: Bools) -> float:
        return float(cells.sum(axis=1) @ row_share)

    return WindMap(
        grid=grid,
        cell_size_m=(float(width_m.mean()), float(height_m.mean())),
        hub_height_m=hub_height_m,
        curve=curve,
        hill_height=hill_height,
        layers={name: _layer(name, values, row_share) for name, values in fields.items()},
        gaps=surface.find_gaps(terrain),
        area_km2=area_m2 / 1e6,
        share_excluded=share(fields["excluded"] == 1),
        share_viable=share(fields["wind_speed_mps"] >= model.VIABLE_WIND_MPS),
        share_extrapolated=share((elevation_m < curve.lowest_m) | (elevation_m > curve.highest_m)),
    )
