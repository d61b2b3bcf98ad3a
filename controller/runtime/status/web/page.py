"""The status document as one HTML page, with no script and nothing to fetch."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache
from html import escape
from importlib.resources import files

from controller.runtime.status import words
from controller.runtime.status.colours import STOPPED, TURNING
from controller.runtime.status.document import (
    AlarmStatus,
    NightStatus,
    Status,
    TurbineStatus,
    clock_of,
    moment_of,
)

_REFRESH_S = 30
_FULL_SCALE_MPS = 10.0  # bars are comparable between turbines unless a value is higher
_MODES = {
    "shadow": "Shadow mode: nothing is written to the turbines.",
    "rehearsal": "Rehearsal: these are virtual turbines.",
}


class _Html(str):
    """Markup. Any other string is text, and `_tag` escapes it."""


def _tag(name: str, *children: str, **attributes: str) -> _Html:
    """`name` may carry classes, as in `p.note`."""
    name, *classes = name.split(".")
    attributes |= {"class": " ".join(classes)} if classes else {}
    pairs = "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
    inner = "".join(child if isinstance(child, _Html) else escape(child) for child in children)
    return _Html(f"<{name}{pairs}>{inner}</{name}>")


def _percent(part: float, whole: float) -> str:
    return f"{min(max(100 * part / whole, 0), 100):.1f}%"


def _bar(value: float, full_scale: float, mark: float | None) -> _Html:
    parts = [_tag("i.fill", style=f"width:{_percent(value, full_scale)}")]
    if mark is not None:
        parts.append(_tag("i.mark", style=f"left:{_percent(mark, full_scale)}"))
    return _tag("div.bar", *parts)


def _sides(left: str, right: str) -> _Html:
    return _tag("p.sides", _tag("span", left), _tag("span", right))


def _wind(turbine: TurbineStatus) -> Iterable[_Html]:
    wind, cut_in = turbine["wind_speed_mps"], turbine["cut_in_mps"]
    yield _sides(
        "No valid wind" if wind is None else f"Wind {wind:.2f} m/s",
        "no cut-in now" if cut_in is None else f"cut-in {cut_in:g} m/s",
    )
    yield _bar(wind or 0, max(_FULL_SCALE_MPS, 1.1 * (wind or 0), 1.1 * (cut_in or 0)), cut_in)
    facts = [
        text.format(value)
        for text, value in (
            ("rotor {:.1f} rpm", turbine["rotor_speed_rpm"]),
            ("{:.0f} kW", turbine.get("power_kw")),
            ("from {:.0f}°", turbine.get("wind_direction_deg")),
            ("{:.1f} °C", turbine["temperature_c"]),
            ("rain {:.1f} mm/h", turbine["rain_mm_h"]),
            ("wet {:.0%} of the time", turbine.get("rain_switch")),
            ("humidity {:.0f} %", turbine.get("humidity_percent")),
            ("decided {}", turbine["decided_at"] and clock_of(turbine["decided_at"])),
        )
        if value is not None
    ]
    yield _tag("p.quiet", " · ".join(facts))


def _schedule(night: NightStatus | None, now: str) -> Iterable[_Html]:
    if not night or not (periods := night["periods"]):
        yield _tag("p.quiet", "No protected period tonight.")
        return
    first, last = periods[0]["start"], periods[-1]["end"]
    highest_mps = max(period["cut_in_mps"] for period in periods)
    top_mps = max(_FULL_SCALE_MPS, highest_mps)

    def elapsed_s(time: str, since: str = first) -> float:
        return (datetime.fromisoformat(time) - datetime.fromisoformat(since)).total_seconds()

    length_s, steps, rows = elapsed_s(last), [], []
    for period in periods:
        start, end, cut_in = period["start"], period["end"], period["cut_in_mps"]
        box = (
            f"left:{_percent(elapsed_s(start), length_s)};"
            f"width:{_percent(elapsed_s(end, start), length_s)};height:{_percent(cut_in, top_mps)}"
        )
        steps.append(_tag("i.step", style=box))
        rows.append(_sides(f"{clock_of(start)}–{clock_of(end)}", f"{cut_in:g} m/s"))
    if 0 <= elapsed_s(now) <= length_s:
        steps.append(_tag("i.mark", style=f"left:{_percent(elapsed_s(now), length_s)}"))
    sun = {"sunset": night["sunset"], "sunrise": night["sunrise"]}
    events = ", ".join(f"{name} {clock_of(time)}" for name, time in sun.items() if time)
    yield _tag("h3", f"Tonight's cut-in, up to {highest_mps:g} m/s")
    yield _tag("div.night", *steps)
    yield _sides(clock_of(first), clock_of(last))
    yield _tag("details", _tag("summary", f"Schedule ({events})" if events else "Schedule"), *rows)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _budget(turbine: TurbineStatus) -> Iterable[_Html]:
    budget, note = turbine["budget"], turbine.get("budget_note")
    if budget or note:
        yield _tag("h3", f"Budget {budget['year']}" if budget else "Budget")
    if budget:
        spent = f"{budget['spent']:.2f} of {budget['limit']:g} modelled fatalities"
        yield _bar(budget["spent"], budget["limit"], None)
        yield _sides(spent, words.guard_words(budget))
        yield _tag("p.quiet", " · ".join(words.budget_details(budget)))
    if note:
        yield _tag("p.quiet", _sentence(note))


def _turbine(turbine: TurbineStatus, now: str) -> _Html:
    badges = [_tag(f"b.badge.{turbine['state']}", turbine["state"])]
    if turbine["alarms"] or not turbine["link_up"]:
        badges.insert(0, _tag("b.badge.alarm", "alarm" if turbine["link_up"] else "no link"))
    parts = [_tag("header", _tag("h2", turbine["id"]), *badges)]
    command = turbine["command"]
    lead = _tag("b", f"{command.capitalize()}: ") if command else ""
    parts.append(_tag("p.reason", lead, turbine["reason"]))
    if override := turbine["override"]:
        verb = "Held" if override["kind"] == "hold" else "Suspended"
        text = f"{verb} by {override['by']}, expected until {moment_of(override['until'])}"
        parts.append(_tag("p.notice", f"{text}: {override['reason']}"))
    parts += _wind(turbine)
    parts += [_tag("p.fact", _sentence(fact)) for fact in words.between_slots(turbine, now)]
    parts += [*_schedule(turbine["tonight"], now), *_budget(turbine)]
    if times := words.rotor_times(turbine):
        parts.append(_tag("p.quiet", _sentence(times)))
    return _tag("article", *parts)


def _alarm(alarm: AlarmStatus) -> _Html:
    detail = _tag("span.quiet", f" ({alarm['code']}, since {moment_of(alarm['since'])})")
    return _tag(
        "li", _tag("b", f"{words.alarm_place(alarm) or 'Daemon'}: "), alarm["message"], detail
    )


def _verdict(status: Status) -> str:
    if count := len(status["alarms"]):
        return f"{count} alarm{'s' * (count > 1)}"
    return "No alarms" if status["healthy"] else "Not running"


@cache
def _style() -> _Html:
    shared = f":root {{ --stopped: {STOPPED}; --turning: {TURNING}; }}\n"
    return _Html(shared + files(__package__).joinpath("page.css").read_text(encoding="utf-8"))


def render_page(status: Status) -> str:
    now, verdict = status["time"], _verdict(status)
    head = _tag(
        "head",
        _Html('<meta charset="utf-8"><link rel="icon" href="data:,">'),
        _Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        _Html(f'<meta http-equiv="refresh" content="{_REFRESH_S}">'),
        _tag("title", f"{status['site']}: {verdict.lower()}"),
        _tag("style", _style()),
    )
    mode = _MODES.get(status["mode"] or "")
    alarms = _tag("ul", *map(_alarm, status["alarms"])) if status["alarms"] else ""
    links = [_tag("a", name, href=name) for name in ("status.json", "metrics", "healthz")]
    about = f"Bat curtailment at {moment_of(now)} site time. This page changes nothing."
    body = _tag(
        "body",
        _tag("h1", status["site"]),
        _tag("p.quiet", about),
        _tag("p.notice", mode) if mode else "",
        _tag(f"section.{'good' if status['healthy'] else 'bad'}", _tag("h2", verdict), alarms),
        _tag("main", *(_turbine(turbine, now) for turbine in status["turbines"])),
        _tag("footer.quiet", f"batcurtail {status['version']}", *links),
    )
    return "<!doctype html>" + _tag("html", head, body, lang="en")
