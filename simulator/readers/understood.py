"""What was understood of the files, beside their series: what `inspect` shows."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import Bools
from simulator.series import Dataset

# How many values were lost, by signal and cause. Whole rows have the signal `ROWS`.
Losses: TypeAlias = Counter[tuple[str, str]]
ROWS = Phrase("read.lost.rows", "rows", "Zeilen")()
MERGED = Phrase("read.lost.merged", "identical duplicate, merged", "gleich und doppelt, vereint")()
FROZEN = Phrase("read.lost.frozen", "frozen", "eingefroren")()
EMPTY = Phrase("read.lost.empty", "empty", "leer")()


@dataclass(frozen=True)
class ColumnFindings:
    meaning: str
    header: str
    unit: str | None = None
    unit_assumed: bool = False
    scale: float = 1.0


@dataclass(frozen=True)
class TableFindings:
    """`zone` is None where every stamp has its own offset. `dropped` counts rows by cause."""

    place: str
    form: str
    layout: str
    rows: int
    columns: tuple[ColumnFindings, ...]
    unused: tuple[str, ...]
    zone: str | None
    zone_basis: str
    stamp: str
    stamp_basis: str
    dropped: dict[str, int]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Reading(Dataset):
    """`losses` are by turbine. `passed_over` are the turbines in the files that were not wanted."""

    tables: tuple[TableFindings, ...] = ()
    losses: dict[str, Losses] = field(default_factory=dict)
    passed_over: tuple[str, ...] = ()


def count_losses(losses: Losses, signal: str, cause: str, lost: Bools | int) -> None:
    if count := lost if isinstance(lost, int) else int(np.count_nonzero(lost)):
        losses[signal, cause] += count
