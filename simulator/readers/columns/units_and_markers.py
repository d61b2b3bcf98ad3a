"""One column's numbers to a signal: in its unit, without markers and impossible values."""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import Bools, Floats
from controller.core.units import UNITS, Unit, unit_name
from controller.errors import InputError
from simulator.readers.columns.channels import Channel
from simulator.readers.message_parts import Remarks
from simulator.readers.series.understood import EMPTY
from simulator.readers.tables.cells import Cells
from simulator.readers.tables.numbers import Numbers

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
_NINES = (99, 99.9, 99.99, 999, 999.9, 9999, 9999.9, 99_999, 999_999)
_REGISTER_ENDS = (65_535, 32_767, -32_768, -32_767, 2**31 - 1, -(2**31), 2**32 - 1)
_MARKERS = np.array(
    [
        *_NINES,
        *(-nine for nine in _NINES),
        *(end / scale for end in _REGISTER_ENDS for scale in (1, 10, 100)),
    ]
)
_POSSIBLE_MARKERS = {
    "wind_speed": (65.535,),
    "power": (9999, 9999.9, 6553.5, -99, -99.9),
    "rotor_speed": (65.535,),
    "rain": (99, 99.9, 99.99, 65.535, 327.67),
}
_MISFIT_SHARE = 0.2
_HINTS = {
    "wind_speed": "give its unit with --wind-unit, or choose another --column wind_speed=HEADER",
    "power": "give its unit with --power-unit, or choose another --column power=HEADER",
    "temperature": "state its unit (°F or K) in the header",
    "rotor_speed": "it looks like the generator's speed; name the rotor's with "
    "--column rotor_speed=HEADER",
    "rain": "state its unit in the header",
    "wind_direction": "it must be in degrees from north",
    "humidity": "it must be in percent",
    "rain_switch": "it must be 0 or 1",
    "stop_request": "it must be 0 or 1",
}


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
    marked = _lone_markers(raw, ~outside, _POSSIBLE_MARKERS.get(meaning, ()))
    marked[outside] = np.isclose(raw[outside, None], _MARKERS, rtol=1e-6).any(axis=1)
    impossible = outside & ~marked
    if outside.any() or marked.any():
        values = np.where(outside | marked, np.nan, values)
    # One value again and again is a marker of its own, such as -273; a wrong unit has many.
    varied = len(np.unique(raw[impossible])) > 3
    for rows, fault in ((numbers.unreadable, "no number"), (impossible & varied, "impossible")):
        count = np.count_nonzero(rows)
        if count > 3 and count > _MISFIT_SHARE * (count + np.count_nonzero(~np.isnan(values))):
            _reject(channel, cells, column, rows, fault, remarks)
            return None
    _doubt_unit(values, channel, cells.place, remarks)
    lost = {
        EMPTY: np.isnan(raw) & ~numbers.marked & ~numbers.unreadable,
        "no-value marker": marked | numbers.marked,
        "impossible": impossible,
        "no number": numbers.unreadable,
    }
    return Values(values, {cause: rows for cause, rows in lost.items() if rows.any()})


def _lone_markers(raw: Floats, possible: Bools, markers: tuple[float, ...]) -> Bools:
    """Markers that could be a true value, where no other value comes near them."""
    suspect = np.isin(raw, [*markers, *np.array(markers, dtype=np.float32)])
    if not suspect.any():
        return suspect
    others = raw[possible & ~suspect]
    low, high = np.nanmin(others, initial=0.0), np.nanmax(others, initial=0.0)
    return np.asarray(suspect & ((raw * 0.9 > high) | (raw * 0.5 < low)))


def _reject(
    channel: Channel, cells: Cells, column: int, rows: Bools, fault: str, remarks: Remarks
) -> None:
    row = rows.argmax()
    hint = _HINTS[channel.meaning] if fault == "impossible" else "its cells must hold only a number"
    problem = (
        f"{cells.shown(column, row)} in {channel.column.header!r} is {fault} for {channel.meaning} "
        f"in {channel.unit}, like {np.count_nonzero(rows) - 1:,} more"
    )
    if channel.meaning == "wind_speed":
        raise InputError(f"{cells.at(row)}: {problem}; {hint}")
    remarks.warn(cells.at(row), f"{problem}, so the column is left out; {hint}")


def _doubt_unit(values: Floats, channel: Channel, place: str, remarks: Remarks) -> None:
    if channel.unit_stated or np.count_nonzero(~np.isnan(values)) < 144:
        return
    header = channel.column.header
    if channel.meaning == "wind_speed" and (mean := np.nanmean(values)) > 14:
        remarks.warn(place, f"{header!r} averages {mean:.0f} m/s; is it km/h? See --wind-unit")
    if channel.meaning == "power" and 0.5 < (most := np.nanmax(values)) < 16:
        remarks.warn(place, f"{header!r} reaches only {most:g} kW; is it MW? See --power-unit")
