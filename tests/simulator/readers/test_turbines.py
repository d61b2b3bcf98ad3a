"""Which turbine the data belongs to, and which files belong together."""

import pickle

import pytest

from controller.errors import InputError
from simulator.readers import ReadOptions, group_files, read_series
from simulator.readers.turbine_matching import match_turbines, matching_warnings
from tests.support.dialects import BERLIN, slot_lines, wind_file


@pytest.fixture
def file(tmp_path):
    def write(name, header, *cells):
        lines = [line for cell in cells for line in slot_lines([cell])]
        return wind_file(tmp_path, f"time,{header}", *lines, name=name)

    return write


def matched(paths, *ids, turbine=None):
    options = ReadOptions(default_zone=BERLIN, turbine_ids=ids, turbine=turbine)
    options = pickle.loads(pickle.dumps(options))
    result = pickle.loads(pickle.dumps(match_turbines(read_series(paths, options), options)))
    winds = {series.turbine: series.wind_speed_mps[0] for series in result.dataset.series}
    return list(winds.items()), matching_warnings(winds, result.unconfigured, options)


def test_series_take_the_configured_spelling_and_order(file):
    path = file("a", "turbine,wind", "wea_01,1", "WEA 2,2", "WEA 10,3")
    winds, warnings = matched(path, "WEA2", "WEA1", "WEA3")
    assert winds == [("WEA2", 2), ("WEA1", 1)]
    assert warnings[0].endswith("WEA 10") and warnings[1].endswith("WEA3")
    assert matched(path, "WEA2", "WEA1", turbine="WEA1") == ([("WEA1", 1)], [])


def test_a_name_that_is_alike_does_not_join_the_exact_one(file):
    assert matched(file("a", "turbine,wind", "T01,1", "T1,2"), "T1")[0] == [("T1", 2)]


def test_faults_of_other_turbines_do_not_matter(file):
    assert matched(file("a", "turbine,wind", "T1,1", "T2,2", "T2,3"), "T1")[0] == [("T1", 1)]


def test_no_match_lists_both_sides(file):
    path = file("a", "turbine,wind", "T1,1")
    with pytest.raises(InputError, match="names T1, but the site has A, B"):
        matched(path, "A", "B")
    with pytest.raises(InputError, match="names T1, but --turbine asks for T2"):
        read_series(path, ReadOptions(turbine="T2"))
    options = ReadOptions(turbine="T2", columns={"turbine": "none"})
    assert read_series(path, options).series[0].turbine == "T2"


@pytest.mark.parametrize(
    "form", [("wind", "1"), ("STATIONS_ID,wind", "44,1"), ("Site,wind", "x,1")]
)
def test_unnamed_and_station_data_belongs_to_the_only_or_the_chosen_turbine(file, form):
    path = file("a", *form)
    assert matched(path, "A") == ([("A", 1)], [])
    assert matched(path, "A", "B", turbine="B") == ([("B", 1)], [])
    with pytest.raises(InputError, match="--turbine ID"):
        matched(path, "A", "B")


def test_a_station_does_not_replace_a_turbine_or_another_station(file):
    own, station = file("a", "turbine,wind", "A,1"), file("b", "station,wind", "44,2")
    assert matched([own, station], "A")[0] == [("A", 1)]
    with pytest.raises(InputError, match="names 44, 45"):
        matched([station, file("c", "station,wind", "45,3")], "A")


def test_site_weather_serves_every_turbine_that_lacks_its_own(file):
    paths = [file("a", "turbine,wind,temp", "A,1,20", "B,2,"), file("b", "temp", "15")]
    assert [series.temperature_c[0] for series in read_series(paths).series] == [20, 15]


def test_unnamed_power_joins_the_only_named_turbine(file):
    (series,) = read_series([file("a", "turbine,wind", "A,1"), file("b", "power", "70")]).series
    assert (series.turbine, series.power_kw[0]) == ("A", 70)


def test_files_that_share_a_turbine_are_grouped(file, tmp_path):
    a, b, c = (file(name, "turbine,wind", f"{name}1,1") for name in "abc")
    both = file("both", "turbine,power", "A01,1", "c1,1")
    wide = file("wide", "T1_wind,T2_wind", "1,2")
    second = file("second", "turbine,power", "T2,1")
    unnamed = [file(name, "wind", "1") for name in "uv"]
    broken = [tmp_path / "absent", wind_file(tmp_path, "?")]
    paths = [a, b, c, both, wide, *broken, *unnamed, second, a]
    groups = group_files(paths, ReadOptions(turbine_ids=("a1", "b1", "c1")))
    assert groups == [[a, c, both], [b], [wide, second], broken[:1], broken[1:], unnamed]


def test_groups_follow_the_owner_of_unnamed_files(file):
    a, b = (file(name, "turbine,wind", f"{name},1") for name in "ab")
    power, weather = file("p", "power", "1"), file("w", "rain", "0")
    groups = group_files([weather, a, b, power], ReadOptions(turbine_ids=("b",)))
    assert groups == [[weather, a], [weather, b, power]]
