"""What a user can say about files that do not say it themselves."""

import re
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Literal, TypeAlias

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Stamp: TypeAlias = Literal["start", "end"]

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    """How to read files. What is left at its default is taken from the files themselves."""

    timezone: tzinfo | None = None
    """The zone of stamps without an offset, whatever zone the file declares."""
    default_zone: tzinfo | None = None
    """The site's zone, assumed with a notice where nothing else tells. None stands for UTC."""
    stamp: Stamp | None = None
    """Whether a stamp names the start or the end of its interval."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Headers by meaning, such as `{"wind_speed": "Spd80mN"}`. `none` leaves a meaning out."""
    wind_unit: str | None = None
    """`m/s`, `km/h`, `mph` or `knots`."""
    power_unit: str | None = None
    """`W`, `kW` or `MW`."""
    date_order: DateOrder | None = None
    decimal: str | None = None
    """The decimal mark, `.` or `,`."""
    keep_frozen: bool = False
    """Keep long runs of one value, as made-up data has them."""
    turbine: str | None = None
    """Read only this turbine. Files that name no turbine belong to it."""
    turbine_ids: tuple[str, ...] = ()
    """The configured turbines: series take their spelling, and a single one owns unnamed files."""


def parse_zone(text: str) -> tzinfo | None:
    """The zone that a name such as `Europe/Berlin` or a fixed `UTC+1` stands for, if any."""
    text = text.strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if match := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        names = {name.casefold(): name for name in zoneinfo.available_timezones()}
        return zoneinfo.ZoneInfo(names[text.casefold()]) if text.casefold() in names else None
