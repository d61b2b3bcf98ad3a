"""The production index as text, JSON and CSV."""

import csv
import io
import math
from collections.abc import Iterator, Sequence

from controller.command_line import text_table
from controller.files import csv_text
from simulator.climate.index.iteration import MIN_MONTHS
from simulator.climate.index.regions import IndexRules, RegionIndex
from simulator.readers.yields.records import month_name

FEW_REGIONS = 4  # up to so many are shown month by month
_COLUMNS = ("region", "month", "index_percent", "turbines", "std_percent")


def _rows(regions: Sequence[RegionIndex]) -> Iterator[tuple[str, str, float, int, float]]:
    for one in regions:
        columns = (one.index.months, one.index.percent, one.turbines, one.std_percent)
        for month, percent, turbines, std in zip(*columns, strict=True):
            yield one.region, month_name(month), percent, turbines, std


def _cell(value: float, decimals: int, missing: str = "-") -> str:
    return missing if math.isnan(value) else f"{value:.{decimals}f}"


def index_csv(regions: Sequence[RegionIndex]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for region, month, percent, turbines, std in _rows(regions):
        writer.writerow([csv_text(region), month, f"{percent:.2f}", turbines, _cell(std, 2, "")])
    return text.getvalue()


def index_document(
    regions: Sequence[RegionIndex], without: Sequence[str], rules: IndexRules
) -> dict[str, object]:
    return {
        "reference": {"first": rules.reference[0], "last": rules.reference[1]},
        "index": [dict(zip(_COLUMNS, row, strict=True)) for row in _rows(regions)],
        "regions": [
            {
                "region": one.region,
                "turbines": one.members,
                "yields": one.reported,
                "left_out": {
                    "downtime": one.stood_still,
                    "outside_band": one.outside_band,
                    "short_record": one.short_record,
                },
                "start_correlation": one.start_correlation,
                "annual_yields_kwh": one.annual_kwh,
            }
            for one in regions
        ],
        "regions_without_index": without,
    }


def _by_month(one: RegionIndex) -> str:
    rows = [[m, f"{p:.1f}", str(n), _cell(std, 1)] for _, m, p, n, std in _rows([one])]
    return f"{one.region}\n" + text_table(["month", "index %", "turbines", "std %"], rows)


def index_text(regions: Sequence[RegionIndex], rules: IndexRules) -> str:
    years = sorted({year for one in regions for year in one.year_percent})
    overview = [
        [
            one.region,
            str(one.members),
            str(len(one.index.months)),
            *(_cell(one.year_percent.get(year, math.nan), 1) for year in years),
        ]
        for one in regions
    ]
    parts = [_by_month(one) for one in regions] if len(regions) <= FEW_REGIONS else []
    parts += [
        "Index by year, in % of the mean of {}-{}\n".format(*rules.reference)
        + text_table(["region", "turbines", "months", *map(str, years)], overview),
        f"Of {sum(one.reported for one in regions):,} yields (counted in each region they serve), "
        "these were left out:\n"
        f"  {sum(one.stood_still for one in regions):,} of 0 kWh or less, or with over "
        f"{rules.max_downtime_h:g} h of downtime\n"
        f"  {sum(one.outside_band for one in regions):,} outside the scatter band\n"
        f"  {sum(one.short_record for one in regions):,} of turbines with under {MIN_MONTHS} "
        "usable months",
    ]
    if len(regions) > FEW_REGIONS:
        parts.append("For the months, add --region NAME, --out DIR or --json.")
    return "\n\n".join(parts)
