"""A site's audit: its turbines, what was audited, and by which criteria."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from controller.runtime.journal.chain import Verdict
from simulator.audit.auditor import TurbineAudit
from simulator.audit.classes import SlotClass
from simulator.audit.criteria import Criteria
from simulator.audit.season import SeasonAudit
from simulator.audit.slots.episodes import Episode
from simulator.audit.slots.motion import Evidence
from simulator.series import Dataset


@dataclass(frozen=True)
class SiteAudit:
    """`chain` is what was checked of a journal. `dataset` has the files read, and their remarks."""

    turbines: tuple[TurbineAudit, ...]
    criteria: Criteria
    source: Literal["data", "journal", "rehearsal"] = "data"
    chain: Verdict | None = None
    dataset: Dataset = field(default_factory=lambda: Dataset(()))

    @property
    def compliant(self) -> bool | None:
        """Every turbine must comply. None is no verdict."""
        verdicts = {turbine.compliant for turbine in self.turbines}
        return False if False in verdicts else True if verdicts == {True} else None

    @property
    def journal_intact(self) -> bool | None:
        return None if self.chain is None else self.chain.intact

    @property
    def seasons(self) -> list[tuple[str, SeasonAudit]]:
        return [(turbine.id, season) for turbine in self.turbines for season in turbine.seasons]

    @property
    def evidence(self) -> list[Evidence]:
        return list(dict.fromkeys(season.evidence for _, season in self.seasons))

    def total(self, count: str) -> int:
        return sum(turbine.total(count) for turbine in self.turbines)

    def named(self, chosen: Callable[[SeasonAudit], object]) -> list[str]:
        return [f"{name} {season.name}" for name, season in self.seasons if chosen(season)]

    def longest(self, kind: SlotClass, most: int) -> tuple[list[tuple[str, Episode]], int]:
        """The longest episodes of a kind, by turbine and time, and how many there are in all."""
        every = [(t.id, episode) for t in self.turbines for episode in t.episodes(kind)]
        chosen = heapq.nlargest(most, range(len(every)), key=lambda index: every[index][1].slots)
        return [every[index] for index in sorted(chosen)], len(every)
