"""Audit one turbine's operating data, year by year."""

from dataclasses import dataclass, replace

from controller.core.calendar.season import WHOLE_YEAR, date_of
from controller.core.slots import SLOT_S
from controller.errors import InputError
from controller.settings import Site, Turbine
from simulator.audit.audited_year import YearSlots
from simulator.audit.classes import SlotClass
from simulator.audit.criteria import Criteria, Period
from simulator.audit.episodes import Episode
from simulator.audit.journal import Commands
from simulator.audit.season import SeasonAudit, audit_season
from simulator.replay.energy import configured_curve, learn_curve
from simulator.replay.replayer import missing_signal_warnings
from simulator.replay.year import Year, years_of
from simulator.series import Series


@dataclass(frozen=True)
class TurbineAudit:
    """`energy_source` names the curve that prices a stop, if there is one."""

    id: str
    seasons: tuple[SeasonAudit, ...]
    energy_source: str | None
    warnings: tuple[str, ...]

    @property
    def compliant(self) -> bool | None:
        """Every year must comply by itself. None is no verdict."""
        verdicts = {season.compliant for season in self.seasons}
        return False if False in verdicts else True if verdicts == {True} else None

    def distrusted(self) -> "TurbineAudit":
        """Data that may have been altered cannot show compliance."""
        seasons = (replace(s, compliant=None) if s.compliant else s for s in self.seasons)
        return replace(self, seasons=tuple(seasons))

    def total(self, count: str) -> int:
        return sum(getattr(season.totals, count) for season in self.seasons)

    def episodes(self, *kinds: SlotClass) -> list[Episode]:
        return [e for season in self.seasons for e in season.episodes if e.kind in kinds]


def _refuse_unfit(series: Series) -> None:
    problems = []
    if series.rotor_speed_rpm is None and series.power_kw is None:
        problems.append(
            "the data has neither rotor speed nor power, so it does not show whether the rotor "
            "stood; export one of them, or name it with --column rotor_speed=HEADER"
        )
    if series.step_s > SLOT_S:
        problems.append(
            f"the data has a value only every {series.step_s / 60:g} minutes, which hides single "
            "stops; export 10-minute means"
        )
    if problems:
        raise InputError(*(f"{series.turbine}: {problem}" for problem in problems))


def audit_turbine(
    site: Site,
    turbine: Turbine,
    series: Series,
    criteria: Criteria,
    period: Period,
    commands: Commands | None = None,
) -> TurbineAudit:
    """Slots of the period that lie outside the series count as without data."""
    if commands is None:
        _refuse_unfit(series)
        period = period.within(series.start_s, series.end_s)
    else:  # the daemon starts within its first slot, and has not yet measured its last
        decided_s = commands.decided_s if len(commands.decided_s) else series.slots_s
        period = period.within(int(decided_s.min()) + SLOT_S, int(decided_s.max()))
    curve = configured_curve(site, turbine) or learn_curve(
        list(years_of(site.clock, series)), turbine.budget.season if turbine.budget else WHOLE_YEAR
    )
    first, last = (
        date_of(site.clock.day_of(int(s))).year for s in (period.from_s, period.to_s - 1)
    )
    years = (
        YearSlots(Year(site.clock, series, number), turbine, criteria, period, curve, commands)
        for number in range(first, last + 1)
    )
    seasons = tuple(audit_season(slots) for slots in years if slots.audited.any())
    warnings = list(missing_signal_warnings(turbine.rulebook, series))
    if not seasons:
        warnings.append("no rule protects any slot of the period, so there is no verdict")
    if commands is not None and commands.shadow_slots:
        warnings.append(
            f"in {commands.shadow_slots} slots, shadow mode kept the daemon from commanding"
        )
    named = tuple(f"{turbine.id}: {warning}" for warning in warnings)
    return TurbineAudit(turbine.id, seasons, curve.source if curve else None, named)
