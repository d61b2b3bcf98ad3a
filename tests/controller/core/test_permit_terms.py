"""Every way to word a permit, from its YAML keys, swept at its boundaries."""

import math

import pytest

from controller.core import Weather, decide
from controller.core.rulebook import Cause
from controller.errors import InputError
from controller.settings import load_site
from tests.support.sites import seconds, write_site

NIGHTS = {
    "name": "permit",
    "season": {"start": "04-01", "end": "10-31"},
    "window": {"start": "sunset", "end": "sunrise"},
    "cut_in_mps": 6,
}
JULY = "2026-07-15T23:30"
MONTHLY = {month: 5 + month / 10 for month in range(4, 11)}
NAN = math.nan


@pytest.fixture
def permit(tmp_path):
    """`permit(**keys)(time, wind, **weather)` is a decision at La Haute Borne in summer time."""

    def load(*others, hysteresis=None, **keys):
        path = write_site(tmp_path, rules=[NIGHTS | keys, *others], hysteresis=hysteresis)
        rulebook = load_site(path).turbines[0].rulebook

        def at(time=JULY, wind=1.0, since_s=None, after_s=0, **weather):
            slot_s = seconds(f"{time}+02:00")
            return decide(
                rulebook, slot_s, Weather(wind, **weather), since_s, at_s=slot_s + after_s
            )

        return at

    return load


@pytest.mark.parametrize(
    ("key", "signal", "limit", "stops"),
    [
        ("min_temperature_c", "temperature_c", 10, (False, True, True)),
        ("temperature_above_c", "temperature_c", 10, (False, False, True)),
        ("temperature_above_c", "temperature_c", 0, (False, False, True)),
        ("max_rain_mm_h", "rain_mm_h", 0.2, (True, True, False)),
        ("rain_below_mm_h", "rain_mm_h", 0.2, (True, False, False)),
        ("max_humidity_percent", "humidity_percent", 90, (True, True, False)),
        ("humidity_below_percent", "humidity_percent", 90, (True, False, False)),
    ],
)
def test_a_limit_includes_or_excludes_its_value(permit, key, signal, limit, stops):
    at = permit(**{key: limit})
    assert tuple(at(**{signal: limit + step}).stop for step in (-0.001, 0, 0.001)) == stops
    assert at(**{signal: limit + 1e-9}).stop == at(**{signal: limit - 1e-9}).stop == stops[1]
    assert at(**{signal: NAN}).stop


@pytest.mark.parametrize("included", [False, True])
def test_wind_at_the_cut_in(permit, included):
    at = permit(stop_at_cut_in=included)
    assert [at(wind=wind).stop for wind in (5.999, 6, 6.001)] == [True, included, False]
    assert at(wind=6).cut_in_mps == 6
    assert ("6 m/s is at the cut-in" in at(wind=6).reason) == included


def test_only_the_highest_rule_says_whether_its_cut_in_is_included(permit):
    at = permit(NIGHTS | {"name": "higher", "cut_in_mps": 7}, stop_at_cut_in=True)
    assert not at(wind=7).stop
    assert permit(NIGHTS | {"name": "equal"}, stop_at_cut_in=True)(wind=6).stop


