"""From a site file to a `Site`, reporting all of its problems together."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from controller.core.budget.coefficients import DETECTORS
from controller.core.budget.guard import Guard
from controller.core.calendar.months import MONTH_NAMES
from controller.core.calendar.night import INTERVALS, NightClock
from controller.core.calendar.season import WHOLE_YEAR
from controller.core.calendar.zones import named_zone
from controller.core.risk import Budget, Detector
from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, WindowRule
from controller.core.table import CutInTable
from controller.errors import InputError
from controller.files import sha256_of, site_file
from controller.settings.files.plan_files import read_activity_model, read_guard
from controller.settings.files.table_file import read_table
from controller.settings.files.yaml_source import Place, Source, read_yaml
from controller.settings.messages import report_errors
from controller.settings.rules import RuleSeasonSettings, RuleSettings, key_problems
from controller.settings.schema import SiteSettings, TurbineSettings
from controller.settings.screen import screen_of
from controller.settings.site import Site, Turbine, budget_of, resolve
from controller.settings.stand_ins import sound_rest
from controller.settings.wiring.checks import wiring_problems

_T = TypeVar("_T")


def _entries(section: Any, key: str, place: Place) -> Iterator[tuple[Place, dict[str, Any]]]:
    """The mappings in a list of the raw data, which may have any shape."""
    items = section.get(key) if isinstance(section, dict) else None
    for index, item in enumerate(items if isinstance(items, list) else ()):
        if isinstance(item, dict):
            yield (*place, key, index), item


class _Loader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.files = {source.path: None}
        self._tables: dict[str, CutInTable | None] = {}

    def _read(self, place: Place, name: str, read: Callable[[Path], _T]) -> _T | None:
        path = resolve(self.source.path, name)
        self.files[path] = None
        try:
            return read(path)
        except InputError as error:
            for problem in error.problems:
                self.source.report(place, problem)
            return None

    def check_raw(self) -> None:
        """Checks on the raw data, so that they are made even when pydantic refuses other keys."""
        turbines = list(_entries(self.source.data, "turbines", ()))
        self._check_unique(turbines, "id")
        for place, section in [((), self.source.data), *turbines]:
            rules = list(_entries(section, "rules", place))
            self._check_unique(rules, "name")
            for rule_place, rule in rules:
                for message in key_problems(rule):
                    self.source.report(rule_place, message)
                self._check_table((*rule_place, "table"), rule)

    def _check_unique(self, entries: list[tuple[Place, dict[str, Any]]], key: str) -> None:
        first: dict[str, Place] = {}
        for place, entry in entries:
            if isinstance(name := entry.get(key), str) and first.setdefault(name, place) != place:
                line = self.source.line_of((*first[name], key))
                self.source.report((*place, key), f"{name!r} is taken in line {line}; rename one")

    def _check_table(self, place: Place, rule: dict[str, Any]) -> None:
        name = rule.get("table")
        if not isinstance(name, str) or not name or "\0" in name:
            return
        if name not in self._tables:
            self._tables[name] = self._read(place, name, read_table)
        try:
            season = RuleSeasonSettings.model_validate(rule.get("season")).build()
        except ValidationError:
            return
        if (table := self._tables[name]) is None:
            return
        for (month, third), missing in table.missing(season).items():
            part = "" if third is None else f"third {third + 1} of "
            lacks = f"{name} has no value for {part}{MONTH_NAMES[month]} (month {month})"
            if len(missing) == INTERVALS:
                remedy = "which the rule's season covers; add the month or shorten the season"
                self.source.report(place, f"{lacks}, {remedy}")
            elif missing:
                intervals = ", ".join(map(str, missing))
                remedy = "add it, as 0 if no stop is wanted"
                self.source.report(place, f"{lacks}, night interval {intervals}; {remedy}")

    def rule(self, settings: RuleSettings, place: Place, clock: NightClock) -> Rule:
        rule = settings.build(self._tables.get(settings.table or ""))
        if isinstance(rule, WindowRule):
            start_s, end_s = rule.window.edges_s(clock, WHOLE_YEAR.days_in(2024))
            if not (end_s > start_s).any():
                message = "ends before it starts on every day; check start and end"
                self.source.report((*place, "window"), message)
        return rule

    def detector(
        self, site: SiteSettings, turbine: TurbineSettings, place: Place
    ) -> Detector | None:
        if (model := site.model) is None:
            return None
        detector = DETECTORS[model.detector]
        if name := turbine.activity_model or model.activity_model:
            owner: Place = place if turbine.activity_model else ("model",)
            activity = self._read((*owner, "activity_model"), name, read_activity_model)
            detector = replace(detector, activity=activity or detector.activity)
        return detector

    def guard(
        self,
        rules: tuple[RuleSettings, ...],
        place: Place,
        clock: NightClock,
        budget: Budget | None,
    ) -> Guard | None:
        guarded = [(index, rule.name, rule.guard) for index, rule in enumerate(rules) if rule.guard]
        if not guarded:
            return None
        index, rule, name = guarded[-1]
        place = (*place, index, "guard")
        if len(guarded) > 1:
            self.source.report(place, "a turbine has one budget; keep the guard of one rule")
        if budget is None:
            if clock.latitude < 0:  # the model gives no figure there, but the table still protects
                return None
            needs = "model, a site_factor and rotor_diameter_m"
            self.source.report(place, f"the guard needs {needs}; add them")
            return None
        guard = self._read(place, name, lambda path: read_guard(path, rule, clock, budget))
        if guard and guard.base != "no_table" and not (rules[index].table or rules[index].window):
            self.source.report(place, "was planned above a table; give that table too")
        return guard

    def turbines(self, site: SiteSettings, clock: NightClock) -> Iterator[Turbine]:
        shared = tuple(self.rule(r, ("rules", i), clock) for i, r in enumerate(site.rules))
        for index, turbine in enumerate(site.turbines):
            place: Place = ("turbines", index)
            detector = self.detector(site, turbine, place)
            budget = budget_of(site, turbine, detector)
            if turbine.rules is None:
                rules, guard = shared, self.guard(site.rules, ("rules",), clock, budget)
            else:
                own = (*place, "rules")
                rules = tuple(self.rule(r, (*own, i), clock) for i, r in enumerate(turbine.rules))
                guard = self.guard(turbine.rules, own, clock, budget)
            hysteresis = (turbine.hysteresis or site.hysteresis).build()
            cadence = (turbine.decisions or site.decisions).build()
            if turbine.signals and not (
                cadence.is_slot_wise or turbine.signals.is_sampled("wind_speed")
            ):
                message = (
                    "is a 10-minute mean, but decisions needs sampled wind; "
                    "wire the present wind as kind: instant, or remove decisions"
                )
                self.source.report((*place, "signals", "wind_speed", "kind"), message)
            rulebook = Rulebook(
                clock, rules, hysteresis, guard, cadence, screen_of(turbine.signals)
            )
            yield Turbine(turbine.id, turbine, rulebook, budget, detector)

    def build(self, site: SiteSettings) -> tuple[NightClock, tuple[Turbine, ...]]:
        """This makes the checks that need several sections, or other files."""
        folder, at = self.source.path.parent, site.site
        wirings = [turbine.bind(site.devices, folder) for turbine in site.turbines]
        for place, message in wiring_problems(wirings, site.devices):
            self.source.report(place, message)
        zone = named_zone(at.timezone)
        clock = NightClock(at.latitude, at.longitude, zone, at.night_month == "calendar")
        return clock, tuple(self.turbines(site, clock))


def load_site(path: str | PathLike[str]) -> Site:
    """Read and check a site file and the tables that it names. Raises `InputError`."""
    source = read_yaml(path := site_file(Path(path)))
    if not isinstance(source.data, dict):
        raise InputError(f"{path}:1: holds no site; `batcurtail init` writes one to start from")
    loader = _Loader(source)
    loader.check_raw()
    try:
        settings = SiteSettings.model_validate(source.data)
    except ValidationError as failure:
        report_errors(source, SiteSettings, failure)
        rest, source.passed_over = sound_rest(source.data, failure)
        if rest is not None:
            loader.build(rest)
        source.raise_problems()
        raise
    clock, turbines = loader.build(settings)
    source.raise_problems()
    digest = hashlib.sha256("".join(map(sha256_of, loader.files)).encode()).hexdigest()
    return Site(settings, clock, turbines, tuple(loader.files), digest, source)
