import argparse
import io
import json
from dataclasses import replace

import numpy as np
import pytest

from controller.command_line import json_text, remark
from controller.core.budget.coefficients import ANABAT_SD1, BATCORDER
from controller.core.calendar.season import Season
from controller.errors import InputError
from controller.settings import load_site
from controller.settings.files.plan_files import activity_model_text
from simulator.commands.options.recordings import add_recording_arguments, recordings_of, survey_of
from simulator.planning.record import survey_json
from simulator.readers.detections.remarks import Remarks
from simulator.recordings.survey import combine_standard_errors
from simulator.recordings.turbines import survey_site
from simulator.replay.year import Year
from simulator.reports.recordings.plots import plausibility_figure
from simulator.reports.recordings.text import survey_text
from tests.support.haute_borne import whole
from tests.support.recordings import CLOCK, draw_times_s, write_detections
from tests.support.sites import MODEL, TURBINE, seconds, write_site

WHOLE_2015 = ("--survey-period", "2015-03-15..2015-10-31")
TWO_TURBINES = [TURBINE, TURBINE | {"id": "R80721"}]


@pytest.fixture
def surveys(tmp_path):
    def run(*argv, series=None, **sections):
        site = load_site(write_site(tmp_path, **sections))
        parser = argparse.ArgumentParser()
        add_recording_arguments(parser)
        every = series or [replace(whole(), turbine=turbine.id) for turbine in site.turbines]
        args, remarks = parser.parse_args(map(str, argv)), Remarks()
        if (recordings := recordings_of(args)) is None:
            return {}
        found = survey_site(site, every, recordings, survey_of(args), remarks)
        remark(remarks.notices, remarks.warnings)
        return found

    return run


@pytest.fixture
def survey(surveys, tmp_path):
    def run(times_s, *argv, zone="Z", species="NoID", **more):
        path = write_detections(tmp_path / "bats.csv", times_s, zone, species=species)
        return surveys("--detections", path, *argv, **more)["R80711"]

    return run


def said(survey):
    return "\n".join(survey.warnings)


@pytest.mark.parametrize("detector", [BATCORDER, ANABAT_SD1], ids=lambda one: one.name)
@pytest.mark.parametrize("known", [2.0, 3.2516, 5.0])
def test_a_known_site_factor_is_recovered(survey, detector, known):
    times_s = draw_times_s(2015, known, detector.activity)
    found = survey(times_s, *WHOLE_2015, model=MODEL | {"detector": detector.name})
    assert found.site_factor == pytest.approx(known, abs=3 / np.sqrt(len(times_s)))
    assert found.valid
    assert found.warnings == ()


def test_swarms_widen_the_error_and_raise_no_clock_alarm(survey):
    times_s = draw_times_s(2015, 5.0, swarming=True)
    found = survey(times_s)
    error = found.years[0].standard_error
    assert error > 5 / np.sqrt(len(times_s))
    assert found.site_factor == pytest.approx(5.0, abs=3 * error)
    assert found.plausibility.clock_shift_h == 0
    assert "--outage" not in said(found)


def test_years_combine_as_published_and_one_can_be_chosen(survey):
    times_s = np.concatenate([draw_times_s(2014, 3.5), draw_times_s(2015, 5.0)])
    both = survey(times_s)
    first, second = (year.site_factor for year in both.years)
    assert both.site_factor == pytest.approx(np.log((np.exp(first) + np.exp(second)) / 2))
    assert "differ by more than 1" in said(both)
    assert survey(times_s, "--site-factor-year", 2014).site_factor == pytest.approx(first)
    with pytest.raises(InputError, match="choose from 2014, 2015"):
        survey(times_s, "--site-factor-year", 2016)


def test_a_stray_recording_of_another_year_does_not_count(survey):
    times_s = draw_times_s(2015, 4.0)
    found = survey([seconds("2014-10-01T22:00Z"), *times_s])
    assert found.site_factor == survey(times_s).site_factor
    assert "2014 is not a valid season" in said(found)
    assert found.valid


