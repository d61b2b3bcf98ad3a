"""What all reports share: the frame, and the choice of seasons that are drawn in full."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import TypeVar

import jinja2

from controller import __version__
from controller.core.budget.coefficients import DETECTORS
from controller.files import sha256_of
from controller.settings import Site, Turbine
from simulator.replay.profiles import Profile
from simulator.reports.html import charts
from simulator.reports.html.colours import Palette, heat_style
from simulator.reports.html.rules import rule_groups
from simulator.reports.language import Language
from simulator.series import Dataset

MOST_DRAWN = 20  # seasons; the tables list every one

_Season = TypeVar("_Season")


@dataclass(frozen=True)
class Drawn:
    """A season's pictures as URIs. `legend` has colour and phrase of each state that occurs."""

    carpet: str
    legend: list[tuple[str, str]]
    risk: str | None
    energy: str | None


def draw(profile: Profile, palette: Palette, say: Language) -> Drawn:
    occurring = {s: c for s, c in palette.colours.items() if s.value in profile.carpet.states}
    return Drawn(
        charts.carpet_chart(profile.carpet, palette, say),
        [(colour, say(f"{palette.words}.{s.name.lower()}")) for s, colour in occurring.items()],
        charts.risk_chart(profile.risk, say) if profile.risk else None,
        charts.energy_chart(profile.months, palette.stopped, say) if profile.months else None,
    )


def worst_seasons(by_turbine: Sequence[Sequence[_Season]]) -> list[_Season]:
    """Given worst first in both directions: every turbine's worst, then its second worst..."""
    ranked = [season for rank in zip_longest(*by_turbine) for season in rank if season is not None]
    return ranked[:MOST_DRAWN]


def _hashes(paths: Sequence[Path]) -> list[tuple[str, str | None]]:
    """Names without their folders, which mean nothing to the reader. A pipe has no hash."""
    return [(p.name, sha256_of(p) if p.is_file() else None) for p in dict.fromkeys(paths)]


def _has_own_model(turbine: Turbine) -> bool:
    detector = turbine.budget.model.detector if turbine.budget else None
    return detector is not None and detector.activity is not DETECTORS[detector.name].activity


def render(
    kind: str,
    say: Language,
    site: Site,
    turbines: Sequence[Turbine],
    dataset: Dataset,
    **content: object,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simulator.reports.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(say=say, n=say.number, site=site, heat_style=heat_style)
    curves = [site.resolve(name) for t in turbines if (name := t.settings.power_curve)]
    html = environment.get_template(f"{kind}.html").render(
        kind=kind,
        version=__version__,
        turbines=turbines,
        absent=[turbine.id for turbine in site.turbines if turbine not in turbines],
        rule_groups=rule_groups(turbines, say),
        dataset=dataset,
        hashes=_hashes([*site.files, *curves, *dataset.paths]),
        has_own_model=_has_own_model,
        **content,
    )
    return html.encode(errors="replace").decode()  # a file's name need not be valid Unicode
