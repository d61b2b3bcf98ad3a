"""The spellings of dates and clock times, to their numbers. No zone or day order is chosen here."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from controller.core.slots import DAY_S, Bools, Floats

MONTH_NAMES = (
    "jan|jän|janv",
    "feb|f[ée]v",
    "mar|mär|mrz|maer",
    "apr|avr",
    "ma[iy]",
    "jun|juin",
    "jul|juil",
    "aug|ao[uû]",
    "sep",
    "o[ck]t",
    "nov",
    "d[eé][cz]",
)
_WEEKDAY = r"^(mo|di|mi|do|fr|sa|so|tu|we|th|su|lu|ma|me|je|ve)[a-z]*\.?,? +(\d+\D+\d+\D+\d{2})"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:(?:[:.h-] ?(?P<minute>\d\d?)(?:[:.-](?P<second>\d\d?(?:[.,]\d+)?))?)"
    r"| ?h| ?uhr)? ?(?P<half>[ap])?(?:\.? ?m\.?)?(?: ?uhr)?"
    r" ?\(?(?P<zone>z|utc|gmt|ce[s]?t|me[s]?z|bst|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?)?\)?"
)
_DATE = r"(?P<a>\d{1,4})(?P<mark>[-./ ]|\. )(?P<b>\d\d?)(?:[-./ ]|\. )(?P<c>\d{1,4})\.?"
_STAMP = rf"^{_DATE}(?:(?:t|_|:|,? +|,| - | um | à ){_CLOCK})?$"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "bst": 1, "cest": 2, "mesz": 2}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(0\d|1[0-4]|\d):?(00|30|45)?")
_EXCEL_EPOCH_DAYS = 25_569
# Compact stamps are rewritten to the one pattern above.
_REWRITES = (
    (r"\s+", " "),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?$", "$1-$2-$3"),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)[t_ ]?(\d\d)(?:\.0)?$", "$1-$2-$3 $4:00"),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)[t_ ]?(\d\d)(\d\d)(z|[+-].*)?(?:\.0)?$", "$1-$2-$3 $4:$5$6"),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)[t_ ]?(\d\d)(\d\d)(\d\d)", "$1-$2-$3 $4:$5:$6"),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)[t_ ]?(\d\d?:)", "$1-$2-$3 $4"),
)


@dataclass(frozen=True, eq=False)
class Spelt:
    """What each stamp says. The date's three numbers are in the order written; NaN is no stamp.

    `offset_s` is NaN without a zone. `fixed` marks dates whose order is plain from the spelling
    and which are given year first; `dotted` those like 31.12.2020.
    """

    date: tuple[Floats, Floats, Floats]
    clock_s: Floats
    offset_s: Floats
    fixed: Bools
    dotted: Bools
    has_clock: Bools


def offset_of(zone: str) -> float:
    """The seconds east of UTC that a stamp's ending gives: NaN for none, infinite for nonsense."""
    zone = zone.strip().lower()
    if not zone:
        return np.nan
    if zone in _ZONE_HOURS:
        return _ZONE_HOURS[zone] * 3600.0
    if match := _OFFSET.fullmatch(zone):
        return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600.0 + int(match[3] or 0) * 60)
    return np.inf


