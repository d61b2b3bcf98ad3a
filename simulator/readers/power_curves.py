"""Power curve files: two columns, or a catalogue with a row for each turbine type."""

import difflib
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import Floats
from controller.errors import InputError
from simulator.readers.columns.channels import choose_channels
from simulator.readers.columns.column import columns_of
from simulator.readers.columns.headers import header_key, signal_of
from simulator.readers.columns.units_and_markers import POSSIBLE, converted
from simulator.readers.message_parts import Remarks, listed
from simulator.readers.options import ReadOptions
from simulator.readers.tables.any_file import read_tables
from simulator.readers.tables.cells import Cells, Row, Table
from simulator.readers.tables.numbers import read_numbers
from simulator.readers.tables.titles import statements_of
from simulator.series import PowerCurve

_CLEAN_HEADER = "wind_speed_mps,power_kw"
_TYPE_IN = Phrase("read.curve_type", "{type} in {place}", "{type} in {place}")
_EXPECTED = f"wind speed and power, such as {_CLEAN_HEADER}"
_SPEED = re.compile(r"\d\d?([.,]\d+)?")
_FEWEST_SPEEDS = 3


def read_power_curve(path: Path | str, turbine_type: str | None = None) -> PowerCurve:
    """Read a file of wind speed and power, or one row of a catalogue.

    A catalogue has wind speeds in m/s as headers, and `turbine_type` picks its row. Power without
    a stated unit is in W, kW or MW, whichever gives a rated power of 25 kW to 25 MW.
    """
    table = next(read_tables(Path(path), _is_header, _EXPECTED))
    if _speed_columns(table.header):
        name, curve = _from_catalogue(table, turbine_type)
        return replace(curve, source=_TYPE_IN(type=name, place=Path(path).name))
    curve = _from_pairs(table) if _is_pair(table.header) else _from_columns(table)
    return replace(curve, source=Path(path).name)  # reports go to others, without our folders


def _speed_columns(row: Row) -> dict[int, float]:
    speeds = {n: float(c.replace(",", ".")) for n, c in enumerate(row) if _SPEED.fullmatch(c)}
    return speeds if len(speeds) >= _FEWEST_SPEEDS and 0 not in speeds else {}


def _meaning(header: str) -> str:
    plain = {"p": "power", "value": "power"}.get(header_key(header), "")
    return (signal_of(header) or (plain,))[0]


def _is_header(row: Row) -> bool:
    named = {"wind_speed", "power"} <= set(map(_meaning, row))
    return named or _is_pair(row) or bool(_speed_columns(row))


def _is_pair(row: Row) -> bool:
    return len(row) == 2 and all(_SPEED.fullmatch(cell) for cell in row)


def _from_pairs(table: Table) -> PowerCurve:
    """Two columns of numbers alone, whose first row was taken for the header."""
    if any(len(row) == 2 and all(row) for row in table.head.titles):
        raise InputError(f"{table.place}: its headers are unknown; name them {_CLEAN_HEADER}")
    cells = table.read([0, 1])
    wind_mps, power = (
        np.append(float(table.header[n].replace(",", ".")), _column(cells, n, below_1000=n == 0))
        for n in (0, 1)
    )
    return _curve(wind_mps, power, False, table.place)


def _column(cells: Cells, column: int, below_1000: bool) -> Floats:
    if cells.warnings:
        raise InputError(f"{cells.warnings[0].partition(';')[0]}; correct the file")
    numbers = read_numbers(cells, column, below_1000=below_1000)
    if numbers.unreadable.any():
        row = numbers.unreadable.argmax()
        raise InputError(f"{cells.at(row)}: {cells.shown(column, row)} is no number; correct it")
    return numbers.values


def _from_columns(table: Table) -> PowerCurve:
    named = {_meaning(header): header for header in table.header if not signal_of(header)}
    options = ReadOptions(columns={"power": named["power"]} if "power" in named else {})
    columns = [c for c in columns_of(table.head) if _meaning(c.header) in ("wind_speed", "power")]
    if len(columns) != 2:
        raise InputError(
            f"{table.place}: more than one curve ({listed(c.header for c in columns)}); "
            "keep one column of wind speed and one of power"
        )
    channels = {
        one.meaning: one
        for one in choose_channels(
            columns, table.place, options, Remarks(), statements_of(table.head)
        )
    }
    if len(channels) != 2:
        raise InputError(f"{table.place}: found no columns of {_EXPECTED}")
    cells = table.read([column.index for column in columns])
    values = {
        meaning: converted(
            _column(cells, one.column.index, meaning == "wind_speed") * one.scale, one.unit
        )
        for meaning, one in channels.items()
    }
    return _curve(values["wind_speed"], values["power"], channels["power"].unit_stated, table.place)


def _from_catalogue(table: Table, turbine_type: str | None) -> tuple[str, PowerCurve]:
    speeds = _speed_columns(table.header)
    cells = table.read([0, *speeds])
    types: list[str] = cells.text(0).fill_null("").to_list()
    rows = [row for row, name in enumerate(types) if turbine_type in (None, name)] or [
        row for row, name in enumerate(types) if header_key(name) == header_key(turbine_type or "")
    ]
    if len(rows) != 1:
        near = difflib.get_close_matches(turbine_type or "", types, 5, 0.4) or types
        fault = f"holds {len(rows)} curves" + (f" for {turbine_type!r}" if turbine_type else "")
        raise InputError(
            f"{table.place}: {fault}; name one turbine type, such as {listed(near, 5)} "
            "(with --turbine-type, or power_curve_type in the site file)"
        )
    (row,) = rows
    own = cells.where(np.arange(len(types)) == row)
    power = [_column(own, column, below_1000=False)[0] for column in speeds]
    wind_mps = np.array(list(speeds.values()))
    return types[row], _curve(wind_mps, np.array(power), False, f"{types[row]} in {table.place}")


def _curve(wind_mps: Floats, power: Floats, in_kw: bool, source: str) -> PowerCurve:
    known = ~np.isnan(wind_mps) & ~np.isnan(power)
    wind_mps, power = np.unique([wind_mps[known], power[known]], axis=1)
    most_kw, most_mps = POSSIBLE["power"][1], POSSIBLE["wind_speed"][1]
    if len(power) < 2 or power.max() <= 0:
        raise InputError(f"{source}: a power curve needs two points or more, and power above 0")
    if not in_kw:
        power = power * (0.001 if power.max() > most_kw else 1000 if power.max() < 25 else 1)
    if wind_mps[0] < 0 or wind_mps[-1] > most_mps or power.max() > most_kw:
        raise InputError(
            f"{source}: wind must lie within 0 to {most_mps:g} m/s, and power below {most_kw:,g} "
            "kW; check the values, and the units in the header"
        )
    if len(twice := wind_mps[1:][np.diff(wind_mps) == 0]):
        raise InputError(f"{source}: {twice[0]:g} m/s has two different powers; keep one")
    return PowerCurve(wind_mps, np.maximum(power, 0.0), source)
