"""The method's plausibility plots: activity against the model, and the hours sampled."""

from matplotlib.figure import Figure

from simulator.recordings import Survey
from simulator.recordings.plausibility import TOP_WIND_MPS
from simulator.reports.figures import BLUE, GREY, VERMILION, new_figure

_LABELS = {
    "en": (
        ("Wind speed from (m/s)", "Month", "Night interval (0 is dusk)"),
        ("Recordings per hour", "Hours sampled", "recorded", "model"),
    ),
    "de": (
        ("Windgeschwindigkeit ab (m/s)", "Monat", "Nachtintervall (0: Dämmerung)"),
        ("Aufnahmen je Stunde", "Erfasste Stunden", "gemessen", "Modell"),
    ),
}


def plausibility_figure(survey: Survey, language: str = "en") -> Figure:
    """`language` is `en` or `de`."""
    axis_labels, (activity, hours, recorded, modelled) = _LABELS[language]
    checks = survey.plausibility
    figure = new_figure(9.0, 4.2)
    upper, lower = figure.subplots(2, 3, sharex="col", height_ratios=(3, 1))
    profiles = (checks.wind, checks.month, checks.night_interval)
    for top, bottom, profile, label in zip(upper, lower, profiles, axis_labels, strict=True):
        classes = profile.classes
        top.bar(classes, profile.recorded_per_h, color=BLUE, label=recorded)
        top.plot(classes, profile.modelled_per_h, "o-", color=VERMILION, ms=3, label=modelled)
        bottom.bar(classes, profile.hours, color=GREY)
        bottom.set_xticks(classes, [f"{n}+" if n == TOP_WIND_MPS else str(n) for n in classes])
        bottom.tick_params(axis="x", labelsize=7)
        bottom.set_xlabel(label)
    upper[0].set_ylabel(activity)
    lower[0].set_ylabel(hours)
    upper[0].legend(frameon=False)
    figure.align_ylabels()
    return figure
