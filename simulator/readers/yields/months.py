"""A column of months, also as spreadsheets rewrite them: `03/2015`, `Mar-15`, `01.03.2015`."""

import numpy as np

from controller.core.slots import Floats, Ints
from simulator.readers.columns.named_columns import NamedColumns
from simulator.readers.tables.numbers import distinct_cells
from simulator.readers.times.spellings import spell

MONTH_ALIASES = {"month": "monat mois date datum period year_month time", "year": "jahr année"}
_YEARS = (1950, 2100)
# A day is added, so that the common reader of dates can do the rest.
# 2015.1 is not among them: it may be October, with its 0 dropped.
_WITH_A_DAY = (
    (r"^(\d{4})(?:[-/ mM](\d\d?)|\.?(\d\d))$", "$1-$2$3-01"),
    (r"^(\d\d?)[-./ ](\d{4})$", "$2-$1-01"),
    (r"^(\p{L}+)[-./ ]*(\d{4}|\d\d)$", "1 $1 $2"),
    (r"^(\d{4})[-./ ]+(\p{L}+)\.?$", "1 $2 $1"),
)


def _month_first(first: Floats, second: Floats) -> bool:
    """In 03/01/2015 the day is the number that exceeds 12, stays the same, or is always 1."""
    if (first > 12).any():
        return False
    return bool((second > 12).any() or len(set(first)) > 1 or (second == 1).all())


def read_months(table: NamedColumns) -> Ints:
    """Each row's month. A `year` column completes months that lack one."""
    text = table.text("month")
    if "year" in table:
        alone = text.str.contains(r"^(\d\d?|\p{L}+\.?)$")
        text = (table.text("year") + "-" + text).zip_with(alone, text)
    distinct, codes = distinct_cells(text)
    for pattern, replacement in _WITH_A_DAY:
        distinct = distinct.str.replace(pattern, replacement)
    spelt = spell(distinct)
    first, second, third = spelt.date
    unclear = ~spelt.fixed & ~spelt.dotted & ~np.isnan(first)
    month = np.where(unclear & _month_first(first[unclear], second[unclear]), first, second)
    year = np.where(spelt.fixed, first, np.where(third < 50, third + 2000, third))
    sound = (month >= 1) & (month <= 12) & (year >= _YEARS[0]) & (year <= _YEARS[1])
    # The last evening of a month in UTC is as likely the start of the next.
    sound &= spelt.clock_s == 0
    table.refuse(~sound[codes], "month", "is no month; write it like 2015-03")
    return np.asarray(((year - 1970) * 12 + month - 1)[codes], dtype=np.int64)
