"""The report on an audit."""

from controller.settings import Site
from simulator.audit.classes import SlotClass
from simulator.audit.episodes import FAULTS
from simulator.audit.season import SeasonAudit
from simulator.audit.site import SiteAudit
from simulator.reports.audit import fatalities_cell, findings, standstill
from simulator.reports.html.colours import CLASSES
from simulator.reports.html.page import draw, render, worst_seasons
from simulator.reports.language import Language
from simulator.series import Dataset

_MOST_LISTED = {SlotClass.MISSED: 100, SlotClass.UNJUSTIFIED: 25, SlotClass.NO_DATA: 25}


def _worst_first(season: SeasonAudit) -> tuple[bool, int, float]:
    return bool(season.compliant), -season.totals.missed_slots, season.totals.coverage


def audit_report(site: Site, dataset: Dataset, audit: SiteAudit, language: str = "en") -> str:
    say = Language(language)
    turbines = sorted(audit.turbines, key=lambda turbine: bool(turbine.compliant))
    chosen = worst_seasons([sorted(turbine.seasons, key=_worst_first) for turbine in turbines])
    verdicts = [season.compliant for _, season in audit.seasons]
    return render(
        "audit",
        say,
        site,
        [site.turbine(turbine.id) for turbine in audit.turbines],
        dataset,
        audit=audit,
        verdicts=verdicts + [None for turbine in audit.turbines if not turbine.seasons],
        findings=list(findings(audit, say)),
        fatalities_cell=fatalities_cell,
        standstill=standstill(audit, say),
        drawn=[
            (name, s, draw(s.profile, CLASSES, say)) for name, s in audit.seasons if s in chosen
        ],
        missed_colour=CLASSES.colours[SlotClass.MISSED],
        episodes={kind.name.lower(): audit.longest(kind, _MOST_LISTED[kind]) for kind in FAULTS},
        warnings=[warning for turbine in audit.turbines for warning in turbine.warnings],
    )
