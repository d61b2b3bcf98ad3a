"""The figures of Braun (2004), and the model on terrain whose answer is plain geometry."""

import math

import numpy as np
import pytest
from scipy import stats

from controller.errors import InputError
from simulator.climate.terrain import model
from simulator.climate.terrain.maps import map_wind
from simulator.climate.terrain.point import Weibull, wind_at
from simulator.readers.terrain.grid import Box
from simulator.readers.terrain.mosaic import read_terrain
from tests.support.terrain import CELL_M, NORTH, WEST, geotiff, plane_m

TABLE_2_2 = [0, 0.61, 4.9, 16.54, 39.2, 76.56, 132.3, 210.09, 313.6, 446.51, 612.5, 815.24]
TABLE_2_2 += [1058.4, 1345.66, 1680.7]


@pytest.fixture
def mapped(tmp_path):
    def run(elevation_m, hub_height_m=100, hill_height=False, clip=None, **place):
        terrain = read_terrain([geotiff(tmp_path / "dem.tif", elevation_m, **place)], clip=clip)
        return map_wind(terrain, hub_height_m, hill_height=hill_height)

    return run


def rise_m(slope_deg, run_m=CELL_M):
    return run_m * math.tan(math.radians(slope_deg))


def test_power_density_is_table_2_2():
    assert model.power_w_m2(np.arange(15.0)) == pytest.approx(TABLE_2_2, abs=0.0051)


def test_elevation_curve_at_the_ends_of_its_range_and_beyond():
    wind_mps = model.HESSE.wind_mps(np.array([20.0, 774, 1200, -5]))
    assert wind_mps == pytest.approx([0.5, 4.7, 16.5, 0], abs=0.05)


@pytest.mark.parametrize(
    ("hub_height_m", "factor", "steady", "weibull"), [(50, 1.30, 147, 277), (100, 1.43, 196, 368)]
)
def test_the_peak_of_mittelhessen(mapped, hub_height_m, factor, steady, weibull):
    layers = mapped(plane_m(corner_m=789), hub_height_m).layers
    assert layers["wind_speed_10m_mps"].maximum == pytest.approx(4.78, abs=0.03)
    assert model.height_factor(hub_height_m) == pytest.approx(factor, abs=0.005)
    power = model.power_w_m2(np.array(4.78 * model.height_factor(hub_height_m)))
    assert power == pytest.approx(steady, rel=0.01)
    assert power * model.WEIBULL_POWER_FACTOR == pytest.approx(weibull, rel=0.01)


def test_25_degrees_speed_up_by_13_percent_and_steeper_is_excluded(mapped):
    assert mapped(plane_m(rise_m(25))).layers["speed_up"].values == pytest.approx(1.13, abs=1e-5)
    steeper = mapped(plane_m(rise_m(25.1)))
    assert steeper.share_excluded == pytest.approx(1)
    assert np.isnan(steeper.layers["weibull_power_w_m2"].values).all()
    with pytest.raises(InputError, match=r"slope of 25\.1°"):
        wind_at(steeper, WEST + 50, NORTH - 50)


@pytest.mark.parametrize(
    ("east", "north", "faces_deg"), [(0, -4, 0), (-4, 0, 90), (0, 4, 180), (4, 0, 270), (4, 4, 225)]
)
def test_a_plane_has_one_slope_and_aspect_even_at_edges_and_gaps(mapped, east, north, faces_deg):
    elevation_m = plane_m(east, north)
    elevation_m[3, 4] = np.nan
    layers = mapped(elevation_m).layers
    known = ~np.isnan(elevation_m)
    slope_deg = math.degrees(math.atan(math.hypot(east, north) / CELL_M))
    assert layers["slope_deg"].values[known] == pytest.approx(slope_deg, abs=1e-4)
    assert layers["aspect_deg"].values[known] == pytest.approx(faces_deg, abs=1e-4)
    assert all(np.isnan(layer.values[3, 4]) for layer in layers.values())


