"""Read every signal once, raw and decoded, and point out likely wiring mistakes.

Command and heartbeat are read too. Nothing is written. Exit 1 if a register gives no valid value.
"""

import argparse
import asyncio
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from controller.command_line import BAD_VERDICT, GOOD, add_json_argument, print_json, text_table
from controller.commands.options import browsing
from controller.field import Field, Link
from controller.field.probe import Finding, probe
from controller.settings import load_site
from controller.settings.wiring.modbus import ModbusSettings
from controller.settings.wiring.turbine_wiring import Connection

EXAMPLE = "batcurtail probe site.yaml --turbine R80711"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument("--turbine", metavar="ID", help="probe only this turbine")
    parser.add_argument("--rehearse", action="store_true", help="probe the virtual turbine instead")
    browsing.add_arguments(parser)
    add_json_argument(parser)


async def _probe_all(field: Field, names: list[str]) -> list[list[Finding]]:
    try:
        return await asyncio.gather(*(probe(field.links[name]) for name in names))
    finally:
        field.close()


def _was_read(finding: Finding) -> bool:
    return bool(finding.words) or not math.isnan(finding.raw)


def _row(finding: Finding) -> list[str]:
    place = finding.node or f"{finding.register} {finding.address}"
    if finding.fault:
        meaning = "invalid" if _was_read(finding) else "not read"
    else:
        meaning = f"{finding.value:g} {finding.unit}" if finding.unit else finding.state or ""
    return [
        finding.name,
        place if finding.bit is None else f"{place} bit {finding.bit}",
        " ".join(f"0x{word:04X}" for word in finding.words) or "-",
        "-" if math.isnan(finding.raw) else f"{finding.raw:.10g}",
        meaning,
    ]


def _report(findings: list[Finding], to: Connection, is_rehearsal: bool) -> list[str]:
    faults = [finding.fault for finding in findings if finding.fault]
    if faults and not any(_was_read(finding) or finding.hints for finding in findings):
        key = "modbus" if isinstance(to, ModbusSettings) else "opcua"
        remedy = f"check the settings under {key}, the addresses and the cable"
        if is_rehearsal:
            remedy = "start `batcurtail-sim turbine` with the same site file"
        return [f"fault: nothing was read: {faults[0]}; {remedy}"]
    header = ["signal", "register", "words", "raw", "value"]
    lines = text_table(header, [_row(finding) for finding in findings], "<<<><").splitlines()
    for finding in findings:
        lines += [f"fault: {finding.name}: {finding.fault}"] if finding.fault else []
        lines += [f"hint: {finding.name}: {hint}" for hint in finding.hints]
    return lines


def _where(to: Connection) -> dict[str, Any]:
    device_id = to.device_id if isinstance(to, ModbusSettings) else None
    return {"endpoint": to.endpoint, "device_id": device_id}


def _document(turbine_id: str, link: Link, findings: list[Finding]) -> dict[str, Any]:
    """`endpoint` and `device_id` are those of the turbine's own device, or else of its first."""
    devices = [(name or None, _where(each.connection)) for name, each in link.devices.items()]
    return {
        "id": turbine_id,
        **devices[0][1],
        "devices": [{"name": name, **where} for name, where in devices],
        "ok": not any(finding.fault for finding in findings),
        "registers": [asdict(finding) for finding in findings],
    }


def _print(turbine_id: str, link: Link, findings: list[Finding], is_rehearsal: bool) -> None:
    for name, contact in link.devices.items():
        to, its = contact.connection, [each for each in findings if each.name in contact.parts]
        unit = f", device {to.device_id}" if isinstance(to, ModbusSettings) else ""
        heading = f"{turbine_id}{name and f', {name},'} at {to.endpoint}{unit}"
        print(heading, *_report(its, to, is_rehearsal), sep="\n  ", end="\n\n")


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    if args.browse is not None:
        return browsing.run(args, site)
    site.require_wiring("modbus", "signals")
    turbines = site.turbines if args.turbine is None else [site.turbine(args.turbine)]
    names = [turbine.id for turbine in turbines]
    wirings = {turbine.id: turbine.settings for turbine in site.turbines}
    field = Field(wirings, read_only=True, rehearse=args.rehearse, asks_witness=False)
    documents = []
    for name, findings in zip(names, asyncio.run(_probe_all(field, names)), strict=True):
        documents.append(_document(name, field.links[name], findings))
        if not args.json:
            _print(name, field.links[name], findings, args.rehearse)
    valid = sum(bool(document["ok"]) for document in documents)
    if args.json:
        print_json({"turbines": documents})
    else:
        print(f"{valid} of {len(names)} turbines were read without fault. Nothing was written.")
    if valid and not args.json:
        print("Compare the values with the turbine's own display: a plausible one can be wrong.")
    return GOOD if valid == len(names) else BAD_VERDICT