@pytest.mark.parametrize("option", ["--outage", "--microphone-fault"])
def test_an_outage_is_noticed_and_declaring_it_mends_the_factor(survey, option):
    times_s = draw_times_s(2015, 5.0)
    out = (times_s > seconds("2015-08-01T12:00Z")) & (times_s < seconds("2015-08-21T12:00Z"))
    undeclared = survey(times_s[~out])
    assert undeclared.site_factor < 4.7
    assert "--outage 2015-08-01..2015-08-20" in said(undeclared)
    declared = survey(times_s[~out], option, "2015-08-01..2015-08-20")
    assert declared.site_factor == pytest.approx(5.0, abs=0.06)
    assert "nothing was recorded" not in said(declared)


@pytest.mark.parametrize("heard_one_in", [10**6, 30])
def test_a_deaf_microphone_is_noticed_though_it_logs_noise(surveys, tmp_path, heard_one_in):
    times_s = draw_times_s(2015, 4.0)
    first_s = seconds("2015-08-01T22:00Z")
    deaf = (times_s > first_s - 36_000) & (times_s < seconds("2015-08-21T12:00Z"))
    deaf[heard_one_in::heard_one_in] = False
    files = (
        write_detections(tmp_path / "bats.csv", times_s[~deaf], species="NoID"),
        write_detections(tmp_path / "noise.csv", first_s + 86_400 * np.arange(20), species="Noise"),
    )
    unaware = surveys("--detections", *files)["R80711"]
    (warning,) = unaware.warnings
    assert warning.code == "survey.deaf"
    mended = surveys("--detections", *files, *warning.split()[-2:])["R80711"]
    assert mended.warnings == ()
    assert mended.site_factor == pytest.approx(4.0, abs=0.07)
    assert mended.site_factor - unaware.site_factor == pytest.approx(warning.values["bias"])
    assert warning.values["bias"] > 0.25


