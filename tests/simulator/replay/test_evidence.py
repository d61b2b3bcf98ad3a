"""No broken sensor, missing row or missing turbine makes a budget look kept."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from controller.core.budget.guard import Guard
from controller.core.slots import SLOT_S
from controller.core.table import CutInTable
from controller.settings import load_site
from simulator.replay import replay_site, replay_turbine
from tests.support import haute_borne
from tests.support.haute_borne import saved
from tests.support.sites import MODEL, PERMIT, PLACE, TURBINE, seconds, write_site

NIGHTS = {"name": "nights", "window": {"start": "sunset", "end": "sunrise"}}
BLANKET = NIGHTS | {"season": PERMIT["season"], "cut_in_mps": 6}


@pytest.fixture
def replayed(tmp_path):
    def replay(series, **sections):
        site = load_site(write_site(tmp_path, **sections))
        return replay_turbine(site, site.turbines[0], series)

    return replay


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("data") / "2014.csv", haute_borne.year(2014))


def weeks(first, count=6):
    start = (seconds(f"{first}T12:00Z") - seconds(f"{first[:4]}-01-01T00:00Z")) // SLOT_S
    return slice(start, start + count * 7 * 144)


@pytest.mark.parametrize("year", [2014, 2015])
def test_no_gap_of_six_weeks_lowers_the_verdict_much(replayed, year):
    (true,) = replayed(haute_borne.year(year)).seasons
    scaled = []
    for first in ("03-15", "05-01", "07-15", "09-01"):
        series = haute_borne.year(year)
        series.wind_speed_mps[weeks(f"{year}-{first}")] = np.nan
        replay = replayed(series)
        (season,) = replay.seasons
        assert season.fatalities == max(season.fatalities_scaled, season.fatalities_filled)
        assert 0.95 < season.fatalities / true.fatalities < 1.1
        assert season.fatalities_low < true.fatalities < season.fatalities_high
        assert any(f"42 nights without wind begins on {year}-{first}" in w for w in replay.warnings)
        scaled.append(season.fatalities_scaled / true.fatalities)
    assert min(scaled) < 0.91


def test_missing_rows_do_not_count_as_stops(replayed):
    series = haute_borne.year(2014)
    series.wind_speed_mps[np.random.default_rng(0).random(52_560) < 0.2] = np.nan
    (season,) = replayed(series, model=MODEL | {"budget": 1.7}).seasons
    assert season.fatalities_scaled < 1.6
    assert (season.fatalities, season.within_budget) == (pytest.approx(1.775, rel=0.03), False)


@pytest.mark.parametrize(
    "sections",
    [
        {"rules": [PERMIT | {"min_temperature_c": 14}]},
        {"hysteresis": {"release_margin_mps": 1.5, "min_stop_min": 120}},
    ],
)
def test_a_gap_is_filled_under_the_real_rules(replayed, sections):
    series = haute_borne.year(2014)
    (true,) = replayed(series, **sections).seasons
    assert abs(true.fatalities / 1.775 - 1) > 0.2
    series.wind_speed_mps[72:-72].reshape(-1, 144)[::4] = np.nan
    (season,) = replayed(series, **sections).seasons
    assert season.fatalities_filled == pytest.approx(true.fatalities, rel=0.08)


def stuck_high(wind_mps):
    wind_mps[weeks("2014-07-15")] = np.random.default_rng(0).normal(12, 0.3, 6048).round(2)


def zeros(wind_mps):
    wind_mps[weeks("2014-07-15", 3)] = 0


def constant(wind_mps):
    wind_mps[weeks("2014-07-15", 3)] = 9


def in_km_h(wind_mps):
    wind_mps *= 3.6


def in_knots(wind_mps):
    wind_mps *= 1.944


@pytest.mark.parametrize(
    ("fault", "has_power", "words"),
    [
        (stuck_high, True, "power contradicts"),
        (in_knots, True, "power contradicts"),
        (zeros, True, "so no verdict"),
        (zeros, False, "is stuck on 2"),
        (constant, False, "is stuck on 2"),
        (in_km_h, False, "--wind-unit"),
    ],
)
def test_wind_that_cannot_be_right_gives_no_verdict(replayed, fault, has_power, words):
    series = haute_borne.year(2014, **({} if has_power else {"power_kw": None}))
    fault(series.wind_speed_mps)
    replay = replayed(series)
    assert replay.seasons[0].fatalities < 2
    assert (replay.seasons[0].within_budget, replay.within_budget) == (None, False)
    assert words in replay.warnings[0]


def test_a_few_nights_of_wrong_wind_and_a_missing_season_get_a_warning(replayed):
    series = haute_borne.part("2014-01-01", "2017-01-01")
    series.wind_speed_mps[2 * 52_560 :] = series.wind_speed_mps[: 52_560 + 144]
    series.wind_speed_mps[52_560 : 2 * 52_560] = np.nan
    series.wind_speed_mps[weeks("2014-08-01", 1)] += 8
    odd, skipped = replayed(series).warnings
    assert "2014: the measured power contradicts the wind in" in odd
    assert "no wind for the season of 2015" in skipped


def test_sound_data_gets_no_warning(replayed):
    assert replayed(haute_borne.whole()).warnings == ()


def test_stuck_weather_grants_no_exemption_and_exempt_slots_are_counted(replayed):
    rules, cold_c = [PERMIT | {"min_temperature_c": 10}], 5 + np.sin(np.arange(52_560) / 23)
    (plain,) = replayed(haute_borne.year(2014)).seasons
    (cold,) = replayed(haute_borne.year(2014, temperature_c=cold_c), rules=rules).seasons
    assert (plain.exempt_slots, cold.exempt_slots) == (0, round(6 * plain.stopped_h))
    stuck = replayed(haute_borne.year(2014, temperature_c=np.full(52_560, 5.0)), rules=rules)
    assert (stuck.seasons[0].exempt_slots, stuck.seasons[0].stops) == (0, plain.stops)
    assert "temperature is stuck or has jumped" in stuck.warnings[0]
    assert "fatalities may be higher" in stuck.warnings[1]


@cache
def waves(low, high):
    return low + (high - low) * (1 + np.sin(np.arange(52_560) / 7)) / 2


@pytest.mark.parametrize(
    ("terms", "signal", "exempting", "applying"),
    [
        ({"max_humidity_percent": 80}, "humidity_percent", (85, 95), (50, 70)),
        (
            {"wind_direction_deg": {"from": 315, "to": 90}},
            "wind_direction_deg",
            (100, 300),
            (5, 80),
        ),
        ({"only_when_dry": True}, "rain_switch", (0.6, 1), (0, 0.4)),
        ({"rain_below_mm_h": 1, "rain_for_min": 30}, "rain_mm_h", (1.5, 3), (0, 1.001)),
    ],
)
def test_every_signal_reaches_the_rules(replayed, terms, signal, exempting, applying):
    (plain,) = replayed(haute_borne.year(2014)).seasons
    for values, stops in ((exempting, 0), (applying, plain.stops)):
        series = haute_borne.year(2014, **{signal: waves(*values)})
        assert replayed(series, rules=[PERMIT | terms]).seasons[0].stops == stops


@pytest.mark.parametrize("cut_in_mps", [4.0, 4.5, 4.8])
def test_a_history_that_was_curtailed_at_a_low_cut_in_is_noticed(replayed, cut_in_mps):
    series, rules = haute_borne.year(2014), [BLANKET | {"cut_in_mps": cut_in_mps}]
    free = replayed(series, rules=rules)
    assert "curtailed" not in free.seasons[0].energy_source
    stopped_s = np.concatenate([y.year.position.slots_s[y.real.stop] for y in free.years])
    series.power_kw[np.isin(series.slots_s, stopped_s)] = -3
    (season,) = replayed(series, rules=rules).seasons
    assert "itself curtailed" in season.energy_source
    assert season.energy_lost_mwh == pytest.approx(free.seasons[0].energy_lost_mwh, rel=0.15)


def test_an_absent_turbine_has_no_verdict_unless_it_is_left_out(sim, data, tmp_path):
    site = write_site(tmp_path, turbines=[TURBINE, TURBINE | {"id": "R80790"}])
    answer = sim("replay", site, data)
    assert (answer.code, "R80790   -       no verdict" in answer.out) == (1, True)
    assert sim("replay", site, data, "--turbine", "R80711").code == 0
    result = replay_site(load_site(site), [str(data)])
    assert [(one.id, one.within_budget) for one in result.turbines] == [
        ("R80711", True),
        ("R80790", False),
    ]


@pytest.mark.parametrize("command", [["replay"], ["long-term", "--reference", "era5.csv"]])
def test_the_model_gives_no_figure_south_of_the_equator(sim, data, tmp_path, command):
    site = write_site(tmp_path, site=PLACE | {"latitude": -38})
    answer = sim(command[0], site, data, *command[1:])
    assert (answer.code, answer.out, "northern year" in answer.err) == (2, "", True)
    assert load_site(site).turbines[0].budget is None


def test_the_interval_is_the_verdict_at_the_ends_of_the_site_factors_range(replayed):
    series = haute_borne.year(2014)
    replay = replayed(series, model=MODEL | {"site_factor_standard_error": 0.6})
    low, high = (
        replayed(series, model=MODEL | {"site_factor": 3.2516 + shift}).seasons[0].fatalities
        for shift in (-1.96 * 0.6, 1.96 * 0.6)
    )
    (season,) = replay.seasons
    assert [season.fatalities_low, season.fatalities_high] == pytest.approx([low, high], rel=0.01)
    assert "kept, but the interval reaches" in replay.warnings[0]


def test_the_output_says_when_rotor_times_are_left_out(sim, data, tmp_path):
    assert "rotor times are left out" in sim("replay", write_site(tmp_path), data).err
    site = write_site(tmp_path, turbines=[TURBINE | {"dynamics": {"stop_s": 60}}])
    assert "rotor times" not in sim("replay", site, data).err


def test_a_rule_of_later_years_is_named_and_can_be_tried(sim, data, tmp_path):
    first = BLANKET | {"cut_in_mps": 9, "valid": {"to": "2027-12-31"}}
    site = write_site(tmp_path, rules=[first, PERMIT | {"valid": {"from": "2028-01-01"}}])
    assert "rule permit is not valid on any date of the data" in sim("replay", site, data).err
    later = sim("replay", site, data, "--rules-of", "2028-07-01", "--json")
    assert later.json["turbines"][0]["seasons"][0]["fatalities"] == pytest.approx(1.775, rel=0.01)
    assert "not valid" not in later.err


def test_the_guard_counts_slots_without_wind_as_the_daemons_does(tmp_path):
    """Stopped for lack of wind, they cost nothing; but the verdict will scale the rest up."""
    site = load_site(write_site(tmp_path))
    turbine = site.turbines[0]
    table = turbine.rulebook.rules[0].table
    ladder = tuple(CutInTable(table.cut_in_mps + step) for step in (0.5, 1, 1.5, 2))
    expected = np.array([[0.008], [0.007], [0.006], [0.005], [0.002]]).repeat(13, axis=1)
    guard = Guard("permit", site.clock, turbine.budget, ladder, expected, 0.0)
    turbine = replace(turbine, rulebook=replace(turbine.rulebook, guard=guard))
    series = haute_borne.year(2014)
    series.wind_speed_mps[weeks("2014-04-05", 8)] = np.nan
    replay = replay_turbine(site, turbine, series).years[1]

    day = int(np.flatnonzero(replay.year.days == seconds("2014-06-05T00:00Z") // 86_400)[0])
    before, turning = slice(0, 144 * day), ~replay.real.stop
    blind = int((np.isnan(replay.risk) & ~turning)[before].sum())
    spent = float(np.nansum((replay.risk * turning)[before]))
    levels = [guard.level(int(replay.year.days[day]), spent, slots) for slots in (blind, 0)]
    assert replay.day_levels[day] == levels[0] > levels[1]