def joined(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    """Separate date and time columns as one. Workbooks give each a dummy other half."""
    clock = pl.col("clock").str.replace(r"^1900-01-01 00:00:00$", "24:00")
    clock = clock.str.replace(r"^\d{4}-\d\d-\d\d[ T]|^\d+[./]\d+[./]\d{4} ", "")
    clock = clock.str.replace(r"^(\d\d?)(\d\d)(\d\d)$", "$1:$2:$3")
    clock = clock.str.replace(r"^(\d\d?)(\d\d)$", "$1:$2")
    fraction = pl.col("clock").str.replace(",", ".").cast(pl.Float64, strict=False)
    of_day = (
        ((fraction * DAY_S).round() * 1e9).cast(pl.Int64, strict=False).cast(pl.Time, strict=False)
    )
    frame = pl.DataFrame({"date": _from_count(dates), "clock": clocks})
    if frame.select(fraction.max() < 1).item():  # a workbook's time without its format
        clock = of_day.dt.to_string("%H:%M:%S")
    date = pl.col("date").str.replace(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?$", "")
    if dates.null_count() * 2 > len(dates):  # the date stands only in each day's first row
        date = date.forward_fill()
    stamp = pl.when(pl.col("clock").is_not_null()).then(date + " " + clock)
    return frame.select(stamp).to_series()


def spell(stamps: pl.Series) -> Spelt:
    """Take trimmed stamps apart."""
    text = stamps.str.to_lowercase()
    parts = text.str.extract_groups(_STAMP).struct.unnest()
    odd = parts["a"].is_null() & text.str.contains(r"\d")
    if odd.any():
        text = text.scatter(odd.arg_true(), _rewritten(text.filter(odd)))
        parts = text.str.extract_groups(_STAMP).struct.unnest()

    def number(name: str) -> Floats:
        return parts[name].str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()

    hour, minute, second = (np.nan_to_num(number(name)) for name in ("hour", "minute", "second"))
    half = parts["half"].fill_null("").to_numpy()
    wrong = (minute > 59) | (second >= 61) | ((half != "") & (hour > 12))
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    clock_s = hour * 3600 + minute * 60 + second
    zones = parts["zone"].fill_null("")
    offsets = {zone: offset_of(zone) for zone in zones.unique()}
    offset_s = zones.replace_strict(offsets, return_dtype=pl.Float64).to_numpy()
    return Spelt(
        (number("a"), number("b"), number("c")),
        np.where(wrong | (clock_s > DAY_S) | np.isinf(offset_s), np.nan, clock_s),
        offset_s,
        fixed=(parts["a"].str.len_bytes() > 2).fill_null(False).to_numpy(),
        dotted=parts["mark"].str.starts_with(".").fill_null(False).to_numpy(),
        has_clock=parts["hour"].is_not_null().to_numpy(),
    )


def _rewritten(text: pl.Series) -> pl.Series:
    for pattern, replacement in _REWRITES:
        text = text.str.replace_all(pattern, replacement)
    if text.str.contains("[a-z]{2}").any():
        text = _without_names(text)
    return _from_count(text)


def _without_names(text: pl.Series) -> pl.Series:
    """Months as numbers, and no weekdays."""
    text = text.str.replace(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ([a-z])", "$2")
    for index, names in enumerate(MONTH_NAMES, 1):
        name = rf"(?:{names})\p{{L}}*?\.?"
        day_first = rf"^(?:\p{{L}}+\.?,? )?(\d\d?)(?:st|nd|rd|th|er)?[-./ ]*{name}[-./, ]*"
        for pattern, replacement in (
            (day_first + r"(\d{4})", f"${{2}}-{index}-$1"),
            (day_first + r"(\d\d)\b", f"20${{2}}-{index}-$1"),
            (rf"^{name} ?(\d\d?)(?:st|nd|rd|th)?,? (\d{{4}})", f"${{2}}-{index}-$1"),
            (rf"^(\d{{4}})[-./ ]{name}[-./ ](\d\d?)", f"${{1}}-{index}-$2"),
        ):
            text = text.str.replace(pattern, replacement)
    return text.str.replace(_WEEKDAY, "$2")


def _from_count(text: pl.Series) -> pl.Series:
    """Excel's count of days, and Unix seconds or milliseconds."""
    count = pl.first().str.replace(",", ".").cast(pl.Float64, strict=False)

    def iso(seconds: pl.Expr, ending: str) -> pl.Expr:
        moment = (
            (seconds * 1000).cast(pl.Int64, strict=False).clip(0, 2**42).cast(pl.Datetime("ms"))
        )
        return moment.dt.to_string(f"%Y-%m-%d %H:%M:%S%.3f{ending}")

    return (
        text.to_frame()
        .select(
            pl.when(count.is_between(30_000, 60_000))
            .then(iso(((count - _EXCEL_EPOCH_DAYS) * DAY_S).round(), ""))
            .when(count.is_between(6e8, 1.9e9))
            .then(iso(count, "z"))
            .when(count.is_between(6e11, 1.9e12))
            .then(iso(count / 1000, "z"))
            .otherwise(pl.first())
        )
        .to_series()
    )