@pytest.mark.parametrize(
    ("window", "time", "month"),
    [
        (("sunset", "sunrise"), "04-01T00:00", 4),
        (("sunset", "sunrise"), "05-01T03:00", 4),
        (("sunset", "sunrise"), "05-01T23:00", 5),
        (("sunset", "sunrise"), "11-01T03:00", 10),
        (("sunset", "sunrise+2h"), "05-01T07:30", 4),
        (("14:00", "sunrise"), "05-01T14:00", 5),
        (("00:00", "06:00"), "05-01T03:00", 4),
        (("08:00", "16:00"), "05-01T08:00", 5),
    ],
)
def test_a_night_has_its_evenings_values(permit, window, time, month):
    window = dict(zip(("start", "end"), window, strict=True))
    at = permit(window=window, cut_in_mps=MONTHLY, min_temperature_c=MONTHLY)
    limit = MONTHLY[month]
    assert at(f"2026-{time}", temperature_c=limit).cut_in_mps == limit
    assert at(f"2026-{time}", temperature_c=limit - 0.001).cause == Cause.EXEMPT


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"window": {"start": "00:00", "end": "06:00"}},
        {"window": None, "cut_in_mps": None, "table": "cut-in.csv"},
    ],
)
@pytest.mark.parametrize("begins", ["midnight", "evening"])
def test_a_season_begins_at_midnight_or_in_the_evening(permit, kind, begins):
    at = permit(season={"start": "05-01", "end": "05-31", "begins": begins}, **kind)
    assert not at("2026-04-30T23:50").stop
    assert at("2026-05-01T00:00").stop == (begins == "midnight")
    assert at("2026-05-02T00:00").stop
    assert at("2026-06-01T03:00").stop == (begins == "evening" or kind.get("window") is None)


def test_a_table_follows_the_blanket_rule(permit):
    table = {"name": "table", "season": NIGHTS["season"], "table": "cut-in.csv"}
    at = permit(table | {"valid": {"from": "2028-01-01"}}, valid={"to": "31.12.2027"})
    assert [at(f"{year}-07-15T23:30").rule for year in (2020, 2027, 2028, 2050)] == [
        *("permit", "permit", "table", "table")
    ]


def test_validity_runs_from_midnight_to_the_end_of_its_last_night(permit):
    at = permit(valid={"from": "2026-07-10", "to": "2026-07-20"})
    times = ("07-09T23:50", "07-10T00:00", "07-21T03:00", "07-21T23:00")
    assert [at(f"2026-{time}").stop for time in times] == [False, True, True, False]


@pytest.mark.parametrize(
    ("sector", "inside", "outside"),
    [
        ((315, 90), (315, 359.999, 360, 0, 90, NAN), (314.999, 90.001, 180)),
        ((90, 315), (90, 180, 315), (89.999, 315.001, 0, 360)),
        ((270, 360), (270, 360, 0), (0.001, 269.999)),
    ],
)
def test_a_sector_runs_clockwise_and_includes_its_edges(permit, sector, inside, outside):
    at = permit(wind_direction_deg={"from": sector[0], "to": sector[1]})
    assert all(at(wind_direction_deg=each).stop for each in inside)
    assert not any(at(wind_direction_deg=each).stop for each in outside)
    assert "is outside the sector of rule permit" in at(wind_direction_deg=outside[0]).reason


def test_a_rain_switch_must_say_wet_for_most_of_the_slot(permit):
    at = permit(only_when_dry=True)
    assert [at(rain_switch=s).stop for s in (NAN, 0, 0.5, 0.501, 1)] == [True] * 3 + [False] * 2
    assert at(rain_mm_h=50).stop
    assert "the rain switch says wet" in at(rain_switch=1).reason


@pytest.mark.parametrize(
    ("minutes", "earlier", "stops"),
    [
        (10, (), False),
        (10.5, (), True),
        (20, (1,), False),
        (20, (0.2,), True),
        (20, (NAN, 1), True),
        (21, (1,), True),
        (30, (1, 1, 0), False),
        (30, (0, 1), True),
        (120, (1,) * 11, False),
        (120, (1,) * 10, True),
    ],
)
def test_rain_must_have_lasted(permit, minutes, earlier, stops):
    at = permit(max_rain_mm_h=0.2, rain_for_min=minutes, min_temperature_c=10)
    assert at(rain_mm_h=1, earlier_rain_mm_h=earlier).stop == stops
    assert at(rain_mm_h=0.2, earlier_rain_mm_h=earlier).stop


