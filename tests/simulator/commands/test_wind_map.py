import numpy as np
import pytest
import rasterio

from simulator.readers import read_series
from simulator.reports.terrain import plots as terrain_plots
from tests.support.sites import HAUTE_BORNE, TURBINE, write_site
from tests.support.terrain import NORTH, UTM, WEST, geotiff, plane_m, xyz_lines
from tests.support.text_files import write_lines

POINT = ["--point", WEST + 20, NORTH - 20]
# Eq. 4.2 gives 3.80577 m/s at 400 m, and eq. 4.4 the factor 1.42781 at 100 m.
WIND_MPS = 3.80577 * 1.42781


@pytest.fixture
def wind_map(sim, tmp_path):
    def run(*options, dem=None):
        dem = dem or geotiff(tmp_path / "dem.tif", plane_m())
        return sim("wind-map", dem, "--hub-height", 100, "--out", tmp_path / "maps", *options)

    return run


@pytest.fixture
def no_layer_pictures(monkeypatch):
    """They take seconds, and one test draws them all."""
    monkeypatch.setattr(terrain_plots, "plot_layer", lambda *_: None)


def test_maps_are_written_in_place_with_gaps_and_steep_ground_empty(wind_map, tmp_path):
    elevation_m = plane_m()
    elevation_m[2, 2:4], elevation_m[:, 7] = np.nan, 340
    outcome = wind_map("--json", *POINT, dem=geotiff(tmp_path / "dem.tif", elevation_m))
    document = outcome.json
    assert document["max_wind_speed_mps"] == pytest.approx(WIND_MPS, rel=1e-5)
    assert document["max_power_w_m2"] == pytest.approx(0.6125 * WIND_MPS**3, rel=1e-4)
    assert document["max_weibull_power_w_m2"] == pytest.approx(1.14923 * WIND_MPS**3, rel=1e-4)
    assert document["share_excluded"] == pytest.approx(12 / 46)
    assert "2 at x 500080 to 500160, y 5599880 to 5599920" in outcome.err
    with rasterio.open(tmp_path / "maps" / "wind_speed_mps.tif") as raster:
        assert (raster.crs, raster.bounds) == (UTM, (WEST, NORTH - 240, WEST + 320, NORTH))
        wind_mps = raster.read(1, masked=True)
    assert wind_mps.compressed() == pytest.approx(np.full(34, WIND_MPS), rel=1e-5)
    assert {path.stem for path in tmp_path.glob("maps/*.png")} == {*document["layers"], "point"}


@pytest.mark.usefixtures("no_layer_pictures")
def test_lowlands_draw_a_warning_until_the_curve_is_refitted(wind_map, tmp_path):
    dem = write_lines(tmp_path / "dem.xyz", *xyz_lines(plane_m(corner_m=20)))
    assert "100 % of the area lies outside 100-800 m" in wind_map(dem=dem).err
    stations = ["Station;Höhe [m];Wind [m/s]", "A;0;4,8", "B;30;5,1", "C;70;5,5"]
    outcome = wind_map("--stations", write_lines(tmp_path / "s.csv", *stations), dem=dem)
    assert "warning" not in outcome.err
    assert "fitted to 3 stations" in outcome.out
    assert f"{5 * 1.42781:.2f}" in outcome.out
    summed = write_lines(tmp_path / "s.csv", *stations, "Summe;100;15,4")
    assert "line 5: '15,4' in 'Wind [m/s]' is the sum" in wind_map("--stations", summed).err


@pytest.mark.usefixtures("no_layer_pictures")
def test_a_scaled_series_has_the_mean_of_the_point_and_can_be_replayed(wind_map, sim, tmp_path):
    options = ["--location", 50.5511, 9.0023, "--reference", HAUTE_BORNE, "--turbine", "R80711"]
    outcome = wind_map(*options)
    assert "a rough estimate" in outcome.out
    assert "seasons evenly" not in outcome.err
    (series,) = read_series([tmp_path / "maps" / "rough-series.csv"]).series
    assert np.nanmean(series.wind_speed_mps) == pytest.approx(WIND_MPS, rel=1e-3)
    assert (series.turbine, series.power_kw) == ("", None)
    assert series.temperature_c is not None
    write_lines(
        tmp_path / "curve.csv", "wind_speed_mps,power_kw", "3,0", "7,500", "12,2000", "25,2000"
    )
    site = write_site(tmp_path, turbines=[TURBINE | {"id": "planned", "power_curve": "curve.csv"}])
    outcome = sim("replay", site, tmp_path / "maps" / "rough-series.csv", "--json")
    assert "a rough estimate from terrain" in outcome.err
    replayed = outcome.json
    assert 20 < replayed["turbines"][0]["seasons"][0]["energy_lost_mwh"] < 200


@pytest.mark.usefixtures("no_layer_pictures")
def test_a_reference_of_one_season_draws_a_warning(wind_map, tmp_path):
    rows = [f"2020-01-01T{hour:02}:00Z,{4 + hour % 2 * 2}" for hour in range(24)]
    reference = write_lines(tmp_path / "wind.csv", "time,wind_speed_mps", *rows)
    outcome = wind_map(*POINT, "--reference", reference, "--json")
    assert outcome.json["point"]["scale_factor"] == pytest.approx(WIND_MPS / 5, rel=1e-5)
    assert "does not cover the seasons evenly" in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--point", 9, 50], "outside the map"),
        (["--location", 150, 9], "make no sense"),
        (["--reference", "era5.csv"], "give --point or --location"),
        (["--clip-box", 0, 0, 10, 10], "lies outside the terrain"),
        (["--clip-box", 10, 0, 0, 10], "WEST SOUTH EAST NORTH"),
        (["--hub-height", 3], "give 10 to 300 m"),
    ],
)
def test_bad_options_write_nothing(wind_map, tmp_path, options, message):
    outcome = wind_map(*options)
    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "maps").exists()


def test_a_map_never_replaces_its_own_input(wind_map, tmp_path):
    (tmp_path / "maps").mkdir()
    outcome = wind_map(dem=geotiff(tmp_path / "maps" / "elevation_m.tif", plane_m()))
    assert "is also an input" in outcome.err
