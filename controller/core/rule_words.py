"""The rules in words, for `check` and for reports."""

import math
from collections.abc import Iterator
from functools import reduce

from controller.core.calendar.months import MONTH_NAMES, month_name
from controller.core.calendar.season import ALWAYS, Season, date_of
from controller.core.calendar.window import Anchor
from controller.core.conditions import Dry, Monthly, Sector, Threshold
from controller.core.remarks import Phrase, Remark
from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, TableRule
from controller.core.slots import SLOT_S

_WORDS = {
    "season": ("{first} to {last}", "{first} bis {last}"),
    "season_from_evening": ("the evening of {first} to {last}", "Abend des {first} bis {last}"),
    "dusk": ("dusk", "Dämmerungsbeginn"),
    "sunset": ("sunset", "Sonnenuntergang"),
    "sunrise": ("sunrise", "Sonnenaufgang"),
    "before": ("{minutes} min before {event}", "{minutes} min vor {event}"),
    "after": ("{minutes} min after {event}", "{minutes} min nach {event}"),
    "value": ("{value:g} {unit}", "{value:g} {unit}"),
    "in_month": ("{value} in {month}", "{value} im {month}"),
    "table_value": ("the table's cut-in", "dem Tabellenwert"),
    "stop_below": (
        "{season}, from {start} to {end}, stop below {wind}",
        "{season}, von {start} bis {end}: Abschaltung unter {wind}",
    ),
    "stop_at": (
        "{season}, from {start} to {end}, stop at or below {wind}",
        "{season}, von {start} bis {end}: Abschaltung bei oder unter {wind}",
    ),
    "valid_from": ("In force from {day}.", "Gültig ab {day}."),
    "valid_to": ("In force until {day}.", "Gültig bis {day}."),
    "always": ("{rule}.", "{rule}."),
    "unless": ("{rule}, unless it is {weather}.", "{rule}. Gilt nicht {weather}."),
    "or": ("{one} or {other}", "{one} oder {other}"),
    "temperature_c": ("colder than {limit}", "unter {limit}"),
    "temperature_c_at": ("at or below {limit}", "bei oder unter {limit}"),
    "rain_mm_h": ("wetter than {limit}", "bei mehr Niederschlag als {limit}"),
    "rain_mm_h_at": ("raining at least {limit}", "bei Niederschlag ab {limit}"),
    "humidity_percent": ("more humid than {limit}", "bei mehr Luftfeuchte als {limit}"),
    "humidity_percent_at": ("at least {limit} humid", "bei Luftfeuchte ab {limit}"),
    "lasting": ("{beyond} for {minutes} min", "{beyond} über {minutes} min hinweg"),
    "dry": ("wet by the rain switch", "bei Niederschlag laut Regenwächter"),
    "sector": (
        "Applies only in wind from {first:g}° clockwise to {last:g}°.",
        "Gilt nur bei Wind aus {first:g}° im Uhrzeigersinn bis {last:g}°.",
    ),
    "bats": (
        "Applies only for {minutes:g} min after a bat, and while the detector is not sound.",
        "Gilt nur für {minutes:g} min nach einer Fledermaus und bei gestörtem Detektor.",
    ),
    "fallback": (
        "While the detector is not sound, the cut-in is {wind:g} m/s.",
        "Bei gestörtem Detektor beträgt der Anlaufwind {wind:g} m/s.",
    ),
    "guard": (
        "The budget guard raises these cut-ins to stay below {budget:g}, and never lowers them.",
        "Eine Nachführung hebt diese Werte an, um unter {budget:g} zu bleiben, und senkt sie nie.",
    ),
    "mild_table": ("They are not enough without it.", "Ohne sie reichen die Werte nicht aus."),
    "no_table": (
        "There is no table: only the budget guard sets cut-ins, to stay below {budget:g}.",
        "Es gibt keine Tabelle: Nur eine Nachführung setzt Werte, um unter {budget:g} zu bleiben.",
    ),
    "margin": (
        "A stopped turbine is released {wind:g} m/s above the cut-in.",
        "Eine abgeschaltete Anlage wird erst {wind:g} m/s über dem Anlaufwind freigegeben.",
    ),
    "min_stop": (
        "A stop lasts at least {minutes:g} min.",
        "Eine Abschaltung dauert mindestens {minutes:g} Minuten.",
    ),
    "cadence": (
        "A decision is made every {every} s, on the mean wind of the last {mean} s.",
        "Entschieden wird alle {every} s nach dem mittleren Wind der letzten {mean} s.",
    ),
    "third": ("{month} {days}", "{month} {days}"),
}
_UNITS = {"temperature_c": "°C", "rain_mm_h": "mm/h", "humidity_percent": "%"}
_THIRDS = ("1-10", "11-20", "21-")


