"""What is valid in a site file, but unlikely to be meant."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from controller.core.weather import SIGNAL_KEYS
from controller.settings.guard_advice import guard_mismatch
from controller.settings.rule_advice import rule_warnings
from controller.settings.site import SOUTHERN, Site, Turbine, is_southern
from controller.settings.wiring.checks import shared_rotor_warnings, wiring_warnings

_BLANK = "has no value, and counts as left out; give one or remove the key"
_MOST_ZONE_OFFSET_H = 3.25  # Beijing time in western China is as far as a zone gets from the sun


def _place_warnings(site: Site) -> Iterator[str]:
    offsets = (datetime(2024, month, 1, tzinfo=site.zone).utcoffset() for month in (1, 7))
    zone_h = min(offset or timedelta() for offset in offsets) / timedelta(hours=1)
    apart_h = abs((zone_h - site.clock.longitude / 15 + 12) % 24 - 12)
    swapped_h = abs(zone_h - site.clock.latitude / 15)
    if apart_h > _MOST_ZONE_OFFSET_H or (apart_h > 2 and swapped_h < 1):
        yield site.problem(
            ("site", "longitude"),
            f"the sun here is {apart_h:.1f} h from the clocks of {site.zone}; "
            "check the sign, and that latitude and longitude are not swapped",
        )
    if site.settings.model is not None and is_southern(site.settings):
        yield site.problem(("model",), f"{SOUTHERN}, and no budget guard works")


def _device_warnings(site: Site) -> Iterator[str]:
    for place, warning in shared_rotor_warnings(site.settings.turbines):
        yield site.problem(place, warning)
    used = {name for turbine in site.turbines for name in turbine.settings.connections}
    for name in site.settings.devices:
        if name not in used:
            remedy = f"add `device: {name}` to what is on it, or that goes to the turbine's own"
            yield site.problem(("devices", name), f"no turbine uses it; {remedy}")


def _turbine_warnings(site: Site, turbine: Turbine) -> Iterator[str]:
    settings, rules = turbine.settings, turbine.rulebook.rules
    if not rules:
        yield "no rule applies, so it is never stopped; add rules"
    if settings.power_curve and not site.resolve(settings.power_curve).is_file():
        yield f"power_curve {settings.power_curve} is not there; the desk tools will need it"
    if settings.signals is not None:
        for rule in rules:
            for condition in rule.terms.conditions:
                name = SIGNAL_KEYS[condition.signal]
                if getattr(settings.signals, name, None) is None:
                    yield f"has no {name} signal, so rule {rule.name} applies whatever the {name}"
    if mismatch := guard_mismatch(turbine):
        yield mismatch
    yield from wiring_warnings(settings, needs_detector=bool(turbine.rulebook.bat_holds_s))


def _rule_warnings(site: Site) -> Iterator[str]:
    """The site's rules are judged once, however many turbines have them."""
    sharing = [turbine for turbine in site.turbines if turbine.settings.rules is None]
    for turbine in (*sharing[:1], *(t for t in site.turbines if t.settings.rules is not None)):
        owner = None if turbine.settings.rules is None else turbine
        for place, warning in rule_warnings(turbine.rulebook):
            yield site.problem(("rules", *place), warning, owner)


def site_warnings(site: Site) -> list[str]:
    blanks = (site.problem(place, _BLANK) for place in site.blank_keys)
    of_site = (*blanks, *_place_warnings(site), *_device_warnings(site))
    return [*of_site, *_rule_warnings(site)] + [
        site.problem((), f"{turbine.id}: {warning}", turbine)
        for turbine in site.turbines
        for warning in _turbine_warnings(site, turbine)
    ]