def test_dusk_is_fifteen_percent_of_the_night_before_sunset(permit):
    # Sunset 21:35 and sunrise 05:53 are 498 min apart, so dusk begins at 20:20.
    at = permit(window={"start": "dusk+5min", "end": "sunrise-1h30"})
    times = ("15T20:10", "15T20:20", "16T04:20", "16T04:30")
    assert [at(f"2026-07-{time}").stop for time in times] == [False, True, True, False]


@pytest.mark.parametrize(
    ("since_bat_s", "sound_s", "plain", "with_fallback", "words"),
    [
        (0, 1800, 6, 6, "a bat was heard"),
        (1799, 0, 6, 6, "a bat was heard"),
        (1800, 1800, None, None, "no bat was heard in the last 30 min"),
        (NAN, 1800, None, None, "no bat was heard"),
        (1800, 1799, 6, 4, "not known to be sound"),
        (math.inf, NAN, 6, 4, "not known to be sound"),
    ],
)
def test_silence_counts_only_from_a_sound_detector(
    permit, since_bat_s, sound_s, plain, with_fallback, words
):
    seen = {"since_bat_s": since_bat_s, "detector_sound_s": sound_s}
    assert permit(only_with_bats={})(**seen).cut_in_mps == plain
    at = permit(only_with_bats={"hold_min": 30, "fallback_cut_in_mps": 4})
    assert (at(**seen).cut_in_mps, words in at(**seen).reason) == (with_fallback, True)
    assert not at("2026-07-15T12:00", **seen).stop


def test_a_stop_request_lies_on_top_of_the_rules(permit):
    at = permit(hysteresis={"min_stop_min": 60})
    by_day, windy = at("2026-01-15T12:00", stop_request=1), at(wind=9, stop_request=-1)
    assert (by_day.cause, by_day.protected, by_day.stop) == (Cause.STOP_REQUEST, False, True)
    assert (windy.cause, windy.protected, windy.stopped_since_s) == (Cause.STOP_REQUEST, True, None)
    calm = at(stop_request=1)
    assert (calm.cause, calm.reason.endswith("requests a stop too")) == (Cause.CALM, True)
    assert not at(wind=9, stop_request=0).stop
    assert not at(wind=9, stop_request=NAN).stop


def test_a_minimum_stop_counts_from_the_moment_of_the_decision(permit):
    at = permit(hysteresis={"min_stop_min": 5})
    since_s = at(after_s=123).stopped_since_s
    assert [at(wind=9, since_s=since_s, after_s=s).stop for s in (422, 423)] == [True, False]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cut_in_mps": {4: 5, "Mai": 6}}, "cut_in_mps: has no value for June, July"),
        ({"cut_in_mps": MONTHLY | {13: 5}}, "'13' is no month"),
        ({"cut_in_mps": MONTHLY | {"april": 5}}, "names a month twice"),
        ({"cut_in_mps": MONTHLY | {5: None}}, "use a decimal point"),
        ({"cut_in_mps": MONTHLY | {5: 50}}, "cut_in_mps.5: must be less than or equal to 30"),
        ({"cut_in_mps": "nan"}, "cut_in_mps: must be"),
        ({"min_temperature_c": 8, "temperature_above_c": 8}, "give either min_temperature_c or"),
        ({"rain_for_min": 10}, "rain_for_min needs a rate"),
        ({"valid": {"from": "2027-01-01", "to": "2026-01-01"}}, "ends before it starts"),
        ({"valid": {"from": "2027"}}, "write year-month-day"),
        ({"valid": {"from": "0027-01-01"}}, "choose a year"),
        ({"wind_direction_deg": {"from": 0, "to": 360}}, "starts where it ends"),
        ({"window": {"start": "sunset-1h75", "end": "sunrise"}}, "is no time"),
    ],
)
def test_what_cannot_be_meant_is_refused(permit, keys, words):
    with pytest.raises(InputError, match=words):
        permit(**keys)
