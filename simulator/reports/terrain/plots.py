"""Pictures of the wind map: each layer beside its area shares, the point, and the refit."""

import math
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from controller.core.slots import Floats
from simulator.climate.terrain.maps import Layer, WindMap
from simulator.climate.terrain.model import HESSE, ElevationCurve
from simulator.climate.terrain.point import PointWind, ScaledSeries
from simulator.readers.terrain.coordinates import crs_name
from simulator.readers.terrain.grid import Cells, Grid
from simulator.reports.figures import BLUE, GREY, ORANGE, SKY, VERMILION, new_figure, save_png
from simulator.reports.terrain.text import ROUGH, class_names, title

_PIXELS = 900  # a larger grid is thinned; the GeoTIFF has every cell
_PALETTES = {"elevation_m": "cividis", "slope_deg": "YlOrBr"}
_WITHOUT_EXCLUDED = ("speed_up", "wind_speed_mps", "power_w_m2", "weibull_power_w_m2")


def _colours(name: str, count: int) -> ListedColormap:
    if name == "excluded":
        return ListedColormap(["#DDDDDD", VERMILION])
    if name == "aspect_deg":  # a circle: the last class borders on the first
        return ListedColormap(matplotlib.colormaps["twilight"]((np.arange(count) + 0.5) / count))
    palette = matplotlib.colormaps[_PALETTES.get(name, "viridis")]
    return ListedColormap(palette(np.linspace(0.1, 1, count)))


def _frame(axes: Axes, wind_map: WindMap) -> None:
    grid = wind_map.grid
    width_m, height_m = wind_map.cell_size_m
    x, y = ("longitude", "latitude") if grid.crs and grid.crs.is_geographic else ("x", "y")
    axes.set(
        xlim=(grid.box.west, grid.box.east),
        ylim=(grid.box.south, grid.box.north),
        aspect=(height_m / grid.cell_height) / (width_m / grid.cell_width),
        xlabel=f"{x} ({crs_name(grid.crs) or 'm'})",
        ylabel=y,
    )
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)


def _draw(axes: Axes, grid: Grid, values: Cells, colours: ListedColormap, edges: Floats) -> None:
    stride = math.ceil(max(grid.shape) / _PIXELS)
    west, south, east, north = grid.box
    axes.imshow(
        values[::stride, ::stride],
        cmap=colours,
        norm=BoundaryNorm(edges, colours.N, clip=True),
        extent=(west, east, south, north),
        interpolation="nearest",
    )


def _shares(legend: Axes, name: str, layer: Layer, colours: ListedColormap) -> None:
    rows = range(colours.N)
    bars = legend.barh(class_names(name, layer), 100 * layer.shares, color=colours(rows))
    legend.bar_label(bars, fmt="%.1f", padding=8)
    # A swatch, so that a rare class still shows its colour.
    legend.scatter([0] * colours.N, rows, 90, colours(rows), marker="s", clip_on=False, zorder=3)
    legend.tick_params(axis="y", length=0, pad=9)


def plot_layer(wind_map: WindMap, name: str, point: PointWind | None, path: Path) -> None:
    layer, excluded = wind_map.layers[name], wind_map.layers["excluded"]
    figure = new_figure(9.0, 6.0)
    axes, legend = figure.subplots(1, 2, width_ratios=[4.5, 1])
    axes.set_title(title(wind_map, name))
    key = "% of the area\nwhite: no value"
    if name in _WITHOUT_EXCLUDED and wind_map.share_excluded:
        _draw(
            axes, wind_map.grid, excluded.values, ListedColormap(["white", "red"]), excluded.edges
        )
        key += "\nred: too steep"
    if len(layer.shares):
        colours = _colours(name, len(layer.shares))
        _draw(axes, wind_map.grid, layer.values, colours, layer.edges)
        _shares(legend, name, layer, colours)
    legend.set(xlabel=key, xlim=(0, None))
    if point:
        axes.plot(point.x, point.y, "^", color="white", markeredgecolor="black", markersize=10)
    _frame(axes, wind_map)
    save_png(figure, path)


def plot_point(point: PointWind, scaled: ScaledSeries | None, path: Path) -> None:
    figure = new_figure()
    axes = figure.subplots()
    weibull = f"Weibull, scale {point.weibull.scale_mps:.2f} m/s, shape {point.weibull.shape:.2f}"
    axes.stairs(100 * point.shares, point.bins_mps, fill=True, color=SKY, label=weibull)
    if scaled:
        axes.stairs(100 * scaled.shares, point.bins_mps, color="black", label="scaled reference")
    axes.set(title=f"Wind at the point: {ROUGH}", xlabel="wind (m/s)", ylabel="% of the time")
    axes.legend(frameon=False)
    save_png(figure, path)


def plot_refit(curve: ElevationCurve, elevation_m: Floats, wind_mps: Floats, path: Path) -> None:
    figure = new_figure()
    axes = figure.subplots()
    for drawn, colour, label in ((HESSE, GREY, "Braun (2004)"), (curve, BLUE, "refit")):
        span_m = np.linspace(drawn.lowest_m, drawn.highest_m, 100, dtype=np.float32)
        axes.plot(span_m, drawn.wind_mps(span_m), color=colour, label=label)
    axes.plot(elevation_m, wind_mps, "o", color=ORANGE, label="stations")
    axes.set(title="Elevation curve", xlabel="elevation (m)", ylabel="mean wind at 10 m (m/s)")
    axes.legend(frameon=False)
    save_png(figure, path)
