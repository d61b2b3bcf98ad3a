"""`probe --browse`: the nodes of a site's OPC UA servers."""

import argparse
import asyncio
from dataclasses import asdict
from typing import TYPE_CHECKING

from controller.command_line import BAD_VERDICT, GOOD, print_json, text_table
from controller.errors import InputError
from controller.field.rehearsal import rehearsal_connections
from controller.settings import Site
from controller.settings.wiring.opcua import NO_EXTRA, OpcUaSettings, has_extra, split_node

if TYPE_CHECKING:  # a Modbus site must not import asyncua
    from controller.field.opcua.browse import Listed

_OBJECTS = "ns=0;i=85"  # the folder in which every server has its own nodes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--browse",
        metavar="NODE",
        nargs="?",
        const=_OBJECTS,
        help="instead, list the nodes of each OPC UA server, or those below NODE",
    )
    parser.add_argument(
        "--levels", metavar="N", type=int, default=3, help="how deep to browse (default: 3)"
    )


def _servers(args: argparse.Namespace, site: Site) -> list[OpcUaSettings]:
    if args.rehearse or args.turbine:
        wirings = {turbine.id: turbine.settings for turbine in site.turbines}
        real = {name: wiring.connections for name, wiring in wirings.items()}
        places = rehearsal_connections(wirings) if args.rehearse else real
        names = [site.turbine(args.turbine).id] if args.turbine else places
        used = [each for name in names for each in places[name].values()]
    else:
        used = [*site.opcua_servers(unused_too=True)]
    return list({each.device: each for each in used if isinstance(each, OpcUaSettings)}.values())


def _row(listed: "Listed") -> list[str]:
    notes = {
        "writable": listed.writable,
        f"source time {listed.age_s or 0:.0f} s old": (listed.age_s or 0) >= 10,
        "more below": listed.has_more,
        listed.fault or "": listed.fault,
    }
    return [
        "  " * listed.depth + listed.name,
        f'"{listed.node}"',
        f"method{listed.type}" if listed.kind == "method" else listed.type or listed.kind,
        "" if listed.value is None else f"{listed.value:.10g}",
        ", ".join(note for note, applies in notes.items() if applies),
    ]


def _print(url: str, nodes: "list[Listed]", fault: str | None) -> None:
    # A server's names are not ours, and must not steer the terminal.
    rows = [[cell if cell.isprintable() else ascii(cell) for cell in _row(each)] for each in nodes]
    table = text_table(["name", "node", "type", "value", ""], rows, "<<<><").splitlines()
    lines = [*(table if rows else []), *([f"fault: {fault}"] if fault else [])]
    print(url, *(lines or ["no nodes below this one"]), sep="\n  ", end="\n\n")


def run(args: argparse.Namespace, site: Site) -> int:
    try:
        split_node(args.browse)
    except ValueError as error:
        raise InputError(f"--browse: {error}") from None
    if args.levels < 1:
        raise InputError(f"--levels {args.levels}: must be 1 or more")
    if not (servers := _servers(args, site)):
        raise InputError(f"{site.path}: no OPC UA server to browse; add opcua with its url")
    if not has_extra():
        raise InputError(NO_EXTRA)
    from controller.field.opcua.browse import browse

    documents = []
    for server in servers:
        nodes, fault = asyncio.run(browse(server, args.browse, args.levels))
        documents.append({"url": server.url, "fault": fault, "nodes": list(map(asdict, nodes))})
        if not args.json:
            _print(server.url, nodes, fault)
    if args.json:
        print_json({"servers": documents})
    return BAD_VERDICT if any(document["fault"] for document in documents) else GOOD
