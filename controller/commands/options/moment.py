"""A time on the command line."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

from controller.errors import InputError

_YEARS = range(1900, 2200)


def time_s(option: str, text: str, zone: ZoneInfo) -> float:
    """ISO 8601 or `now`; the site's local time unless it has an offset."""
    given = f"{option} {text}"
    try:
        at = datetime.now(zone) if text == "now" else datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{given}: not a time; write it like 2026-07-15T23:30") from None
    if at.year not in _YEARS:
        raise InputError(f"{given}: choose a year from {_YEARS[0]} to {_YEARS[-1]}")
    if at.tzinfo is not None:
        return at.timestamp()
    early_s, late_s = (at.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    if early_s != late_s:
        how = "comes twice" if early_s < late_s else "does not exist"
        raise InputError(f"{given}: {how} in {zone}, as the clocks change; add its UTC offset")
    return early_s


def period_s(start: str | None, end: str | None, zone: ZoneInfo) -> tuple[float, float]:
    """From `--from` and `--to`; without them, there is no limit."""
    from_s = time_s("--from", start, zone) if start else -math.inf
    to_s = time_s("--to", end, zone) if end else math.inf
    if from_s >= to_s:
        raise InputError(f"--to {end}: is left out itself, so it must be later than --from")
    return from_s, to_s
