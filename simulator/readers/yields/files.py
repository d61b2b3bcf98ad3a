"""Files of monthly yields, and of a monthly index."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.slots import Floats
from controller.errors import InputError
from simulator.readers.columns.named_columns import NamedColumns, read_named_columns
from simulator.readers.message_parts import counted, listed
from simulator.readers.yields.months import MONTH_ALIASES, read_months
from simulator.readers.yields.records import MonthlyIndex, Yields, month_name, on_globe_m

_REGION = {"region": "gebiet indexregion"}
_YIELD_ALIASES = {
    "turbine": "turbine_id wea wtg anlage",
    "energy_kwh": "kwh yield_kwh production_kwh ertrag_kwh monatsertrag_kwh energie_kwh",
    "energy_mwh": "mwh yield_mwh production_mwh ertrag_mwh monatsertrag_mwh energie_mwh",
    "downtime_h": "downtime downtime_hours ausfallzeit ausfallzeit_h stillstand_h",
    "x_m": "x easting rechtswert",
    "y_m": "y northing hochwert",
    "latitude": "lat latitude_deg breitengrad",
    "longitude": "lon lng longitude_deg längengrad",
}
_INDEX_ALIASES = {"index_percent": "index percent windindex wind_index bdb_index prozent"}
_MAX_KWH = 1e9
_MAX_MONTH_H = 745  # 31 days and the end of summer time
_MAX_COORDINATE_M = 1e8
_MAX_PERCENT = 999
_LEAST_TOP_PERCENT = 5


def _rows(table: NamedColumns, **columns: pl.Series | Floats) -> pl.DataFrame:
    place = pl.format("{}{}", pl.lit(f"{table.cells.place}, {table.cells.line_word} "), "line")
    known = {"region": table.text("region"), "month": read_months(table), "line": table.cells.lines}
    return pl.DataFrame(known | columns, nan_to_null=True).with_columns(place=place)


def _once_each(
    rows: pl.DataFrame, owner: list[str], values: list[str], warnings: list[str]
) -> pl.DataFrame:
    """A repeated row counts once. Rows that disagree are refused."""
    key = [*owner, "month"]
    distinct = rows.unique(key + values, keep="first", maintain_order=True)
    clashes = distinct.filter(pl.struct(key).is_duplicated()).sort(key, maintain_order=True)
    if not clashes.is_empty():
        first, second = clashes.head(2).iter_rows(named=True)
        raise InputError(
            f"{second['place']}: {month_name(first['month'])} differs from the same month in "
            f"{first['place']}; keep one row for each {owner[0]} and month"
        )
    if repeats := rows.height - distinct.height:
        warnings.append(f"{counted(repeats, 'row')} repeated an earlier one, and counted once")
    return distinct


def _yield_rows(table: NamedColumns, warnings: list[str]) -> pl.DataFrame:
    name, kwh = ("energy_kwh", 1) if "energy_kwh" in table else ("energy_mwh", 1000)
    unused = [c for n, c in enumerate(table.cells.header) if c and n not in table.columns.values()]
    if unused:
        warnings.append(f"{table.cells.place}: these columns are not used: {listed(unused)}")
    return _rows(
        table,
        turbine=table.text("turbine"),
        energy_kwh=kwh * table.numbers(name, -_MAX_KWH / kwh, _MAX_KWH / kwh),
        downtime_h=table.numbers("downtime_h", 0, _MAX_MONTH_H),
        x=table.numbers("x_m", -_MAX_COORDINATE_M, _MAX_COORDINATE_M),
        y=table.numbers("y_m", -_MAX_COORDINATE_M, _MAX_COORDINATE_M),
        latitude=table.numbers("latitude", -90, 90),
        longitude=table.numbers("longitude", -180, 360),
    )


def _pair(turbines: pl.DataFrame, first: str, second: str) -> Floats | None:
    pair = turbines.select(first, second).to_numpy()
    return None if np.isnan(pair).any(axis=1).all() else pair


def _positions_m(turbines: pl.DataFrame, place: Path) -> tuple[Floats | None, Floats | None]:
    """On the file's map and on the globe, where the file gives each."""
    on_map, degrees = _pair(turbines, "x", "y"), _pair(turbines, "latitude", "longitude")
    if on_map is not None and np.nanmax(np.abs(on_map)) <= 180:
        raise InputError(
            f"{place}: x and y look like degrees, not metres; name them longitude and latitude"
        )
    return on_map, None if degrees is None else on_globe_m(degrees[:, 0], degrees[:, 1])


