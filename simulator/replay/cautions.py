"""What a reader of a replay's figures must know: gaps, doubted signals and what is left out."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from controller.core.calendar.season import Season, date_of
from controller.core.remarks import ABOUT, Remark
from controller.core.rulebook import Rulebook
from controller.core.slots import SLOT_S
from simulator.replay import remarks
from simulator.replay.bats import BatYear
from simulator.replay.moments import resolution_s, resolved
from simulator.replay.run import YearReplay, YearRun, left_risk
from simulator.replay.verdict import LEAST_COVERAGE, WARN_COVERAGE, Verdict
from simulator.replay.wind_doubts import wind_warnings
from simulator.replay.year import Year, day_sums, signals_of
from simulator.series import Series

if TYPE_CHECKING:
    from simulator.readers.detections import Passes

_NOTABLE_SHARE = 0.02  # of a season's loss
_NOTABLE_LACK = 0.05  # of the protected slots
_LONG_GAP_NIGHTS = 7


def missing_signal_warnings(rulebook: Rulebook, series: Series) -> Iterator[str]:
    for rule in rulebook.rules:
        for condition in rule.terms.conditions:
            values = getattr(series, condition.signal)
            if values is None:
                yield remarks.NO_SIGNAL(signal=remarks.SIGNALS[condition.signal](), rule=rule.name)


def resolution_warnings(rulebook: Rulebook, series: Series) -> Iterator[Remark]:
    """Where the data is too coarse to show how the site decides."""
    wanted, used = rulebook.cadence, resolved(rulebook.cadence, series)
    if used != wanted:
        yield remarks.UNRESOLVED(
            step_s=max(resolution_s(series), series.step_s if series.fine is None else 0),
            every_s=wanted.every_s,
            mean_s=wanted.wind_mean_s,
            used_every_s=used.every_s,
            used_mean_s=used.wind_mean_s,
        )
    if wanted.wind_mean_s < used.wind_mean_s:
        yield remarks.SHORT_MEAN(mean_s=wanted.wind_mean_s)
    if series.step_s > SLOT_S:
        yield remarks.COARSE()


def trigger_rules(rulebook: Rulebook) -> list[str]:
    return [rule.name for rule in rulebook.rules if rule.terms.bats]


def pass_warnings(
    rulebook: Rulebook, passes: "Passes | None", years: Sequence[BatYear]
) -> Iterator[Remark]:
    if passes is None:
        if rules := trigger_rules(rulebook):
            yield remarks.NO_DETECTIONS(rules=rules)
    elif not years:
        yield remarks.NO_PASSES()
    elif lost := (total := int(passes.count.sum())) - sum(year.passes for year in years):
        yield remarks.PASSES_WITHOUT_WIND(count=lost, total=total)


def weather_warnings(run: YearRun, *, kept: bool = False) -> Iterator[Remark]:
    """Weather that granted no exemption. That lowers the fatalities, which matters if `kept`."""
    year = run.year
    protected = ~np.isnan(run.real.scheduled_mps + year.wind_speed_mps)
    for name in sorted(signals_of(run.rulebook)):
        signal = remarks.SIGNALS[name]()
        lacking = protected & np.isnan(year.trusted(name, run.rulebook.screen))
        if (doubted := lacking & ~np.isnan(year.signal(name))).any():
            first = datetime.fromtimestamp(year.position.slots_s[doubted][0], year.clock.zone)
            yield remarks.DOUBTED_SIGNAL(signal=signal, slots=int(doubted.sum()), first=first)
        if kept and lacking.sum() > _NOTABLE_LACK * protected.sum():
            yield remarks.KEPT_WITHOUT_SIGNAL(signal=signal, share=lacking.sum() / protected.sum())


def _longest_gap(year: Year, season: Season) -> tuple[int, int]:
    """The longest run of nights that lack most of their wind: its length and first day."""
    due = year.exposure(season).due
    lacking = 2 * day_sums(due & np.isnan(year.wind_speed_mps)) > day_sums(due)
    edges = np.flatnonzero(np.diff(lacking, prepend=False, append=False))  # starts and ends in turn
    runs = zip(np.diff(edges)[::2].tolist(), year.days[edges[::2]].tolist(), strict=True)
    return max(runs, key=lambda run: run[0], default=(0, 0))


def gap_warnings(replay: YearReplay, verdict: Verdict) -> Iterator[Remark]:
    if verdict.coverage < LEAST_COVERAGE:
        yield remarks.TOO_LITTLE_WIND(share=verdict.coverage, least=LEAST_COVERAGE)
        return
    if verdict.coverage <= WARN_COVERAGE:
        yield remarks.SCALED(share=verdict.coverage, z=1 / verdict.coverage)
    nights, first = _longest_gap(replay.year, replay.budget.season)
    if nights >= _LONG_GAP_NIGHTS and verdict.fatalities is not None:
        scaled, filled = verdict.fatalities_scaled, verdict.fatalities_filled
        yield remarks.LONG_GAP(nights=nights, first=date_of(first), scaled=scaled, filled=filled)


def _unrecorded_warnings(run: YearRun) -> Iterator[Remark]:
    year, rules = run.year, trigger_rules(run.rulebook)
    protected = ~np.isnan(run.real.scheduled_mps + year.wind_speed_mps)
    if rules and year.passes is not None and protected.any():
        share = float(year.passes.is_sound(year.position.slots_s[protected]).mean())
        if share < 1 - _NOTABLE_LACK:
            yield remarks.PARTLY_RECORDED(share=share, rules=rules)


def _about_kept(replay: YearReplay, verdict: Verdict) -> Iterator[Remark]:
    if replay.real.has_requests:
        alone = left_risk(replay, replay.rulebook, replay.day_levels).fatalities
        if alone >= verdict.budget:
            yield remarks.KEPT_BY_REQUESTS(fatalities=alone)
    # A plan ends just below the budget, so the least gap would reach it.
    if (verdict.fatalities_high or 0) >= (1 + _NOTABLE_SHARE) * verdict.budget:
        yield remarks.NARROWLY_KEPT(high=verdict.fatalities_high)


def season_warnings(replay: YearReplay, verdict: Verdict) -> list[Remark]:
    """Each begins with the year."""
    found = [*gap_warnings(replay, verdict), *wind_warnings(replay.year, replay.budget.season)]
    found += weather_warnings(replay, kept=bool(verdict.within_budget))
    found += _unrecorded_warnings(replay)
    if verdict.within_budget:
        found += _about_kept(replay, verdict)
    outside_mwh = verdict.energy_lost_outside_season_mwh or 0
    if outside_mwh > _NOTABLE_SHARE * (verdict.energy_lost_mwh or 0):
        found.append(remarks.OUTSIDE_SEASON(energy_mwh=outside_mwh))
    return [ABOUT(subject=str(verdict.year), remark=remark) for remark in found]
