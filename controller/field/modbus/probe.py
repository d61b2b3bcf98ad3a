"""Read each of a turbine's registers once, and look into those that seem wrong."""

import math
from dataclasses import dataclass

from controller.field.modbus.decoding import Reading, Words, decode
from controller.field.modbus.hints import has_manual_number, other_places, value_hints
from controller.field.modbus.link import Link
from controller.settings.wiring.registers import Command, Register, Signal


@dataclass(frozen=True)
class Finding:
    """`raw` is the unscaled value; `state` says what a command register holds."""

    name: str
    register: str
    address: int
    words: Words = ()
    raw: float = math.nan
    value: float = math.nan
    unit: str | None = None
    state: str | None = None
    fault: str | None = None
    hints: tuple[str, ...] = ()


async def _address_hints(link: Link, register: Register) -> list[str]:
    hints = []
    for other, why in other_places(register):
        found = await link.read_words(other)
        place = f"register: {other.table}, address: {other.address}"
        if found.fault is None:
            hints.append(f"{why}; {place} holds {found.value:.12g}")
        elif has_manual_number(register):
            hints.append(f"{why}, which would be {place}")
    return hints


async def _examine(link: Link, name: str, register: Register) -> Finding:
    raw = await link.read_words(register)
    reading, unit, state, hints = raw, None, None, []
    if isinstance(register, Signal) and raw.fault is None:
        reading, unit = decode(register, raw.words), register.SYMBOL
        hints = value_hints(register, raw.words)
    elif isinstance(register, Command) and raw.fault is None:
        state = register.meaning_of(raw.value)
        if state == "foreign":
            reading = Reading(raw.value, "neither stop nor release: is the register ours alone?")
    is_refused = raw.fault is not None and link.fault is None
    # Some devices answer an address that they lack with 0 or a no-value marker.
    is_empty = raw.value == 0 or reading.fault is not None
    if is_refused or (link.fault is None and is_empty and has_manual_number(register)):
        hints += await _address_hints(link, register)
    place = (name, register.table, register.address)
    value, fault = reading.value, reading.fault
    return Finding(*place, raw.words, raw.value, value, unit, state, fault, tuple(hints))


async def probe(link: Link) -> list[Finding]:
    """A turbine that answers neither of its first two registers is asked no further."""
    findings: list[Finding] = []
    has_answered = False
    for name, register in link.wiring.registers.items():
        if has_answered or len(findings) < 2:
            findings.append(await _examine(link, name, register))
            has_answered = has_answered or findings[-1].fault is None or link.fault is None
        else:
            findings.append(Finding(name, register.table, register.address, fault=link.fault))
    return findings
