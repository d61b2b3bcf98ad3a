"""The long-term verdict as text and as JSON."""

from collections.abc import Sequence

from controller.command_line import text_table
from simulator.climate.long_term.verdict import LongTerm, Spread
from simulator.readers.message_parts import counted
from simulator.replay import Verdict

_YEAR_FIELDS = (
    *("year", "fatalities", "energy_lost_mwh", "within_budget"),
    *("fatalities_uncurtailed", "stops", "coverage"),
)
_HEADER = ("year", "fatalities", "uncurtailed", "MWh lost", "stops", "")


def _mwh(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.1f}"


def _row(year: Verdict, measured: Verdict | None) -> list[str]:
    remarks = [] if year.within_budget else ["over budget"]
    if measured is not None:
        energy = "" if measured.energy_lost_mwh is None else f", {measured.energy_lost_mwh:.1f} MWh"
        remarks.append(f"as measured: {measured.fatalities:.3f}{energy}")
    return [
        str(year.year),
        f"{year.fatalities:.3f}",
        f"{year.fatalities_uncurtailed:.2f}",
        _mwh(year.energy_lost_mwh),
        str(year.stops),
        "; ".join(remarks),
    ]


def _turbine_text(result: LongTerm, confidence: float) -> str:
    measured = {season.year: season for season in result.measured}
    rows = [_row(year, measured.get(year.year)) for year in result.years]
    for name in ("p50", "p90"):
        fatalities = getattr(result.fatalities, name)
        energy = _mwh(getattr(result.energy_lost_mwh, name, None))
        rows.append([name.upper(), f"{fatalities:.3f}", "", energy, "", ""])
    fit, count = result.synthetic, counted(len(result.years), "year")
    verdict = "holds" if result.holds(confidence) else "does not hold"
    asked = f" at a confidence of {100 * confidence:.3g}%" if confidence < 1 else ""
    energy = fit.curve.source if fit.curve else "nothing: the data has no power; set power_curve"
    return "\n".join(
        [
            f"{result.id}: the budget of {result.budget:g} {verdict}{asked}; it is exceeded in "
            f"{result.years_over_budget} of {count} ({result.share_over_budget:.0%})",
            text_table(_HEADER, rows, "<>>>><"),
            f"Fitted on {fit.nights} measured nights; correlation with the reference "
            f"{fit.correlation:.2f}.",
            f"Energy is from {energy}.",
        ]
    )


def long_term_text(results: Sequence[LongTerm], confidence: float) -> str:
    closing = "9 years in 10 stay at or below P90. Fatalities are modelled, on synthetic wind."
    return "\n\n".join([*(_turbine_text(one, confidence) for one in results), closing])


def _spread_json(name: str, spread: Spread | None) -> dict[str, float | None]:
    return {f"{name}_{level}": getattr(spread, level, None) for level in ("p50", "p90")}


def _years_json(years: Sequence[Verdict]) -> list[dict[str, object]]:
    return [{name: getattr(year, name) for name in _YEAR_FIELDS} for year in years]


def long_term_json(results: Sequence[LongTerm], confidence: float, seed: int) -> dict[str, object]:
    turbines = [
        {
            "id": result.id,
            "budget": result.budget,
            "within_budget": result.holds(confidence),
            **_spread_json("fatalities", result.fatalities),
            **_spread_json("energy_lost_mwh", result.energy_lost_mwh),
            "share_over_budget": result.share_over_budget,
            "measured_nights": result.synthetic.nights,
            "correlation": result.synthetic.correlation,
            "lead_h": result.synthetic.lead_h,
            "years": _years_json(result.years),
            "measured_years": _years_json(result.measured),
        }
        for result in results
    ]
    return {"confidence": confidence, "seed": seed, "turbines": turbines}
