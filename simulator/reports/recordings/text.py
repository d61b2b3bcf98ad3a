"""A survey of bat recordings as text."""

from controller.command_line import text_table
from simulator.recordings import Survey
from simulator.recordings.survey import SurveyYear

_HEADER = (
    *("year", "nights", "season", "valid nights", "July-Sept."),
    *("recordings", "left out", "site factor"),
)
_CAUSES = {
    "not_surveyed": "not surveyed",
    "outage": "with the detector out",
    "microphone": "with the microphone off its calibration",
    "no_wind": "with too little wind data",
}


def _row(year: SurveyYear) -> list[str]:
    factor = "none"
    if year.site_factor is not None:
        factor = f"{year.site_factor:.2f} ± {year.standard_error:.2f}"
    return [
        str(year.year),
        f"{year.first_night[5:]} to {year.last_night[5:]}",
        ("valid" if year.valid else "not valid") + ("" if year.used else ", not used"),
        str(year.valid_nights),
        str(year.valid_main_nights),
        f"{year.recordings:,}",
        f"{year.recordings_left_out:,}",
        factor,
    ]


def survey_text(survey: Survey) -> str:
    title = f"{survey.turbine}: site factor {survey.site_factor:.4f}"
    standing = "" if survey.valid else ", which are not a valid season"
    if survey.recorded_at != survey.turbine:
        return f"{title}, borrowed from the recordings of {survey.recorded_at}{standing}"
    lines = [
        f"{title} from {survey.detector} recordings{standing}",
        text_table(_HEADER, [_row(year) for year in survey.years], "<<<"),
    ]
    for year in survey.years:
        if causes := [f"{n} {_CAUSES[cause]}" for cause, n in year.invalid_nights.items() if n]:
            lines.append(f"Nights that do not count in {year.year}: {', '.join(causes)}.")
    checks = survey.plausibility
    model = "the model" if survey.activity_model is None else "the site's own model"
    lines.append(
        f"Departure from {model}: {checks.wind.departure:.0%} by wind, "
        f"{checks.month.departure:.0%} by month, {checks.night_interval.departure:.0%} by night "
        "interval."
    )
    if checks.species_shares:
        shares = ", ".join(f"{share:.0%} {name}" for name, share in checks.species_shares.items())
        lines.append(f"Identified recordings: {shares}.")
    if survey.dropped_months:
        lines.append(f"Without the quiet months, the season is {survey.season}.")
    return "\n".join(lines)
