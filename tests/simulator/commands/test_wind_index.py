"""`wind-index` and `long-term-yield`, from files to what users read."""

import numpy as np
import pytest

from simulator.readers.yields.records import month_name
from tests.support.text_files import write_lines
from tests.support.yields import FIRST, exact_kwh, true_percent, yield_lines

HEADER = "turbine,region,month,energy_kwh"
PERCENT = true_percent(2)


def percents(outcome):
    return [row["index_percent"] for row in outcome.json["index"]]


@pytest.fixture
def yields(tmp_path):
    return write_lines(tmp_path / "yields.csv", HEADER, *yield_lines(exact_kwh(PERCENT)))


def test_our_index_gives_a_turbine_its_annual_yield(sim, tmp_path):
    lines = yield_lines(exact_kwh(PERCENT), "=$north$") + yield_lines(
        exact_kwh(PERCENT, 3), "few", "F"
    )
    yields = write_lines(tmp_path / "yields.csv", HEADER, *lines)
    made = sim("wind-index", yields, "--out", tmp_path, "--json")
    assert made.json["index"][0] == {
        "region": "=$north$",
        "month": "2010-01",
        "index_percent": pytest.approx(PERCENT[0]),
        "turbines": 12,
        "std_percent": pytest.approx(0, abs=1e-4),
    }
    assert "few: no index" in made.err
    assert "\n'=$north$,2010-01," in (tmp_path / "index.csv").read_text()
    options = ["--index", tmp_path / "index.csv", "--turbine", "T3", "--plot", tmp_path / "T3.png"]
    used = sim("long-term-yield", yields, *options)
    assert (used.code, used.err) == (0, "")
    assert used.out.endswith("\n    annual_yield_mwh: 3000.0\n")
    for picture in ("index.png", "T3.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


def test_the_published_example_with_a_bought_index(sim, tmp_path):
    own = write_lines(tmp_path / "own.csv", "month,energy_kwh", "2011-03,100000", "2011-04,55000")
    index = write_lines(tmp_path / "index.csv", "month,index_percent", "2011-03,100", "2011-04,50")
    outcome = sim("long-term-yield", own, "--index", index, "--json")
    assert (outcome.json["annual_yield_mwh"], outcome.json["method"]) == (1260, "simple")
    assert "only 2 month(s)" in outcome.err


def test_many_regions_are_shown_by_year(sim, tmp_path):
    lines = [line for name in "abcde" for line in yield_lines(exact_kwh(PERCENT), name, name)]
    outcome = sim("wind-index", write_lines(tmp_path / "y.csv", HEADER, *lines), "--out", tmp_path)
    years = [f"{year.mean():.1f}" for year in PERCENT.reshape(2, 12)]
    assert ["e", "12", "24", *years] in [line.split() for line in outcome.out.splitlines()]


@pytest.mark.parametrize(
    ("columns", "places", "site"),
    [
        (
            "x_m,y_m",
            ["500000,6000000", "509000,6000000", "530000,6000000"],
            ["--point", 530e3, 6e6],
        ),
        ("latitude,longitude", ["60,9", "60,9.16", "60,9.54"], ["--location", 60, 9.54]),
    ],
)
def test_neighbours_count_towards_a_region_and_a_site(sim, tmp_path, columns, places, site):
    lines = [
        line
        for name, count, place in zip("abc", (6, 5, 7), places, strict=True)
        for line in yield_lines(exact_kwh(PERCENT, count), name, name, f",{place}")
    ]
    path = write_lines(tmp_path / "yields.csv", f"{HEADER},{columns}", *lines)

    def counts(*options):
        index = sim("wind-index", path, "--json", *options).json["index"]
        return {row["region"]: row["turbines"] for row in index}

    assert counts() == {"a": 11, "b": 11}
    assert counts("--near-km", 8, "--min-turbines", 6) == {"a": 6, "c": 7}
    assert counts(*site) == {"site": 12}


def test_a_given_start_index_sets_the_level(sim, yields, tmp_path):
    given = np.concatenate([np.full(24, 300.0), PERCENT])
    rows = [f"{month_name(FIRST - 24 + n)},{value}" for n, value in enumerate(given)]
    start = write_lines(tmp_path / "start.csv", "month,index_percent", *rows)
    outcome = sim(
        "wind-index", yields, "--start-index", start, "--reference", "2008-2011", "--json"
    )
    assert percents(outcome) == pytest.approx(PERCENT / 2)


def test_reanalysis_sets_the_level_and_is_doubted_if_it_does_not_fit(sim, yields, tmp_path):
    hours = np.arange("2009-01", "2011-01", dtype="datetime64[h]")
    wind_mps = np.repeat([8, 4], 8760) + np.resize([-1, 1], len(hours))
    rows = [f"{hour}:00Z,{wind}" for hour, wind in zip(hours, wind_mps, strict=True)]
    wind = write_lines(tmp_path / "era5.csv", "time,wind_speed_mps", *rows)
    points = [f"{mps},{min(mps, 12) * 200}" for mps in range(26)]
    curve = write_lines(tmp_path / "curve.csv", "wind_speed_mps,power_kw", *points)
    options = ["--start-wind", wind, "--power-curve", curve, "--reference", "2009-2010", "--json"]
    outcome = sim("wind-index", yields, *options)
    assert np.mean(percents(outcome)[:12]) == pytest.approx(100 * 4 / 6)
    assert "follows the yields poorly" in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--reference", "1996-2009"], "choose years within 2010-2011"),
        (["--reference", "2011-2010"], "write it like 1996-2009"),
        (["--region", "south"], "choose from north"),
        (["--point", 1, 2], "--point needs the columns x_m,y_m"),
        (["--min-turbines", 13], "of at most 12 turbines"),
        (["--start-wind", "era5.csv"], "--power-curve"),
    ],
)
def test_bad_options_name_the_remedy(sim, yields, options, message):
    outcome = sim("wind-index", yields, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "holds several turbines"),
        (["--turbine", "T1"], "no index for the region 'north'"),
        (["--turbine", "T1", "--region", "b"], "give an index that covers its months"),
        (["--confidence", 95], "such as 0.9"),
    ],
)
def test_a_correction_needs_one_turbine_and_its_index(sim, yields, tmp_path, options, message):
    index = write_lines(tmp_path / "i.csv", "region,month,index", "a,2010-01,90", "b,1999-01,90")
    outcome = sim("long-term-yield", yields, "--index", index, *options)
    assert outcome.code == 2
    assert message in outcome.err
