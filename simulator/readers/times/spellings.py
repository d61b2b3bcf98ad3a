"""The spellings of dates and clock times, to their numbers. No zone or day order is chosen here."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from controller.core.calendar.months import MONTH_SPELLINGS
from controller.core.slots import DAY_S, Bools, Floats

_WEEKDAY = r"^(mo|di|mi|do|fr|sa|so|tu|we|th|su|lu|ma|me|je|ve)[a-z]*\.?,? +(\d+\D+\d+\D+\d{2})"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:(?:[:.h-] ?(?P<minute>\d\d?)(?:[:.-](?P<second>\d\d?(?:[.,]\d+)?))?)"
    r"| ?h| ?uhr)? ?(?P<half>[ap])?(?:\.? ?m\.?)?(?: ?uhr)?"
    r" ?\(?(?P<zone>z|utc|gmt|ce[s]?t|me[s]?z|bst|(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?)?\)?"
)
_DATE = r"(?P<a>\d{1,4})(?P<mark>[-./ ]|\. )(?P<b>\d\d?)(?:[-./ ]|\. )(?P<c>\d{1,4})\.?"
_STAMP = rf"^{_DATE}(?:(?:t|_|:|,? +|,| - | um | à ){_CLOCK})?$"
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "bst": 1, "cest": 2, "mesz": 2},
    **{"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(0\d|1[0-4]|\d):?(00|30|45)?")
_EXCEL_EPOCH_DAYS = 25_569
_UNIX_S = (6e8, 4.134e9)  # earlier times could be compact dates
_RANGE = (
    r"(?P<iso>[t ])(?P<start>\d\d?:\d\d(?::\d\d)?)(?P<dash> ?[-–] (?:[\d./-]{8,10} )?|[-–])"
    r"(?P<end>\d\d?:\d\d(?::\d\d)?)$"
)
_ORDINAL = r"^\d{4}-\d{3}([t ]|$)"
# Compact stamps are rewritten to the one pattern above.
_REWRITES = (
    (r"\s+", " "),
    (r"^((?:19|20|21)\d\d)(\d\d)(\d\d)(?:\.0)?$", "$1-$2-$3"),
    (r"^((?:19|20|21)\d\d)(\d\d)(\d\d)[t_:/ -]?(\d\d)(?:\.0)?$", "$1-$2-$3 $4:00"),
    (
        r"^((?:19|20|21)\d\d)(\d\d)(\d\d)[t_:/ -]?(\d\d)(\d\d)(z|[+-].*)?(?:\.0)?$",
        "$1-$2-$3 $4:$5$6",
    ),
    (r"^((?:19|20|21)\d\d)(\d\d)(\d\d)[t_:/ -]?(\d\d)(\d\d)(\d\d)", "$1-$2-$3 $4:$5:$6"),
    (r"^((?:19|20|21)\d\d)(\d\d)(\d\d)[t_:/ -]?(\d\d?:)", "$1-$2-$3 $4"),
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
    frame = pl.DataFrame({"date": _from_count(dates), "clock": _from_numbers(clocks)})
    date = pl.col("date").str.replace(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?$", "")
    if dates.null_count() * 2 > len(dates):  # the date stands only in each day's first row
        date = date.forward_fill()
    stamp = pl.when(pl.col("clock").is_not_null()).then(date + " " + clock)
    return frame.select(stamp).to_series()


def _from_numbers(clocks: pl.Series) -> pl.Series:
    """Times of day that are plain numbers. Only the whole column tells what `10` or `0.5` means."""
    numbers = clocks.str.replace(",", ".").cast(pl.Float64, strict=False)
    if not len(known := numbers.drop_nulls().drop_nans().to_numpy()) or known.min() < 0:
        return clocks
    most, hundredths = known.max(), set(np.round(known % 1 * 100).tolist())
    if most < 1:  # a workbook's time without its format
        seconds = numbers * DAY_S
    elif most > 24 and hundredths != {0}:
        return clocks
    elif most > 2400:
        seconds = numbers // 10_000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100
        seconds = seconds.set((numbers // 100 % 100 > 59).fill_null(False), None)
    elif most > 24:  # 2210, and 10 for 00:10
        seconds = (numbers // 100 * 3600 + numbers % 100 * 60).set(
            (numbers % 100 > 59).fill_null(False), None
        )
    elif hundredths <= {0, 50} or max(hundredths) > 59:
        seconds = (numbers * 60).round() * 60  # 22.5 hours
    else:  # 22.10, which a workbook shortens to 22.1
        seconds = numbers.floor() * 3600 + (numbers % 1 * 100).round() * 60
    whole = seconds.round().cast(pl.Int64, strict=False)
    hour, minute, second = (
        n.cast(pl.String) for n in (whole // 3600, whole // 60 % 60, whole % 60)
    )
    return (hour + ":" + minute + ":" + second).fill_null(clocks)


def spell(stamps: pl.Series) -> Spelt:
    """Take trimmed stamps apart."""
    text = _without_ends(stamps.str.to_lowercase())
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


def _without_ends(text: pl.Series) -> pl.Series:
    """`21:00 - 21:10` as its start. Without blanks, ends that change tell it from an offset."""
    if not text.head(20).str.contains(_RANGE).any():
        return text
    parts = text.str.extract_groups(_RANGE).struct.unnest().drop_nulls()
    is_spaced = (parts["dash"] != "-").all()
    start_s, end_s = (
        parts[name].str.extract(r"^(\d+)").cast(pl.Int64) * 3600
        + parts[name].str.extract(r":(\d\d)").cast(pl.Int64) * 60
        for name in ("start", "end")
    )
    follows = ((end_s - start_s) % DAY_S).is_between(1, 3600).all()
    is_range = is_spaced or (follows and end_s.n_unique() > 1)
    return text.str.replace(_RANGE, "${iso}${start}") if is_range else text


def _rewritten(text: pl.Series) -> pl.Series:
    text = _from_count(text)
    for pattern, replacement in _REWRITES:
        text = text.str.replace_all(pattern, replacement)
    if text.str.contains(_ORDINAL).any():
        dates = text.str.head(8).str.to_date("%Y-%j", strict=False).cast(pl.String)
        text = text.zip_with(
            ~text.str.contains(_ORDINAL), (dates + text.str.slice(8)).fill_null(text)
        )
    return _without_names(text) if text.str.contains("[a-z]{2}").any() else text


def _without_names(text: pl.Series) -> pl.Series:
    """Months as numbers, and no weekdays."""
    text = text.str.replace(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ([a-z])", "$2")
    for index in range(1, 13):
        names = "|".join(name for name, month in MONTH_SPELLINGS.items() if month == index)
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


def _are_hours(text: pl.Series) -> bool:
    """2024071321 is an hour in July 2024, or a second in 2034. The other stamps tell which."""
    digits = text.str.extract(r"^(\d{10})(?:\.0)?$").drop_nulls()
    dated = (digits + "00").str.to_datetime("%Y%m%d%H%M", strict=False).is_not_null()
    dated |= digits.str.ends_with("24")
    dated &= digits.str.contains("^(19[4-9]|20|2100)")
    on_the_minute = digits.n_unique() > 1 and (digits.cast(pl.Int64) % 60 == 0).all()
    return bool(len(digits)) and dated.sum() >= 0.9 * len(digits) and not on_the_minute


def _from_count(text: pl.Series) -> pl.Series:
    """Excel's count of days, and Unix time in seconds or in thousandths of them, up to 2100."""
    count = pl.first().str.replace(",", ".").cast(pl.Float64, strict=False)
    units = (1e3, 1e6, 1e9) if _are_hours(text) else (1, 1e3, 1e6, 1e9)
    unix_s = pl.coalesce(pl.when((count / n).is_between(*_UNIX_S)).then(count / n) for n in units)

    def iso(seconds: pl.Expr, ending: str) -> pl.Expr:
        moment = (
            (seconds * 1000).cast(pl.Int64, strict=False).clip(0, 2**42).cast(pl.Datetime("ms"))
        )
        return moment.dt.to_string(f"%Y-%m-%d %H:%M:%S%.3f{ending}")

    return (
        text.to_frame()
        .select(
            pl.when(count.is_between(30_000, 73_416))
            .then(iso(((count - _EXCEL_EPOCH_DAYS) * DAY_S).round(), ""))
            .when(unix_s.is_not_null())
            .then(iso(unix_s, "z"))
            .otherwise(pl.first())
        )
        .to_series()
    )
