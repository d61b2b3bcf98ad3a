"""The wind map as text, JSON and GeoTIFF."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
from rasterio.io import MemoryFile

from controller.command_line import text_table
from controller.files import replacing
from simulator.climate.terrain.maps import Layer, WindMap
from simulator.climate.terrain.model import (
    MAX_SLOPE_DEG,
    VIABLE_WIND_MPS,
)
from simulator.climate.terrain.point import PointWind, ScaledSeries
from simulator.readers.terrain.coordinates import crs_name

# For each layer: title, unit, decimals.
LAYERS = {
    "elevation_m": ("Elevation", "m", 0),
    "slope_deg": ("Slope", "°", 1),
    "aspect_deg": ("Aspect, from north", "°", 0),
    "excluded": (f"Excluded: slope over {MAX_SLOPE_DEG:g}°", "", 0),
    "speed_up": ("Speed-up on slopes", "factor", 3),
    "wind_speed_10m_mps": ("Wind at 10 m, from elevation", "m/s", 2),
    "wind_speed_mps": ("Mean wind at {hub:g} m", "m/s", 2),
    "power_w_m2": ("Power density at {hub:g} m, steady wind", "W/m²", 0),
    "weibull_power_w_m2": ("Power density at {hub:g} m, Weibull wind", "W/m²", 0),
}
CATEGORIES = ("aspect_deg", "excluded")  # their minimum, mean and maximum say nothing
ROUGH = "a rough estimate from terrain alone, not a measurement"
_NO_DATA = -9999.0


def title(wind_map: WindMap, name: str) -> str:
    words, unit, _ = LAYERS[name]
    return words.format(hub=wind_map.hub_height_m) + (f" ({unit})" if unit else "")


def class_names(name: str, layer: Layer) -> list[str]:
    if name == "excluded":
        return ["usable", "excluded"]
    return [f"{low:g} to {high:g}" for low, high in pairwise(layer.edges)]


def write_geotiff(wind_map: WindMap, name: str, path: Path) -> None:
    grid = wind_map.grid
    # Built in memory: GDAL would only log a full disk, and Python raises.
    with MemoryFile() as memory, replacing(path) as scratch:
        with memory.open(
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=1,
            dtype="float32",
            crs=grid.crs,
            transform=grid.transform,
            nodata=_NO_DATA,
            compress="deflate",
            zlevel=1,
            predictor=3,
            num_threads="all_cpus",
            tiled=True,
        ) as raster:
            values = wind_map.layers[name].values
            raster.write(np.where(np.isnan(values), _NO_DATA, values), 1)
            raster.set_band_description(1, title(wind_map, name))
        scratch.write_bytes(memory.getbuffer())


def _point_document(point: PointWind, scaled: ScaledSeries | None, path: Path) -> dict[str, object]:
    return {
        "rough": True,
        "x": point.x,
        "y": point.y,
        **point.values,
        "excluded": False,
        "weibull_scale_mps": point.weibull.scale_mps,
        "weibull_shape": point.weibull.shape,
        "series": scaled and str(path),
        "reference_mean_mps": scaled and scaled.reference_mean_mps,
        "scale_factor": scaled and scaled.factor,
    }


def map_document(
    wind_map: WindMap, point: PointWind | None, scaled: ScaledSeries | None, series_path: Path
) -> dict[str, object]:
    layers, gaps = wind_map.layers, wind_map.gaps
    return {
        "max_wind_speed_mps": layers["wind_speed_mps"].maximum,
        "max_power_w_m2": layers["power_w_m2"].maximum,
        "max_weibull_power_w_m2": layers["weibull_power_w_m2"].maximum,
        "hub_height_m": wind_map.hub_height_m,
        "hill_height": wind_map.hill_height,
        "crs": crs_name(wind_map.grid.crs),
        "box": wind_map.grid.box._asdict(),
        "rows": wind_map.grid.rows,
        "columns": wind_map.grid.columns,
        "area_km2": wind_map.area_km2,
        "share_excluded": wind_map.share_excluded,
        "share_viable": wind_map.share_viable,
        "share_extrapolated": wind_map.share_extrapolated,
        "curve": vars(wind_map.curve),
        "gaps": {
            "count": gaps.count,
            "cells": gaps.cells,
            "largest": [{"cells": cells, **box._asdict()} for cells, box in gaps.largest],
        },
        "layers": {
            name: {
                "minimum": layer.minimum,
                "mean": math.nan if name == "aspect_deg" else layer.mean,
                "maximum": layer.maximum,
                "class_edges": layer.edges,
                "class_shares": layer.shares,
            }
            for name, layer in layers.items()
        },
        "point": point and _point_document(point, scaled, series_path),
    }


def _curve_line(wind_map: WindMap) -> str:
    curve = wind_map.curve
    if curve.stations is None:
        return "Elevation curve: Braun (2004), fitted to stations in Hesse"
    return (
        f"Elevation curve: degree {len(curve.coefficients) - 1}, fitted to {curve.stations} "
        f"stations; it misses a station left out by {curve.error_mps:.2f} m/s (root mean square)"
    )


def map_text(wind_map: WindMap) -> str:
    grid, wind = wind_map.grid, wind_map.layers["wind_speed_mps"]
    ranges = [
        [title(wind_map, name)]
        + [
            "-" if math.isnan(value) else f"{value:.{LAYERS[name][2]}f}"
            for value in (layer.minimum, layer.mean, layer.maximum)
        ]
        for name, layer in wind_map.layers.items()
        if name not in CATEGORIES
    ]
    classes = zip(class_names("wind_speed_mps", wind), wind.shares, strict=True)
    shares = [[name, f"{100 * share:.1f} %"] for name, share in classes if share]
    shares += [
        [f"{VIABLE_WIND_MPS:g} or more", f"{100 * wind_map.share_viable:.1f} %"],
        [title(wind_map, "excluded"), f"{100 * wind_map.share_excluded:.1f} %"],
    ]
    width_m, height_m = wind_map.cell_size_m
    return (
        f"{grid.columns:,} × {grid.rows:,} cells of {width_m:.4g} × {height_m:.4g} m, "
        f"{wind_map.area_km2:,.1f} km², {crs_name(grid.crs) or 'no CRS'}\n"
        f"{_curve_line(wind_map)}\n\n"
        f"{text_table(['', 'least', 'mean', 'most'], ranges)}\n\n"
        f"{text_table([title(wind_map, 'wind_speed_mps'), 'area'], shares)}"
    )


def point_text(point: PointWind, scaled: ScaledSeries | None, series_path: Path) -> str:
    values = point.values
    lines = [
        f"At x {point.x:.9g}, y {point.y:.9g} ({ROUGH}):",
        f"  elevation {values['elevation_m']:.0f} m, slope {values['slope_deg']:.1f}°",
        f"  mean wind {values['wind_speed_mps']:.2f} m/s, {values['weibull_power_w_m2']:.0f} W/m²",
        f"  Weibull scale {point.weibull.scale_mps:.2f} m/s, shape {point.weibull.shape:.2f}",
    ]
    if scaled:
        lines += [
            f"  reference wind of {scaled.reference_mean_mps:.2f} m/s times {scaled.factor:.3f}",
            "For a rough first estimate of loss, give the turbine a power_curve and run:",
            f"  batcurtail-sim replay site.yaml {series_path}",
        ]
    return "\n".join(lines)