def test_hourly_counts_give_the_factor_of_the_single_recordings(survey, surveys, tmp_path):
    times_s = draw_times_s(2015, 5.0)
    hours, counts = np.unique(times_s // 3600, return_counts=True)
    rows = (
        f"{hour}:00Z,{n}" for hour, n in zip(hours.astype("datetime64[h]"), counts, strict=True)
    )
    (tmp_path / "hours.csv").write_text("\n".join(["time,Bat_Occurrence", *rows]))
    hourly, single = surveys("--detections", tmp_path / "hours.csv")["R80711"], survey(times_s)
    assert hourly.site_factor == pytest.approx(single.site_factor, abs=0.001)


def test_standard_errors_combine_by_activity_unless_the_years_scatter_more():
    assert combine_standard_errors([3.0], [0.2]) == pytest.approx(0.2)
    assert combine_standard_errors([3.0, 3.0], [0.3, 0.4]) == pytest.approx(0.25)
    # Activities of 1 and 3 have a mean of 2 with a standard error of 1.
    assert combine_standard_errors([0.0, np.log(3)], [0.1, 0.1]) == pytest.approx(0.5)


def steady_series():
    series = whole()
    start_s = seconds("2015-01-01T00:00Z")
    return replace(series, start_s=start_s, wind_speed_mps=np.full(365 * 144, 4.0))


@pytest.mark.parametrize(
    ("outage", "nights", "valid", "advice"),
    [
        ("2015-03-15..2015-05-11", (173, 92), True, False),
        ("2015-03-15..2015-05-12", (172, 92), True, True),
        ("2015-03-15..2015-05-30", (154, 92), True, True),
        ("2015-03-15..2015-05-31", (153, 92), False, False),
        ("2015-07-01..2015-07-24", (207, 68), True, False),
        ("2015-07-01..2015-07-25", (206, 67), True, True),
        ("2015-07-01..2015-07-31", (200, 61), True, True),
        ("2015-07-01..2015-08-01", (199, 60), False, False),
    ],
)
def test_the_limits_on_valid_nights(survey, outage, nights, valid, advice):
    times_s = [seconds("2015-09-01T22:00Z")]
    found = survey(times_s, *WHOLE_2015, "--outage", outage, series=[steady_series()])
    assert (found.years[0].valid_nights, found.years[0].valid_main_nights) == nights
    assert found.valid is valid
    assert ("not a valid season" in said(found)) is not valid
    assert ("not a valid season" in survey_text(found)) is not valid
    assert ("recommends" in said(found)) is advice


@pytest.mark.parametrize(("missing", "invalid"), [(12, 0), (13, 1)])
def test_a_night_needs_wind_in_four_of_five_slots(survey, missing, invalid):
    series = steady_series()
    position = Year(CLOCK, series, 2015).position
    dark = (position.night_interval > 0).reshape(-1, 144)
    day = np.flatnonzero(dark.sum(axis=1) == 60)[0]
    gap_s = position.slots_s.reshape(-1, 144)[day][dark[day]][:missing]
    series.wind_speed_mps[(gap_s - series.start_s) // 600] = np.nan
    found = survey([seconds("2015-09-01T22:00Z")], *WHOLE_2015, series=[series])
    assert found.years[0].invalid_nights["no_wind"] == invalid


@pytest.mark.parametrize("shift_h", [-2, -1, 1, 2, 12])
def test_a_clock_shift_is_found_and_the_zone_option_mends_it(survey, shift_h):
    times_s = draw_times_s(2015, 4.0, swarming=True)
    clock_s = times_s + 3600 * shift_h
    shifted = survey(clock_s)
    assert shifted.plausibility.clock_shift_h % 24 == shift_h % 24
    assert "likely clock shift" in said(shifted)
    mended = survey(clock_s, "--detector-timezone", f"UTC{shift_h:+}", zone="")
    assert mended.site_factor == survey(times_s).site_factor


def test_one_species_group_above_85_percent_is_reported(survey):
    assert "100% of the identified recordings are nyctaloid" in said(
        survey(draw_times_s(2015, 3.0), species="Nnoc")
    )


def test_activity_that_ignores_the_wind_is_reported(survey):
    flat = replace(BATCORDER.activity, wind=0.0, wind_squared=0.0)
    found = said(survey(draw_times_s(2015, 1.0, flat)))
    assert "activity by wind departs" in found
    assert "from 6 m/s up" in found
    assert "by month" not in found


@pytest.mark.parametrize(
    ("in_march", "in_april", "start"),
    [(10, 19, (5, 1)), (10, 20, (4, 1)), (11, 0, (3, 15))],  # 11 in 17 nights are 20.1 in 31
)
def test_quiet_months_go_only_when_asked(survey, in_march, in_april, start):
    times_s = [
        *[seconds("2015-03-20T22:00Z")] * in_march,
        *[seconds("2015-04-20T22:00Z")] * in_april,
        seconds("2015-08-20T22:00Z"),
    ]
    series = [steady_series()]
    dropped = survey(times_s, *WHOLE_2015, "--drop-quiet-months", series=series)
    assert dropped.season == Season(start, (10, 31))
    assert dropped.plausibility.month.classes[0] == start[0]
    assert survey(times_s, *WHOLE_2015, series=series).season == Season((3, 15), (10, 31))


def test_a_month_that_was_not_surveyed_is_not_quiet(survey):
    found = survey([seconds("2015-08-20T22:00Z")], "--drop-quiet-months")
    assert found.dropped_months == ()
    assert "--survey-period" in found.notices[0]


def test_the_own_model_recovers_a_spring_peak_and_can_be_stored(survey, tmp_path):
    month = BATCORDER.activity.month.copy()
    month[4] += 4.0
    true = replace(BATCORDER.activity, wind=-0.5, wind_squared=0.0, month=month)
    times_s = np.concatenate([draw_times_s(year, 4.0, true) for year in (2014, 2015)])
    published, own = survey(times_s), survey(times_s, "--own-activity-model")
    assert own.site_factor == pytest.approx(published.site_factor)
    for cell in [(2.0, 4, 2), (5.0, 8, 2), (6.0, 7, 5)]:
        fitted = own.activity_model.recordings(*cell, own.site_factor)
        assert fitted == pytest.approx(true.recordings(*cell, 4.0), rel=0.12)
    assert own.plausibility.month.departure < 0.01 < 0.2 < published.plausibility.month.departure
    (tmp_path / "own.json").write_text(activity_model_text(own.activity_model))
    again = survey(times_s, model=MODEL | {"activity_model": "own.json"})
    assert again.site_factor == pytest.approx(own.site_factor)
    assert again.plausibility.month.departure < 0.01


def test_the_own_model_needs_two_seasons(survey):
    with pytest.raises(InputError, match="needs two valid seasons"):
        survey(draw_times_s(2015, 4.0), "--own-activity-model")


def test_no_recordings_is_an_error(survey):
    with pytest.raises(InputError, match="no bat recording at all"):
        survey([seconds("2015-08-20T22:00Z")], species="Noise")
    with pytest.raises(InputError, match=r"2019-08-20 to 2019-08-20.*give wind data"):
        survey([seconds("2019-08-20T22:00Z")])


def test_options_without_recordings_are_refused(surveys):
    assert surveys() == {}
    with pytest.raises(InputError, match=r"--drop-quiet-months .* add --detections"):
        surveys("--drop-quiet-months")


def test_each_turbine_has_its_own_recordings_and_outages(surveys, tmp_path):
    files = [
        write_detections(tmp_path / "a.csv", draw_times_s(2015, 3.0)),
        write_detections(tmp_path / "b.csv", draw_times_s(2015, 5.0)),
    ]
    found = surveys(
        *("--detections", *files, "--detections-turbine", "R80711", "r80721"),
        *("--outage", "R80721=2015-07-01"),
        turbines=TWO_TURBINES,
    )
    assert [one.site_factor for one in found.values()] == pytest.approx([3.0, 5.0], abs=0.15)
    assert [one.years[0].invalid_nights["outage"] for one in found.values()] == [0, 1]
    assert [one.paths for one in found.values()] == [(path,) for path in files]


def test_unnamed_recordings_serve_every_turbine(surveys, tmp_path, capsys):
    path = write_detections(tmp_path / "a.csv", draw_times_s(2015, 3.0))
    assert list(surveys("--detections", path, turbines=TWO_TURBINES)) == ["R80711", "R80721"]
    assert "name no turbine" in capsys.readouterr().err


def test_a_turbine_without_recordings_keeps_its_factor_or_borrows_one(surveys, tmp_path):
    path = write_detections(tmp_path / "a.csv", draw_times_s(2015, 4.0), turbine="R80711")
    assert list(surveys("--detections", path, turbines=TWO_TURBINES)) == ["R80711"]
    model = {"detector": "batcorder", "budget": 2}
    found = surveys("--detections", path, turbines=TWO_TURBINES, model=model)
    assert found["R80721"].site_factor == found["R80711"].site_factor
    assert "borrowed from the recordings of R80711" in survey_text(found["R80721"])


def test_reports_hold_the_counts(survey):
    found = survey(draw_times_s(2015, 3.0))
    document = json.loads(json_text(survey_json(found)))
    total = document["years"][0]["recordings"]
    for key in ("by_wind", "by_month", "by_night_interval"):
        for side in ("recorded", "modelled"):
            assert sum(one[side] for one in document[key]["classes"]) == pytest.approx(total)
    figure = plausibility_figure(found, "de")
    figure.savefig(io.BytesIO(), format="svg")
    assert figure.axes[0].get_ylabel() == "Aufnahmen je Stunde"
