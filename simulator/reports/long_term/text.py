"""The long-term verdict as text and as JSON."""

from collections.abc import Sequence

from controller.command_line import text_table
from simulator.climate.long_term.synthetic import P90_SEASONS
from simulator.climate.long_term.verdict import LongTerm, SiteLongTerm, Spread
from simulator.readers.message_parts import counted
from simulator.replay import Verdict
from simulator.replay.remarks import NO_POWER
from simulator.reports.replay import fatalities_figure, figure

_YEAR_FIELDS = (
    *("year", "fatalities", "energy_lost_mwh", "within_budget"),
    *("fatalities_uncurtailed", "stops", "coverage"),
)
_YEAR_WORDS = {False: "over budget", None: "no verdict"}
_HEADER = ("year", "fatalities", "uncurtailed", "MWh lost", "stops", "")


def _mwh(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.1f}"


def _row(year: Verdict, measured: Verdict | None) -> list[str]:
    remarks = [] if year.within_budget else [_YEAR_WORDS[year.within_budget]]
    if measured is not None:
        energy = "" if measured.energy_lost_mwh is None else f", {measured.energy_lost_mwh:.1f} MWh"
        over = "" if measured.within_budget else ", over budget"
        fatalities = fatalities_figure(measured.fatalities, measured.budget)
        remarks.append(f"as measured: {fatalities}{energy}{over}")
    return [
        str(year.year),
        fatalities_figure(year.fatalities, year.budget),
        f"{year.fatalities_uncurtailed:.2f}",
        _mwh(year.energy_lost_mwh),
        str(year.stops),
        "; ".join(remarks),
    ]


def _headline(result: LongTerm, share: float) -> str:
    count, holds = counted(len(result.years), "year"), result.holds(share)
    asked = f" at a confidence of {100 * share:.3g}%" if share < 1 else ""
    budget = f"the budget of {result.budget:g}"
    if holds is None:
        return f"{result.id}: no verdict on {budget} from {count}; the warnings say why"
    return (
        f"{result.id}: {budget} {'holds' if holds else 'does not hold'}{asked}; it is exceeded in "
        f"{len(result.over_budget)} of {count} ({result.share_over_budget:.0%})"
    )


def _turbine_text(result: LongTerm, share: float) -> str:
    measured = {season.year: season for season in result.measured}
    rows = [_row(year, measured.get(year.year)) for year in result.years]
    for name in ("p50", "p90") if len(result.years) >= P90_SEASONS else ("p50",):
        fatalities = figure(getattr(result.fatalities, name, None), 3)
        energy = _mwh(getattr(result.energy_lost_mwh, name, None))
        rows.append([name.upper(), fatalities, "", energy, "", ""])
    fit = result.synthetic
    energy = f"from {fit.curve.source}" if fit.curve else NO_POWER()
    return "\n".join(
        [
            _headline(result, share),
            text_table(_HEADER, rows, "<>>>><"),
            f"Fitted on {fit.nights} measured nights; correlation with the reference "
            f"{fit.correlation:.2f}.",
            f"Energy is {energy}.",
        ]
    )


def long_term_text(site: SiteLongTerm) -> str:
    parts = [_turbine_text(one, site.share_of_years) for one in site.turbines]
    parts += [f"{name}: no verdict, as it is not in the data" for name in site.absent]
    years = len(site.turbines[0].years)
    spread = "9 years in 10 stay at or below P90."
    if years < P90_SEASONS:
        spread = (
            f"The verdict is on these {counted(years, 'year')} alone, too few to tell of others."
        )
    return "\n\n".join([*parts, f"{spread} Fatalities are modelled, on synthetic wind."])


def _spread_json(name: str, spread: Spread | None) -> dict[str, float | None]:
    return {f"{name}_{level}": getattr(spread, level, None) for level in ("p50", "p90")}


def _years_json(years: Sequence[Verdict]) -> list[dict[str, object]]:
    return [{name: getattr(year, name) for name in _YEAR_FIELDS} for year in years]


def long_term_json(site: SiteLongTerm) -> dict[str, object]:
    turbines: list[dict[str, object]] = [
        {
            "id": result.id,
            "budget": result.budget,
            "within_budget": result.holds(site.share_of_years),
            **_spread_json("fatalities", result.fatalities),
            **_spread_json("energy_lost_mwh", result.energy_lost_mwh),
            "share_over_budget": result.share_over_budget,
            "measured_nights": result.synthetic.nights,
            "correlation": result.synthetic.correlation,
            "lead_h": result.synthetic.lead_h,
            "years": _years_json(result.years),
            "measured_years": _years_json(result.measured),
        }
        for result in site.turbines
    ]
    turbines += [
        dict.fromkeys(turbines[0]) | {"id": name, "years": [], "measured_years": []}
        for name in site.absent
    ]
    return {
        "confidence": site.share_of_years,
        "seed": site.seed,
        "turbines": turbines,
        "notices": site.notices,
        "warnings": site.warnings,
    }
