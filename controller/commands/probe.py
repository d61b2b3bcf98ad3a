"""Read every signal once, raw and decoded, and point out likely wiring mistakes.

Command and heartbeat are read too. Nothing is written. Exit 1 if a register gives no valid value.
"""

import argparse
import asyncio
import math
from dataclasses import asdict
from pathlib import Path

from controller.command_line import BAD_VERDICT, GOOD, add_json_argument, print_json, text_table
from controller.field import Field
from controller.field.modbus.probe import Finding, probe
from controller.settings import load_site

EXAMPLE = "batcurtail probe site.yaml --turbine R80711"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument("--turbine", metavar="ID", help="probe only this turbine")
    parser.add_argument("--rehearse", action="store_true", help="probe the virtual turbine instead")
    add_json_argument(parser)


async def _probe_all(field: Field, names: list[str]) -> list[list[Finding]]:
    try:
        return await asyncio.gather(*(probe(field.links[name]) for name in names))
    finally:
        field.close()


def _row(finding: Finding) -> list[str]:
    if finding.fault:
        meaning = "invalid" if finding.words else "not read"
    else:
        meaning = f"{finding.value:g} {finding.unit}" if finding.unit else finding.state or ""
    return [
        finding.name,
        f"{finding.register} {finding.address}",
        " ".join(f"0x{word:04X}" for word in finding.words) or "-",
        "-" if math.isnan(finding.raw) else f"{finding.raw:.10g}",
        meaning,
    ]


def _report(findings: list[Finding], is_rehearsal: bool) -> list[str]:
    if not any(finding.words or finding.hints for finding in findings):
        remedy = "check the settings under modbus, the addresses and the cable"
        if is_rehearsal:
            remedy = "start `batcurtail-sim turbine` with the same site file"
        return [f"fault: nothing was read: {findings[0].fault}; {remedy}"]
    header = ["signal", "register", "words", "raw", "value"]
    lines = text_table(header, [_row(finding) for finding in findings], "<<<><").splitlines()
    for finding in findings:
        lines += [f"fault: {finding.name}: {finding.fault}"] if finding.fault else []
        lines += [f"hint: {finding.name}: {hint}" for hint in finding.hints]
    return lines


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    site.require_wiring("modbus", "signals")
    turbines = site.turbines if args.turbine is None else [site.turbine(args.turbine)]
    names = [turbine.id for turbine in turbines]
    wirings = {turbine.id: turbine.settings for turbine in site.turbines}
    field = Field(wirings, read_only=True, rehearse=args.rehearse)
    documents = []
    for name, findings in zip(names, asyncio.run(_probe_all(field, names)), strict=True):
        at = field.links[name].modbus
        documents.append(
            {
                "id": name,
                "endpoint": at.endpoint,
                "device_id": at.device_id,
                "ok": not any(finding.fault for finding in findings),
                "registers": [asdict(finding) for finding in findings],
            }
        )
        if not args.json:
            heading = f"{name} at {at.endpoint}, device {at.device_id}"
            print(heading, *_report(findings, args.rehearse), sep="\n  ", end="\n\n")
    valid = sum(bool(document["ok"]) for document in documents)
    if args.json:
        print_json({"turbines": documents})
    else:
        print(f"{valid} of {len(names)} turbines were read without fault. Nothing was written.")
    if valid and not args.json:
        print("Compare the values with the turbine's own display: a plausible one can be wrong.")
    return GOOD if valid == len(names) else BAD_VERDICT
