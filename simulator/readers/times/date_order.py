"""Whether 03/04/2020 is in March or April: settled by the whole file, or refused."""

from collections.abc import Callable

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import DAY_S, Bools, Floats
from controller.errors import InputError
from simulator.readers.options import DateOrder
from simulator.readers.times.spellings import Spelt

ORDER_WORDS: dict[DateOrder, str] = {
    "dmy": Phrase("read.day_first", "day first", "Tag zuerst")(),
    "mdy": Phrase("read.month_first", "month first", "Monat zuerst")(),
    "ymd": Phrase("read.year_first", "year first", "Jahr zuerst")(),
}
_IN_SEQUENCE = Phrase(
    "read.order.sequence",
    "as only then do the days follow each other",
    "da nur so die Tage aufeinander folgen",
)
_DOTS = Phrase("read.order.dots", "as is the custom with dots", "wie mit Punkten üblich")
_STATED = Phrase("read.order.stated", "as the header says", "wie die Kopfzeile angibt")
FIRST_YEAR, LAST_YEAR = 1940, 2100
_NIGHT_S = DAY_S / 2


def wall_times(spelt: Spelt, order: DateOrder) -> Floats:
    """Seconds since 1970 on the file's own clock, with NaN for dates that do not exist."""
    year, month, day = (
        np.where(spelt.fixed, spelt.date[index], spelt.date[order.index(letter)])
        for index, letter in enumerate("ymd")
    )
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    start, end = (one.astype("datetime64[D]").astype(np.int64) for one in (months, months + 1))
    days = start + day - 1
    return np.where(valid & (days < end), days * DAY_S + spelt.clock_s, np.nan)


def settle_order(
    spelt: Spelt,
    given: DateOrder | None,
    example: Callable[[Bools], str],
    stated: DateOrder | None,
    prefix: str,
) -> tuple[DateOrder, str]:
    """The order of the dates, and the reason for it unless the dates themselves allow no other.

    `example` names the place and the text of the first stamp that a mask marks.
    """
    open_ = ~spelt.fixed & ~np.isnan(spelt.date[0])
    if not open_.any():
        return "ymd", ""
    times = {order: wall_times(spelt, order) for order in ORDER_WORDS}
    fits = {order: open_ & ~np.isnan(wall_s) for order, wall_s in times.items()}
    _refuse_half_converted(spelt, open_, example)
    runs = {order: _midnights_crossed(wall_s) for order, wall_s in times.items()}
    if given is None and runs["ymd"] < max(runs.values()):  # 31.04.20 is a slip, not a day in 2031
        del fits["ymd"]
    best = max(int(fit.sum()) for fit in fits.values())
    if given is not None:
        if fits[given].sum() < best:
            raise InputError(
                f"{example(open_ & ~fits[given])} is no date with the {ORDER_WORDS[given]}; "
                f"correct {prefix}date-order or leave it out"
            )
        return given, ""
    orders = [order for order, fit in fits.items() if fit.sum() == best]
    _refuse_mixed(orders[0], fits, example)
    if all(np.array_equal(times[orders[0]], times[one], equal_nan=True) for one in orders[1:]):
        return orders[0], ""
    if stated is not None and stated in orders:
        return stated, _STATED()
    winners = [order for order in orders if runs[order] == max(map(runs.__getitem__, orders))]
    if len(winners) == 1:
        return winners[0], _IN_SEQUENCE()
    if "dmy" in winners and spelt.dotted[open_].all():
        return "dmy", _DOTS()
    remedy = " or ".join(f"{prefix}date-order {order}" for order in winners)
    raise InputError(
        f"{example(open_)} can be read {' or '.join(ORDER_WORDS[one] for one in winners)}, and no "
        f"other date in the file tells which; give {remedy}"
    )


def _midnights_crossed(wall_s: Floats) -> int:
    ordered = np.sort(wall_s[~np.isnan(wall_s)])
    return int(((np.diff(ordered // DAY_S) == 1) & (np.diff(ordered) <= _NIGHT_S)).sum())


def _refuse_mixed(
    order: DateOrder, fits: dict[DateOrder, Bools], example: Callable[[Bools], str]
) -> None:
    rival: DateOrder = "mdy" if order == "dmy" else "dmy"
    against, in_favour = fits[rival] & ~fits[order], fits[order] & ~fits[rival]
    if against.sum() > in_favour.sum() // 100:
        raise InputError(
            f"{example(against)} has the {ORDER_WORDS[rival]}, but {example(in_favour)} has the "
            f"{ORDER_WORDS[order]}; export the file again with one spelling"
        )


def _refuse_half_converted(spelt: Spelt, open_: Bools, example: Callable[[Bools], str]) -> None:
    """A spreadsheet of another country swaps day and month where it can, and leaves the rest."""
    first, second, third = spelt.date
    converted = spelt.fixed & ~np.isnan(spelt.clock_s)
    if not converted.any() or (third[converted] > 12).any():
        return
    left_alone = (np.maximum(first, second)[open_] > 12).all()
    if left_alone and set(second[converted]) - set(np.minimum(first, second)[open_]):
        raise InputError(
            f"{example(converted)} is spelt unlike {example(open_)}: a spreadsheet has converted "
            "only the days up to 12, and swapped them with the month; use the original export"
        )
