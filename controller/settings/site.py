"""A loaded site: its settings, and the rulebook and budget that they give each turbine."""

from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from controller.core.calendar.night import NightClock
from controller.core.dynamics import Dynamics
from controller.core.risk import Budget, Detector, RiskModel, rotor_correction
from controller.core.rulebook import Rulebook
from controller.errors import InputError
from controller.settings.files.yaml_source import Place, Source
from controller.settings.schema import ModelSettings, SiteSettings, TurbineSettings
from controller.settings.wiring.opcua import NO_EXTRA, OpcUaSettings, has_extra

_NEEDED = "is missing, and the risk model needs it"
SOUTHERN = "the risk model's months are those of the northern year, so it gives no figure here"


@dataclass(frozen=True)
class Turbine:
    """`budget` is None unless the file gives a model, a site factor and the rotor's diameter.

    It is also None south of the equator, where the model does not hold.
    """

    id: str
    settings: TurbineSettings
    rulebook: Rulebook
    budget: Budget | None
    detector: Detector | None

    @property
    def dynamics(self) -> Dynamics:
        """Instant, unless the site file gives the rotor's times."""
        return self.settings.dynamics.build() if self.settings.dynamics else Dynamics()


@dataclass(frozen=True)
class Site:
    """`files` is the site file and all that it loaded; `digest` is the SHA-256 over them."""

    settings: SiteSettings
    clock: NightClock
    turbines: tuple[Turbine, ...]
    files: tuple[Path, ...]
    digest: str
    _source: Source

    @property
    def path(self) -> Path:
        return self._source.path

    @property
    def blank_keys(self) -> tuple[Place, ...]:
        """Those with nothing after the colon, as when a line was lost."""
        return tuple(self._source.blank_keys)

    @property
    def name(self) -> str:
        return self.settings.site.name

    @property
    def zone(self) -> ZoneInfo:
        return self.clock.zone

    @property
    def inputs(self) -> tuple[Path, ...]:
        """`files`, and the power curves, which only the desk tools read."""
        names = (turbine.settings.power_curve for turbine in self.turbines)
        curves = filter(Path.is_file, (self.resolve(name) for name in names if name))
        return (*self.files, *curves)

    def resolve(self, name: str) -> Path:
        """A path as the site file gives it."""
        return resolve(self.path, name)

    def turbine(self, turbine_id: str) -> Turbine:
        for turbine in self.turbines:
            if turbine.id == turbine_id:
                return turbine
        known = ", ".join(turbine.id for turbine in self.turbines)
        raise InputError(f"{self.path}: no turbine {turbine_id!r}; choose one of {known}")

    def problem(self, place: Place, message: str, turbine: Turbine | None = None) -> str:
        """A message with file, line and key; `place` lies below the turbine if one is given."""
        below: Place = () if turbine is None else ("turbines", self.turbines.index(turbine))
        return self._source.describe((*below, *place), message)

    def require_model(self) -> ModelSettings:
        if self.settings.model is None:
            raise InputError(self._lacks_model())
        if is_southern(self.settings):
            remedy = "check the sign, or else write the permit as rules, which need no model"
            raise InputError(self.problem(("site", "latitude"), f"{SOUTHERN}; {remedy}"))
        return self.settings.model

    def _lacks_model(self) -> str:
        return self.problem(("model",), f"{_NEEDED}; add it with detector, site_factor and budget")

    def require_budget(self, turbine: Turbine, site_factor: float | None = None) -> Budget:
        """The turbine's budget, with another site factor if one is given."""
        if budget := budget_of(self.settings, turbine.settings, turbine.detector, site_factor):
            return budget
        model, problems = self.settings.model, []
        if model is None:
            problems.append(self._lacks_model())
        elif {site_factor, self.require_model().site_factor, turbine.settings.site_factor} == {
            None
        }:
            remedy = "add it, or derive it with `plan --detections`"
            problems.append(self.problem(("model", "site_factor"), f"{_NEEDED}; {remedy}"))
        if turbine.settings.rotor_diameter_m is None:
            problems.append(self.problem(("rotor_diameter_m",), f"{_NEEDED}; add it", turbine))
        raise InputError(*problems)

    def opcua_servers(self, *, unused_too: bool = False) -> list[OpcUaSettings]:
        """Those that the turbines use, with their files' paths resolved."""
        found = [each for t in self.turbines for each in t.settings.connections.values()]
        named = self.settings.devices.values() if unused_too else ()
        found += [each.opcua.below(self.path.parent) for each in named if each.opcua]
        return list(dict.fromkeys(each for each in found if isinstance(each, OpcUaSettings)))

    def require_wiring(self, *keys: str) -> None:
        """Refuse a site in which a turbine lacks one of these keys, such as `signals`.

        `modbus` stands for any device.
        """
        problems = [
            self.problem((key,), "is missing, and this command needs it; add it", turbine)
            for turbine in self.turbines
            for key in keys
            if not getattr(turbine.settings, "connections" if key == "modbus" else key)
        ]
        if "modbus" in keys and self.opcua_servers() and not has_extra():
            problems.append(f"{self.path}: {NO_EXTRA}")
        if problems:
            raise InputError(*problems)


def is_southern(site: SiteSettings) -> bool:
    return site.site.latitude < 0


def budget_of(
    site: SiteSettings,
    turbine: TurbineSettings,
    detector: Detector | None,
    site_factor: float | None = None,
) -> Budget | None:
    if site.model is None or detector is None or turbine.rotor_diameter_m is None:
        return None
    if is_southern(site):
        return None
    for factor in (site_factor, turbine.site_factor, site.model.site_factor):
        if factor is not None:
            risk = RiskModel(detector, factor, rotor_correction(turbine.rotor_diameter_m))
            return Budget(risk, site.model.budget, site.model.season.build())
    return None


def resolve(site_path: Path, name: str) -> Path:
    """Relative to the site file; a Windows backslash separates folders too."""
    return site_path.parent / name.replace("\\", "/")