@pytest.mark.parametrize(
    ("place", "width_m", "height_m"),
    [
        # At 60° N a degree is 55,800 m wide and 111,412 m high.
        ({"crs": "EPSG:4326", "west": 10, "north": 60.003, "cell": 0.001}, 55.8, 111.412),
        ({"crs": "EPSG:3857", "west": 1e6, "north": 8_400_000, "cell": 100}, 50.12, 50.04),
        ({"crs": "EPSG:2263", "west": 1e6, "north": 200_000, "cell": 100}, 30.48, 30.48),
    ],
    ids=["degrees", "web-mercator", "feet"],
)
def test_slope_and_area_are_those_on_the_ground(mapped, place, width_m, height_m):
    wind_map = mapped(plane_m(rise_m(10, width_m)), **place)
    assert wind_map.layers["slope_deg"].mean == pytest.approx(10, abs=0.01)
    assert wind_map.area_km2 == pytest.approx(48 * width_m * height_m / 1e6, rel=1e-3)


def test_hill_height_gives_no_speed_up_at_the_foot_and_all_of_it_116_m_above(mapped):
    speed_up = mapped(plane_m(11.6, shape=(3, 12)), hill_height=True).layers["speed_up"].values
    slope_deg = math.degrees(math.atan(11.6 / CELL_M))
    gain = 0.0002 * (slope_deg**2 + slope_deg)
    assert speed_up[1, [0, 5, 10]] == pytest.approx([1, 1 + gain / 2, 1 + gain], abs=1e-5)


def test_shares_count_area_and_not_cells(mapped):
    elevation_m = np.repeat([[50.0], [500.0]], 120, axis=0).repeat(2, axis=1)
    wind_map = mapped(elevation_m, crs="EPSG:4326", west=0, north=60, cell=0.25)
    north_half = 1 - math.sin(math.radians(30)) / math.sin(math.radians(60))
    assert wind_map.share_extrapolated == pytest.approx(north_half, abs=0.003)
    assert wind_map.share_viable == pytest.approx(1 - north_half, abs=0.003)
    shares = wind_map.layers["wind_speed_mps"].shares
    assert (shares[0], shares.sum()) == pytest.approx((wind_map.share_extrapolated, 1))


def test_a_clip_changes_no_value_inside_it(mapped):
    elevation_m = np.random.default_rng(1).normal(400, 5, (8, 8))
    clipped = mapped(elevation_m, clip=Box(WEST + 80, NORTH - 200, WEST + 240, NORTH - 80))
    whole = mapped(elevation_m).layers["wind_speed_mps"].values
    assert np.array_equal(clipped.layers["wind_speed_mps"].values, whole[2:5, 2:6])


def test_the_weibull_distribution_has_the_mean_and_the_power_of_the_map():
    weibull = Weibull.from_mean(6.0)
    peer = stats.weibull_min(weibull.shape, scale=weibull.scale_mps)
    assert (peer.mean(), peer.moment(3)) == pytest.approx((6, 1.8763 * 6**3))
    assert weibull.share_below(np.array(4.0)) == pytest.approx(peer.cdf(4))


def test_a_refit_recovers_the_published_cubic():
    elevation_m = np.linspace(110, 790, 8)
    curve = model.fit_curve(elevation_m, model.HESSE.wind_mps(elevation_m), "stations")
    assert curve.coefficients == pytest.approx(model.HESSE.coefficients, rel=1e-6, abs=1e-12)


def test_a_refit_to_scattered_lowland_stations_stays_a_line():
    elevation_m, wind_mps = np.array([2.0, 10, 25, 40, 60]), np.array([4.9, 5.2, 5.0, 5.4, 5.3])
    curve = model.fit_curve(elevation_m, wind_mps, "stations")
    assert curve.coefficients == pytest.approx(np.polyfit(elevation_m, wind_mps, 1)[::-1])
    misses = [
        np.polyval(np.polyfit(np.delete(elevation_m, n), np.delete(wind_mps, n), 1), h)
        - wind_mps[n]
        for n, h in enumerate(elevation_m)
    ]
    assert curve.error_mps == pytest.approx(np.sqrt(np.mean(np.square(misses))))
    with pytest.raises(InputError, match="3 or more elevations"):
        model.fit_curve(elevation_m[:2], wind_mps[:2], "stations")
