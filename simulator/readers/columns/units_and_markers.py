"""One column's numbers to a signal: in its unit, without markers and impossible values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import Bools, Floats
from controller.core.units import UNITS, Unit, unit_name
from controller.errors import InputError
from simulator.readers.columns.channels import Channel
from simulator.readers.columns.doubts import doubt_about
from simulator.readers.columns.stated.units import ASSUMED, unit_option
from simulator.readers.message_parts import Remarks
from simulator.readers.tables.cells import Cells
from simulator.readers.tables.numbers import Numbers
from simulator.readers.tables.titles import Statement
from simulator.readers.understood import EMPTY

# Wide enough for any turbine on land. Rotors at rest and idle turbines read a little below 0.
POSSIBLE = {
    "wind_speed": (0.0, 75.0),
    "power": (-500.0, 25_000.0),
    "temperature": (-60.0, 60.0),
    "rotor_speed": (-2.0, 80.0),
    "rain": (0.0, 500.0),
    "wind_direction": (0.0, 360.0),
    "humidity": (0.0, 105.0),  # wet sensors read a little above 100
    "rain_switch": (0.0, 1.0),
    "stop_request": (0.0, 1.0),
}
# Runs of nines, and the ends of 16-bit and 32-bit registers at their usual scales.
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 999_999)
_REGISTER_ENDS = (65_535, 32_767, -32_768, -32_767, 2**31 - 1, -(2**31), 2**32 - 1)
_MARKERS = np.array(
    [
        *_NINES,
        *(-nine for nine in _NINES),
        *(end / scale for end in _REGISTER_ENDS for scale in (1, 10, 100, 1000)),
    ]
)
_LEAST_MARKER = {"power": 6000, "wind_direction": 999, "humidity": 999}  # 99 kW and 99 % are real
_DECLARES_MARKER = re.compile(
    r"(?i)missing|no.?data|no.?value|fill.?value|invalid|fehl(wert|end)|manquant"
)
_MISFIT_SHARE = 0.2

MARKER = Phrase("read.lost.marker", "no-value marker", "Fehlwert-Kennung")()
IMPOSSIBLE = Phrase("read.lost.impossible", "impossible", "unmöglich")()
_NO_NUMBER = Phrase("read.lost.no_number", "no number", "keine Zahl")()
_MISFIT = Phrase(
    "read.misfit",
    "{cell} in {header!r} is {fault} for {meaning} in {unit}, like {more:,} more",
    "{cell} in {header!r} ist {fault} für {meaning} in {unit}, wie {more:,} weitere",
)
_LEFT_OUT = Phrase(
    "read.column_left_out",
    "{problem}, so the column is left out; {hint}",
    "{problem}, daher entfällt die Spalte; {hint}",
)
_NO_TEXT = Phrase(
    "read.hint.no_text",
    "its cells must hold only a number",
    "ihre Zellen dürfen nur eine Zahl enthalten",
)
_WRONG_UNIT = Phrase(
    "read.hint.unit",
    "give its unit with {option} or its factor with --scale {meaning}=FACTOR, or choose another "
    "--column {meaning}=HEADER",
    "die Einheit gibt {option} an, den Faktor --scale {meaning}=FACTOR, eine andere Spalte "
    "--column {meaning}=HEADER",
)
_GENERATOR = Phrase(
    "read.hint.generator",
    "it looks like the generator's speed; name the rotor's with --column rotor_speed=HEADER, or "
    "give the gear ratio's inverse with --scale rotor_speed=FACTOR",
    "es ist wohl die Generatordrehzahl; die des Rotors nennt --column rotor_speed=HEADER, den "
    "Kehrwert der Übersetzung --scale rotor_speed=FACTOR",
)


@dataclass(frozen=True, eq=False)
class Values:
    """A signal for each row, and the rows that lost theirs, by cause."""

    values: Floats
    lost: dict[str, Bools]


def converted(values: Floats, unit: str) -> Floats:
    """Values in the unit of the clean series. Rain in mm still lacks its interval."""
    # An inch in a row's interval relates to a millimetre as their rates do.
    factor, zero = UNITS.get(unit_name("in/h" if unit == "in" else unit), Unit())
    if (factor, zero) == Unit():
        return values
    with np.errstate(over="ignore"):
        return (values - zero) * factor


def clean_values(
    numbers: Numbers, channel: Channel, cells: Cells, column: int, remarks: Remarks
) -> Values | None:
    """The signal, or None with a warning if the column cannot be what its header suggests."""
    raw, meaning = numbers.values, channel.meaning
    values = converted(raw if channel.scale == 1 else (raw * channel.scale).round(9), channel.unit)
    if meaning == "wind_direction" and not (values > 180).any() and (values < -1).any():
        values = np.where((values < 0) & (values >= -180) & (values != -99), values + 360, values)
    low, high = POSSIBLE[meaning]
    outside = (values < low) | (values > high)
    marked = _lone_markers(raw, ~outside, channel)
    marked[outside] = _is_marker(raw[outside])
    impossible = outside & ~marked
    if outside.any() or marked.any():
        values = np.where(outside | marked, np.nan, values)
    # One value again and again is a marker of its own, such as -273; a wrong unit has many.
    varied = len(np.unique(raw[impossible])) > 3
    for rows, fault in ((numbers.unreadable, _NO_NUMBER), (impossible & varied, IMPOSSIBLE)):
        count = np.count_nonzero(rows)
        if count > 3 and count > _MISFIT_SHARE * (count + np.count_nonzero(~np.isnan(values))):
            _reject(channel, cells, column, rows, fault, remarks)
            return None
    if meaning == "rain" and not channel.unit_stated:  # only its cells show that it is no switch
        header, option = channel.column.rest, unit_option(meaning)
        remarks.note(cells.place, ASSUMED(header=header, unit=channel.unit, option=option))
    if doubt := doubt_about(values, channel):
        remarks.warn(cells.place, doubt)
    lost: dict[str, Bools] = {
        EMPTY: np.isnan(raw) & ~numbers.marked & ~numbers.unreadable,
        MARKER: marked | numbers.marked,
        IMPOSSIBLE: impossible,
        _NO_NUMBER: numbers.unreadable,
    }
    return Values(values, {cause: rows for cause, rows in lost.items() if rows.any()})


def stated_markers(statements: Sequence[Statement]) -> list[float]:
    """The numbers that title lines such as `Missing value: -1` declare."""
    declaring = (s for s in statements if _DECLARES_MARKER.search(s.text))
    numbers = (re.fullmatch(r".*(?:^|[\s:=])(-\d+|9{2,})([.,]\d+)?\W*", s.value) for s in declaring)
    return [float(n[1] + (n[2] or "").replace(",", ".")) for n in numbers if n]


def _is_marker(raw: Floats) -> Bools:
    return np.asarray(np.isclose(raw[:, None], _MARKERS, rtol=2e-7).any(axis=1))


def _lone_markers(raw: Floats, possible: Bools, channel: Channel) -> Bools:
    """Markers that could be a true value, where no other value comes near them."""
    least = 100 if channel.scale != 1 else 60  # 99 tenths are an ordinary value
    suspect = possible & ((raw <= -least) | (raw >= _LEAST_MARKER.get(channel.meaning, least)))
    if suspect.any():
        distinct = np.unique(raw[suspect])
        suspect &= np.isin(raw, distinct[_is_marker(distinct)])
    if not suspect.any():
        return suspect
    others = raw[possible & ~suspect]
    low, high = np.nanmin(others, initial=0.0), np.nanmax(others, initial=0.0)
    return np.asarray(suspect & ((raw * 0.9 > high) | (raw * 0.5 < low)))


def _reject(
    channel: Channel, cells: Cells, column: int, rows: Bools, fault: str, remarks: Remarks
) -> None:
    row, meaning = rows.argmax(), channel.meaning
    hint = (
        _NO_TEXT()
        if fault is _NO_NUMBER
        else _WRONG_UNIT(meaning=meaning, option=unit_option(meaning))
    )
    if meaning == "rotor_speed" and fault is IMPOSSIBLE:
        hint = _GENERATOR()
    problem = _MISFIT(
        cell=cells.shown(column, row),
        header=channel.column.header,
        fault=fault,
        meaning=meaning,
        unit=channel.unit,
        more=np.count_nonzero(rows) - 1,
    )
    if meaning == "wind_speed":
        raise InputError(f"{cells.at(row)}: {problem}; {hint}")
    remarks.warn(cells.at(row), _LEFT_OUT(problem=problem, hint=hint))
