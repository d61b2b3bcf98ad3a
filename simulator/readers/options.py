"""What a user can say about files that do not say it themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal, TypeAlias

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Stamp: TypeAlias = Literal["start", "end"]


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
    ignore_offsets: bool | None = None
    """Take stamps as clock times in `timezone`, whatever offset they carry. None asks the site."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Units by meaning, such as `{"temperature": "°F"}`. `wind_unit` and `power_unit` win."""
    scale: Mapping[str, float] = field(default_factory=dict)
    """Factors by meaning, such as `{"wind_speed": 0.1}` for wind in tenths of its unit."""
    keep_fine: bool = False
    """Keep data finer than 10 minutes in `Series.fine`, beside the slot means."""
    longitude: float | None = None
    """The site's, to check the file's clock against the sun."""
    prefix: str = "--"
    """How the names of these options begin, for the remedies in messages."""

    def unit_of(self, meaning: str) -> str | None:
        own = {"wind_speed": self.wind_unit, "power": self.power_unit}.get(meaning)
        return own or self.units.get(meaning)
