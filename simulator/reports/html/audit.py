"""The report on an audit."""

from dataclasses import replace

from controller.settings import Site, Turbine
from simulator.audit.classes import SlotClass
from simulator.audit.season import SeasonAudit
from simulator.audit.site import SiteAudit
from simulator.audit.slots.episodes import FAULTS
from simulator.reports.audit.text import fatalities_cell, findings, further_figures, standstill
from simulator.reports.html.colours import CLASSES
from simulator.reports.html.page import draw, render, worst_seasons
from simulator.reports.html.rules import rule_groups
from simulator.reports.language import Language
from simulator.series import Dataset

_MOST_LISTED = dict.fromkeys(FAULTS, 25) | {SlotClass.MISSED: 100}


def _worst_first(season: SeasonAudit) -> tuple[bool, int, float]:
    return bool(season.compliant), -season.totals.missed_slots, season.totals.coverage


def _under_earlier_rules(site: Site, audit: SiteAudit, say: Language) -> list[Turbine]:
    """Where a journal's settings changed: each period as a turbine, named by its id and times."""
    if not any(turbine.rules for turbine in audit.turbines):
        return []
    named = [site.turbine(turbine.id) for turbine in audit.turbines if not turbine.rules]
    for rules in (rules for turbine in audit.turbines for rules in turbine.rules):
        first, last = (say.time(s, site.zone) for s in (rules.period.from_s, rules.period.to_s))
        span = say("format.span", first=first, last=last)
        named.append(replace(rules.turbine, id=f"{rules.turbine.id} ({span})"))
    return named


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
        further=further_figures(audit, say.number),
        groups_in_force=rule_groups(_under_earlier_rules(site, audit, say), say),
        energy_sources=dict.fromkeys(
            say.remark(turbine.energy_source) for turbine in audit.turbines if turbine.energy_source
        ),
        fatalities_cell=fatalities_cell,
        standstill=standstill(audit, say),
        drawn=[
            (name, s, draw(s.profile, CLASSES, say)) for name, s in audit.seasons if s in chosen
        ],
        missed_colour=CLASSES.colours[SlotClass.MISSED],
        episodes={kind.name.lower(): audit.longest(kind, _MOST_LISTED[kind]) for kind in FAULTS},
        warnings=[warning for turbine in audit.turbines for warning in turbine.warnings],
    )
