"""Read each of a turbine's registers once, and look into those that seem wrong."""

import asyncio
import math
from dataclasses import dataclass, replace

from controller.field.contact import Contact
from controller.field.device import DeviceError, Sample, Words
from controller.field.link import Link
from controller.field.modbus.hints import other_places, value_hints
from controller.field.readings import interpret, own_part
from controller.settings.wiring.commands import (
    NEEDS_FEEDBACK,
    Command,
    Feedback,
    Method,
    Output,
    Pulse,
)
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Flag, Measurement, Signal


@dataclass(frozen=True)
class Finding:
    """`raw` is the unscaled value; `state` says what a command, feedback or flag shows."""

    name: str
    register: str | None
    address: int | None
    words: Words = ()
    raw: float = math.nan
    value: float = math.nan
    unit: str | None = None
    state: str | None = None
    fault: str | None = None
    hints: tuple[str, ...] = ()
    device: str | None = None
    node: str | None = None
    bit: int | None = None


async def _address_hints(contact: Contact, register: Register) -> list[str]:
    hints = []
    for other, why in other_places(register):
        place = f"register: {other.table}, address: {other.address}"
        try:
            hints.append(f"{why}; {place} holds {(await contact.device.read(other)).raw:.12g}")
        except DeviceError:
            if register.as_manual_number:
                hints.append(f"{why}, which would be {place}")
    return hints


def _of_signal(found: Finding, signal: Signal, sample: Sample) -> Finding:
    reading = interpret(signal, sample)
    found = replace(found, value=reading.value, fault=reading.fault, unit=signal.SYMBOL or None)
    if isinstance(signal, Measurement) and signal.node is None:
        return replace(found, hints=tuple(value_hints(signal, sample.words)))
    if not isinstance(signal, Flag) or reading.fault:
        return found
    if getattr(signal, "kind", None) == "counter":
        return replace(found, unit="passes")
    if found.name in ("data_valid", "detector_ok") and not reading.value:
        found = replace(found, fault="is off, so the daemon would not trust what it stands for")
    return replace(found, state="on" if reading.value else "off")


def _of_command(found: Finding, shown_in: Command | Feedback) -> Finding:
    found = replace(found, state=shown_in.meaning_of(found.value))
    if found.state != "foreign":
        return found
    if isinstance(shown_in, Feedback):
        return replace(found, fault="is in neither stop nor release of the feedback; add it to one")
    hint = f"if the device starts with this value, add power_on: {found.value:.12g} to the command"
    fault = "neither stop nor release: is the register ours alone?"
    return replace(found, fault=fault, hints=(hint,))


def _is_only_written(link: Link, name: str, register: Register) -> bool:
    """Such a register need not be readable. A bit's word must be, to keep the other bits."""
    has_feedback = name == "command" and "feedback" in link.device_of
    return register.bit is None and (has_feedback or isinstance(register, Pulse))


async def _examine(link: Link, found: Finding) -> Finding:
    contact, register = link.devices[found.device or ""], link.wiring.registers[found.name]
    is_output = _is_only_written(link, found.name, register)
    try:
        sample = await contact.read(found.name)
    except DeviceError as error:
        if is_output and contact.fault is None:
            return replace(found, state="write-only")
        may_be_write_only = isinstance(register, Command) and contact.fault is None
        hints = (NEEDS_FEEDBACK,) if may_be_write_only and register.bit is None else ()
        found = replace(found, fault=str(error), hints=hints)
    else:
        value = own_part(register, float(sample.raw))
        found = replace(found, words=sample.words, raw=sample.raw, value=value)
        if isinstance(register, Signal):
            found = _of_signal(found, register, sample)
        elif isinstance(register, Command | Feedback) and not is_output:
            found = _of_command(found, register)
    is_refused = math.isnan(found.raw) and not found.words
    # Some devices answer an address that they lack with 0 or a no-value marker.
    is_empty = register.as_manual_number and (found.raw == 0 or found.fault is not None)
    if register.node is None and contact.fault is None and (is_refused or is_empty):
        return replace(found, hints=(*found.hints, *await _address_hints(contact, register)))
    return found


def _blank(name: str, part: Register | Method, device: str) -> Finding:
    if isinstance(part, Method):
        return Finding(
            name, None, None, state="not called", device=device or None, node=part.method
        )
    found = Finding(name, part.table, part.address)
    return replace(found, device=device or None, node=part.node, bit=part.bit)


async def _probe_device(link: Link, device: str) -> list[Finding]:
    """A device that answers neither of its first two registers is asked no further."""
    contact = link.devices[device]
    blank = {name: _blank(name, part, device) for name, part in contact.parts.items()}
    found: dict[str, Finding] = {}
    waiting = list(contact.registers)
    silent: list[str] = []  # before the first answer
    while waiting and len(silent) < 2:
        name = waiting.pop(0)
        found[name] = await _examine(link, blank[name])
        if contact.fault is None:
            break
        silent.append(name)
    if contact.fault:
        unasked = {name: replace(blank[name], fault=contact.fault) for name in waiting}
        return list((blank | found | unasked).values())
    for name in (*silent, *waiting):
        found[name] = await _examine(link, blank[name])
        if name in silent and contact.fault is None and blank[name].node is None:
            hint = "the first request got no reply; if that is always so, try connect_delay_s: 1"
            found[name] = replace(found[name], hints=(*found[name].hints, hint))
    return [await _with_obstacle(contact, each) for each in (blank | found).values()]


async def _with_obstacle(contact: Contact, found: Finding) -> Finding:
    """An OPC UA server can tell, without a write, whether it would take one."""
    ask, part = getattr(contact.device, "obstacle_to", None), contact.parts[found.name]
    if ask is None or found.fault or not isinstance(part, Output | Method):
        return found
    return replace(found, fault=await ask(part))


async def probe(link: Link) -> list[Finding]:
    """In the order of the wiring's keys."""
    by_device = await asyncio.gather(*(_probe_device(link, name) for name in link.devices))
    findings = {found.name: found for each in by_device for found in each}
    return [findings[name] for name in link.device_of]