def _say(key: str, **values: object) -> Remark:
    return Phrase(f"rule.{key}", *_WORDS[key])(**values)


def season_words(season: Season) -> Remark:
    first, last = (
        Phrase("rule.day", f"{day} {MONTH_NAMES[month]}", f"{day:02}.{month:02}.")()
        for month, day in (season.start, season.end)
    )
    key = "season_from_evening" if season.begins_in_evening else "season"
    return _say(key, first=first, last=last)


def anchor_words(anchor: Anchor) -> str:
    if anchor.event == "midnight":
        return str(anchor)
    event, minutes = _say(anchor.event), anchor.offset_min
    side = "after" if minutes > 0 else "before"
    return _say(side, minutes=abs(minutes), event=event) if minutes else event


def _months_in_order(season: Season) -> list[int]:
    return sorted(season.months, key=lambda month: (month - season.start[0]) % 12)


def _monthly_words(values: Monthly, unit: str, season: Season) -> list[Remark]:
    if not isinstance(values, tuple):
        return [_say("value", value=values, unit=unit)]
    return [
        _say("in_month", value=_say("value", value=values[m], unit=unit), month=month_name(m))
        for m in _months_in_order(season)
    ]


def _exempt_weather(condition: Threshold | Dry, season: Season) -> Remark:
    if isinstance(condition, Dry):
        return _say("dry")
    limit = _monthly_words(condition.limit, _UNITS[condition.signal], season)
    beyond = _say(condition.signal + "_at" * condition.at_limit, limit=limit)
    minutes = condition.lasting_slots * SLOT_S // 60
    return (
        _say("lasting", beyond=beyond, minutes=minutes) if condition.lasting_slots > 1 else beyond
    )


def rule_sentences(rule: Rule, rulebook: Rulebook) -> Iterator[Remark]:
    season, terms = rule.season, rule.terms
    if isinstance(rule, TableRule):
        anchors, wind = (Anchor("dusk"), Anchor("sunrise")), [_say("table_value")]
    else:
        anchors = rule.window.start, rule.window.end
        wind = _monthly_words(rule.cut_in_mps, "m/s", season)
    start, end = map(anchor_words, anchors)
    key = "stop_at" if terms.stop_at_cut_in else "stop_below"
    stop = _say(key, season=season_words(season), start=start, end=end, wind=wind)
    if exempt := [
        _exempt_weather(c, season) for c in terms.conditions if not isinstance(c, Sector)
    ]:
        weather = reduce(lambda one, other: _say("or", one=one, other=other), exempt)
        yield _say("unless", rule=stop, weather=weather)
    else:
        yield _say("always", rule=stop)
    for key, day in zip(("valid_from", "valid_to"), season.valid, strict=True):
        if day not in ALWAYS:
            yield _say(key, day=date_of(day))
    for sector in (c for c in terms.conditions if isinstance(c, Sector)):
        yield _say("sector", first=sector.from_deg, last=sector.to_deg)
    if terms.bats is not None:
        yield _say("bats", minutes=terms.bats.hold_s / 60)
        if terms.bats.fallback_cut_in_mps is not None:
            yield _say("fallback", wind=terms.bats.fallback_cut_in_mps)
    if (guard := rulebook.guard) is not None and guard.rule == rule.name:
        yield _say("no_table" if guard.base == "no_table" else "guard", budget=guard.budget.limit)
        if guard.base == "mild_table":
            yield _say("mild_table")


def table_rows(rule: TableRule) -> Iterator[tuple[Remark, list[float | None]]]:
    """Each month, or third of a month, with its cut-ins. None is no stop."""
    for month in _months_in_order(rule.season):
        name = month_name(month, letters=3)
        names = [name]
        if rule.table.thirds_mps is not None:
            names = [_say("third", month=name, days=days) for days in _THIRDS]
        for third, name in enumerate(names):
            cells_mps = rule.table.by_third_mps[third, month].tolist()
            yield name, [None if math.isnan(cell) else cell or None for cell in cells_mps]


def rulebook_sentences(rulebook: Rulebook) -> Iterator[Remark]:
    """What holds for all of a turbine's rules."""
    if margin_mps := rulebook.hysteresis.release_margin_mps:
        yield _say("margin", wind=margin_mps)
    if min_stop_s := rulebook.hysteresis.min_stop_s:
        yield _say("min_stop", minutes=min_stop_s / 60)
    if not rulebook.cadence.is_slot_wise:
        yield _say("cadence", every=rulebook.cadence.every_s, mean=rulebook.cadence.wind_mean_s)
