"""Time zones as people write them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def named_zone(text: str) -> ZoneInfo:
    """The zone of an IANA name in any letter case. Raises `ValueError`."""
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        names = _names()
    if text.lower() in names:
        return ZoneInfo(names[text.lower()])
    near = get_close_matches(text.lower(), names, n=1)
    example = names[near[0]] if near else "Europe/Berlin"
    raise ValueError(f"{text!r} is no time zone; use an IANA name such as {example}")


def zone_or_offset(text: str) -> tzinfo:
    """The clock of a data file: a zone, or a fixed offset such as `UTC+1`. Raises `ValueError`."""
    text = text.strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if match := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return named_zone(text)
    except ValueError:
        raise ValueError(
            f"{text!r} is no time zone; write it like Europe/Berlin, UTC or UTC+1"
        ) from None
