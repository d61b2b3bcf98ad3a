"""Columns that are not read, but could change a result."""

import re
from collections.abc import Sequence

from controller.core.remarks import Phrase
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.column import is_left_out
from simulator.readers.columns.headers import (
    foreign_unit,
    header_key,
    names_other_statistic,
    signal_of,
    unit_of,
)
from simulator.readers.message_parts import Remarks, column_option, listed
from simulator.readers.options import ReadOptions
from simulator.readers.understood import TableFindings

_MAY_BE = Phrase(
    "read.unused_signal",
    "no column is read as {meaning}, but it may be in {headers}; if so, give {option}",
    "Keine Spalte wird als {meaning} gelesen, in Frage kommt aber {headers}; geben Sie dann "
    "{option} an",
)
_ENERGY = Phrase(
    "read.unused_energy",
    "no column is read as power; if {header!r} is the energy of each 10 minutes, give {option} "
    "--scale power=6",
    "Keine Spalte wird als Leistung gelesen; ist {header!r} die Energie von je 10 Minuten, geben "
    "Sie {option} --scale power=6 an",
)
_UNUSED = Phrase(
    "read.unused",
    "these columns are not used: {headers}; --column MEANING=HEADER reads one as a signal",
    "Diese Spalten werden nicht verwendet: {headers}; --column MEANING=HEADER liest eine als "
    "Signal",
)


def candidates(meaning: str, headers: Sequence[str]) -> list[str]:
    """The unknown headers that mention a signal."""
    return [
        header
        for header in headers
        if re.search(words.HINTS[meaning], key := header_key(header))
        and not re.search(words.NOT_HINTS.get(meaning, "(?!)"), key)
        and not names_other_statistic(header)
        and (unit_of(meaning, header, ()) or not foreign_unit(header, ()))
    ]


def name_unused(tables: Sequence[TableFindings], options: ReadOptions, remarks: Remarks) -> None:
    """For a site all of them are named, as its results do not show them as `inspect` does."""
    read = {column.meaning for table in tables for column in table.columns}
    lacking = [m for m in words.HINTS if m not in read and not is_left_out(m, options)]
    for table in tables:
        rest = [h for h in table.unused if not names_other_statistic(h)]
        unknown = [header for header in rest if signal_of(header) is None]
        for meaning in lacking:
            if found := candidates(meaning, unknown):
                option = column_option(meaning, found[0], options.prefix)
                remarks.note(
                    table.place, _MAY_BE(meaning=meaning, headers=listed(found, 4), option=option)
                )
                rest = [header for header in rest if header not in found]
        if "power" in lacking and (energy := [h for h in unknown if header_key(h).endswith("kwh")]):
            remarks.note(
                table.place, _ENERGY(header=energy[0], option=column_option("power", energy[0]))
            )
        if rest and options.turbine_ids:
            remarks.note(table.place, _UNUSED(headers=listed(rest)))
