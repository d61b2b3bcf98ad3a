"""What the user says about a bat detector's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from simulator.readers.options import DateOrder


@dataclass(frozen=True)
class NightSpan:
    """The nights from one evening's date to another's. Without a turbine, at all of them.

    Dates are days since 1970. `start_s` and `end_s` are the exact times, where a log gives them.
    """

    first: int
    last: int
    turbine: str = ""
    start_s: int | None = None
    end_s: int | None = None


@dataclass(frozen=True)
class Recordings:
    """`turbines` owns the files that name none: one id for all, or one for each file.

    `columns` gives headers by meaning. `zone` is that of the detector's clock. `not_bats` are
    further labels of noise. `periods` say when the detector was in place; `outages`,
    `microphone_faults` and the table in `log_file` say when it did not count.
    """

    files: Sequence[Path]
    turbines: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    zone: tzinfo | None = None
    date_order: DateOrder | None = None
    not_bats: Sequence[str] = ()
    periods: Sequence[NightSpan] = ()
    outages: Sequence[NightSpan] = ()
    microphone_faults: Sequence[NightSpan] = ()
    log_file: Path | None = None
    ignore_offsets: bool = False

    @property
    def paths(self) -> tuple[Path, ...]:
        return (*self.files, *([self.log_file] if self.log_file else []))


@dataclass(frozen=True)
class DetectorOptions:
    """How one file is read. A zone that the file states wins, unless `zone_is_asked`."""

    zone: tzinfo
    date_order: DateOrder | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    not_bats: Sequence[str] = ()
    zone_is_asked: bool = False
    ignore_offsets: bool = False
