"""A wrong zone moves every night: it is warned of, never mended unasked."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.remarks import in_language
from simulator.readers import ReadOptions, read_series
from simulator.readers.series.false_clocks import sun_doubt
from simulator.series import Series
from tests.support import haute_borne
from tests.support.dialects import BERLIN, Dialect, random_truth, remedy, wind_file, write_dialect
from tests.support.sites import HAUTE_BORNE, PLACE, seconds

SPRING, AUTUMN = "2023-03-20T00:00", "2023-10-25T00:00"
SYDNEY = ZoneInfo("Australia/Sydney")


def clock_warnings(reading):
    return [text for text in reading.warnings if "--ignore-offsets" in text or "--timezone" in text]


def test_la_haute_borne_is_doubted_as_written_and_not_as_utc():
    doubled, sun = clock_warnings(
        read_series(HAUTE_BORNE, ReadOptions(longitude=PLACE["longitude"]))
    )
    assert "twice in spring and one is missing in autumn" in doubled
    assert remedy(doubled) == ["--ignore-offsets", "--timezone", "UTC"]
    assert "April to September" in sun and "2 h slow" in sun
    assert "2 h nach" in in_language(sun, "de")
    mended = read_series(HAUTE_BORNE, ReadOptions(UTC, ignore_offsets=True, longitude=5.58))
    assert clock_warnings(mended) == []
    assert mended.series[0].start_s - haute_borne.whole().start_s == 3600


@pytest.mark.parametrize("slots", [1500, 300])  # the shorter file is refused
def test_false_offsets_have_a_remedy_that_works(sim, tmp_path, slots):
    truth = random_truth(0, "2023-03-25T00:00", slots)
    path = write_dialect(tmp_path / "data.csv", truth, Dialect(clock="false offsets"))
    outcome = sim("inspect", path)
    assert "twice in spring" in outcome.err and outcome.code == (0 if slots > 600 else 2)
    (line,) = (line for line in outcome.err.splitlines() if "twice in spring" in line)
    document = sim("inspect", path, *remedy(line), "--json").json
    assert document["turbines"][0]["start"] == "2023-03-25T00:00:00+00:00"
    assert document["warnings"] == []


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_local_time_that_claims_utc_has_a_remedy_that_works(sim, tmp_path, start):
    truth = random_truth(0, start, 1500)
    path = write_dialect(tmp_path / "data.csv", truth, Dialect(spelling="%Y-%m-%dT%H:%M:%SZ"))
    warning = sim("inspect", path, "--json").json["warnings"][0]
    document = sim("inspect", path, *remedy(warning), "--json").json
    assert seconds(document["turbines"][0]["start"]) == truth.start_s
    assert (document["turbines"][0]["slots"], document["warnings"]) == (1500, [])


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_true_offsets_are_not_doubted(tmp_path, start):
    path = write_dialect(tmp_path / "data.csv", random_truth(0, start, 1500), Dialect())
    reading = read_series(path)
    assert reading.warnings == reading.notices == ()


def test_a_zone_that_the_offsets_overrule_is_named(tmp_path):
    path = wind_file(tmp_path, "time,wind_speed_mps", "2024-06-01T02:00:00+02:00,5")
    (notice,) = read_series(path, ReadOptions(UTC)).notices
    assert "own offsets count" in notice and "--ignore-offsets" in notice
    assert read_series(path, ReadOptions(BERLIN)).notices == ()


def test_a_missing_autumn_hour_alone_is_only_noted(tmp_path):
    truth = random_truth(0, AUTUMN, 1500)
    reading = read_series(write_dialect(tmp_path / "a", truth, Dialect(clock="false offsets")))
    assert reading.warnings == () and "--ignore-offsets" in reading.notices[0]


@pytest.mark.parametrize(
    ("zone", "written_in", "words"),
    [(SYDNEY, SYDNEY, "offsets are likely false"), (BERLIN, UTC, "likely converted")],
)
def test_hourly_false_clocks_in_the_south_and_after_conversion(tmp_path, zone, written_in, words):
    hours = range(seconds("2023-01-01T00:00Z"), seconds("2024-01-01T00:00Z"), 3600)
    labelled = (datetime.fromtimestamp(s, UTC).replace(tzinfo=zone) for s in hours)
    stamps = (moment.astimezone(UTC).astimezone(written_in) for moment in labelled)
    lines = (f"{stamp.isoformat()},{n % 97 / 10}" for n, stamp in enumerate(stamps))
    (warning,) = clock_warnings(read_series(wind_file(tmp_path, "time,wind_speed_mps", *lines)))
    assert words in warning


@pytest.mark.parametrize(
    ("longitude", "peak_h", "amplitude_c", "days", "words"),
    [
        (10, 14, 4, 60, None),
        (-105, 16.5, 4, 60, None),
        (175, 15.3, 4, 60, None),
        (10, 13.3, 4, 60, "2 h slow"),
        (10, 17.3, 4, 60, "2 h fast"),
        (-105, 22.3, 4, 60, "7 h fast"),
        (10, 3, 0.3, 60, None),
        (10, 3, 4, 8, None),
    ],
)
def test_the_daily_course_of_temperature(longitude, peak_h, amplitude_c, days, words):
    start_s = seconds("2024-05-01T00:00Z")
    solar_h = (np.arange(days * 144) + 0.5) / 6 + longitude / 15
    weather_c = np.random.default_rng(0).normal(0, 0.1, len(solar_h)).cumsum()
    temperature_c = 15 + weather_c + amplitude_c * np.cos((solar_h - peak_h) / 24 * 2 * np.pi)
    doubt = sun_doubt(Series("", start_s, solar_h, temperature_c=temperature_c), longitude)
    assert doubt is None if words is None else words in doubt


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize(
    ("clock", "assumed"), [("false offsets", "Europe/Berlin"), ("local", "UTC")]
)
def test_a_wrong_zone_for_plain_stamps_has_a_remedy_that_works(
    sim, tmp_path, start, clock, assumed
):
    truth, dialect = random_truth(0, start, 1500), Dialect(clock=clock, spelling="%Y-%m-%d %H:%M")
    path = write_dialect(tmp_path / "data.csv", truth, dialect)
    warning = sim("inspect", path, "--timezone", assumed, "--json").json["warnings"][0]
    document = sim("inspect", path, *remedy(warning), "--json").json
    assert seconds(document["turbines"][0]["start"]) == truth.start_s
    assert (document["turbines"][0]["slots"], document["warnings"]) == (1500, [])


def test_false_offsets_that_are_ignored_in_the_sites_zone_still_get_the_remedy():
    reading = read_series(HAUTE_BORNE, ReadOptions(default_zone=BERLIN, ignore_offsets=True))
    (doubled,) = (text for text in reading.warnings if "twice in spring" in text)
    assert remedy(doubled) == ["--ignore-offsets", "--timezone", "UTC"]
