"""A turbine's long-term annual yield as text and JSON."""

import math

from controller.command_line import text_table
from simulator.climate.index.correction import MIN_REGRESSION_MONTHS, Correction
from simulator.readers.yields.records import month_name

_KWH_PER_MWH = 1000


def mwh(energy_kwh: float) -> str:
    return "-" if math.isnan(energy_kwh) else f"{energy_kwh / _KWH_PER_MWH:,.1f}"


def _months(result: Correction) -> list[tuple[str, float, float, float, str]]:
    columns = (result.energy_kwh, result.percent, result.corrected_kwh, result.use)
    return list(zip(map(month_name, result.months), *columns, strict=True))


def yield_document(result: Correction, region: str) -> dict[str, object]:
    line = result.regression
    keys = ("month", "energy_kwh", "index_percent", "corrected_kwh", "use")
    return {
        "turbine": result.turbine,
        "region": region,
        "annual_yield_mwh": result.annual_kwh / _KWH_PER_MWH,
        "method": "regression" if line else "simple",
        "simple": {
            "annual_yield_kwh": result.simple_annual_kwh,
            "std_kwh": result.simple_std_kwh,
            "months": result.simple_months,
        },
        "regression": line
        and {
            "annual_yield_kwh": line.annual_kwh,
            "low_kwh": line.low_kwh,
            "high_kwh": line.high_kwh,
            "confidence": line.confidence,
            "intercept_kwh": line.intercept_kwh,
            "slope_kwh_per_percent": line.slope_kwh_per_percent,
            "r_squared": line.r_squared,
            "residual_std_kwh": line.residual_std_kwh,
            "months": line.months,
        },
        "months": [dict(zip(keys, row, strict=True)) for row in _months(result)],
    }


def yield_text(result: Correction, region: str) -> str:
    rows = [
        [
            month,
            "" if use == "used" else use,
            mwh(energy_kwh),
            "-" if math.isnan(percent) else f"{percent:.1f}",
            mwh(corrected_kwh),
        ]
        for month, energy_kwh, percent, corrected_kwh, use in _months(result)
    ]
    regression = f"none; it needs {MIN_REGRESSION_MONTHS} months that rise with the index"
    if line := result.regression:
        regression = (
            f"{mwh(line.annual_kwh)} MWh from {line.months} months, "
            f"{result.use.count('outlier')} outlier(s) left out, R² {line.r_squared:.3f}\n"
            f"{'':15}{100 * line.confidence:g} % confidence: "
            f"{mwh(line.low_kwh)} to {mwh(line.high_kwh)} MWh"
        )
    return "\n".join(
        [
            text_table(["month", "", "yield MWh", "index %", "corrected MWh"], rows, "<<"),
            "",
            f"Long-term annual yield of {result.turbine or 'the turbine'}"
            + (f", by the index of {region}" if region else ""),
            f"  simple rule  {mwh(result.simple_annual_kwh)} MWh "
            f"from {result.simple_months} month(s)",
            f"  regression   {regression}",
            "",
            "For `replay` to give losses as a share of it, add to the turbine in the site file:",
            f"    annual_yield_mwh: {result.annual_kwh / _KWH_PER_MWH:.1f}",
        ]
    )