def read_yields(
    paths: Sequence[Path], required: Collection[str], decimal: str | None, warnings: list[str]
) -> Yields:
    """Besides month and energy, the `required` columns must be there."""

    def is_enough(names: Collection[str]) -> bool:
        return {"month", *required} <= {*names} and bool({"energy_kwh", "energy_mwh"} & {*names})

    aliases = _YIELD_ALIASES | _REGION | MONTH_ALIASES
    expected = f"the columns {listed([*required, 'month', 'energy_kwh'])}"
    every = pl.concat(
        _yield_rows(table, warnings)
        for path in paths
        for table in read_named_columns(path, aliases, is_enough, expected, decimal, warnings)
    )
    rows = every.drop_nulls("energy_kwh")
    if rows.is_empty():
        raise InputError(f"{paths[0]}: holds no yield; give a row for each turbine and month")
    if empty := every.height - rows.height:
        warnings.append(f"{counted(empty, 'row')} without a yield counted as not reported")
    owner = ["turbine", "region"]
    rows = _once_each(rows, owner, ["energy_kwh", "downtime_h"], warnings)
    position = pl.col("x", "y", "latitude", "longitude").drop_nulls().first()
    turbines = rows.group_by(owner).agg(position).sort(owner).with_row_index("row")
    if (
        twice := turbines.filter(pl.col("turbine").is_duplicated())["turbine"]
        .unique()
        .sort()
        .to_list()
    ):
        warnings.append(f"in several regions, so taken as one turbine in each: {listed(twice)}")
    rows = rows.join(turbines.select(*owner, "row"), on=owner)
    month = rows["month"].to_numpy()
    months = np.arange(month.min(), month.max() + 1)

    def by_month(name: str) -> Floats:
        values = np.full((turbines.height, len(months)), np.nan)
        values[rows["row"].to_numpy(), month - months[0]] = rows[name].to_numpy()
        return values

    return Yields(
        tuple(turbines["turbine"]),
        tuple(turbines["region"]),
        months,
        by_month("energy_kwh"),
        by_month("downtime_h") if rows["downtime_h"].count() else None,
        *_positions_m(turbines, paths[0]),
    )


def _index_rows(table: NamedColumns) -> pl.DataFrame:
    column = table.columns["index_percent"]
    table.cells.columns[column] = table.cells.text(column).str.strip_chars_end(" \xa0%")
    percent = table.numbers("index_percent", 0, _MAX_PERCENT)
    table.refuse(percent == 0, "index_percent", "is no index; leave the cell empty if unknown")
    if not (percent > _LEAST_TOP_PERCENT).any():
        table.refuse(percent > 0, "index_percent", "looks like a fraction; write 63 for 63 %")
    return _rows(table, percent=percent)


def read_index(path: Path, decimal: str | None, warnings: list[str]) -> dict[str, MonthlyIndex]:
    """The index of each region. A file without regions has one, named with the empty text."""
    tables = read_named_columns(
        path,
        _INDEX_ALIASES | _REGION | MONTH_ALIASES,
        {"month", "index_percent"}.issubset,
        "the columns month and index_percent",
        decimal,
        warnings,
    )
    rows = pl.concat(map(_index_rows, tables)).drop_nulls("percent")
    if rows.is_empty():
        raise InputError(f"{path}: holds no index; give a row for each month")
    rows = _once_each(rows, ["region"], ["percent"], warnings).sort("region", "month")
    return {
        str(region): MonthlyIndex(part["month"].to_numpy(), part["percent"].to_numpy())
        for (region,), part in rows.group_by("region", maintain_order=True)
    }
