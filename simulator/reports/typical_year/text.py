"""A typical year's months as text and as JSON."""

from collections.abc import Mapping, Sequence

from controller.command_line import text_table
from controller.core.calendar.months import MONTH_NAMES
from simulator.climate.typical_year.quantities import DIRECTION, POWER, RISK
from simulator.climate.typical_year.selection import ChosenMonth, Selection, year_deviation_percent


def _title(months: list[ChosenMonth], selection: Selection) -> str:
    def span(years: Sequence[int]) -> str:
        return f"{min(years)}-{max(years)}"

    kind = f"Typical year by {', '.join(selection.weights)}"
    if selection.worst:
        kind = f"Worst-case year by {selection.worst.replace('_', ' ')}"
    data = span([year for month in months for year in month.data_years])
    reference = span([year for month in months for year in month.reference_years])
    return f"{kind}: months of {data}, and their deviation from the mean of {reference}"


def typical_year_text(months: list[ChosenMonth], selection: Selection) -> str:
    whole = year_deviation_percent(months)

    def cells(percent: Mapping[str, float]) -> list[str]:
        return [f"{percent[name]:+.1f}%" if name in percent else "" for name in whole]

    rows = [[MONTH_NAMES[m.month], str(m.year), *cells(m.deviation_percent)] for m in months]
    header = ["month", "year", *(name.replace("_", " ") for name in whole)]
    lines = [_title(months, selection), text_table(header, [*rows, ["all", "", *cells(whole)]])]
    if POWER in whole and not selection.worst and RISK not in selection.weights:
        largest = max(abs(month.deviation_percent.get(POWER, 0)) for month in months)
        published = "11%" if DIRECTION in selection.weights else "6%"
        lines.append(
            f"Monthly power deviates by up to {largest:.1f}%; Mengelkamp & Geyer report "
            f"{published} for such a year at their site."
        )
    return "\n".join(lines)


def typical_year_json(
    months: list[ChosenMonth], selection: Selection, year: int
) -> dict[str, object]:
    return {
        "criteria": dict(selection.weights),
        "worst_by": selection.worst,
        "year": year,
        "deviation_percent": year_deviation_percent(months),
        "months": [
            {
                "month": month.month,
                "year": month.year,
                "eligible_years": len(month.data_years),
                "distance": month.distance,
                "deviation_percent": month.deviation_percent,
            }
            for month in months
        ],
    }
