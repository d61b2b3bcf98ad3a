"""Listing a server's nodes, so that an integrator can find those for the site file."""

import asyncio
from dataclasses import dataclass, replace

from asyncua import ua

from controller.field.opcua.batches import Batches
from controller.field.opcua.client import OpcUaClient
from controller.field.opcua.faults import OpcUaError, RefusedError, UnreachableError
from controller.field.opcua.node_types import argument_types, local, neighbours
from controller.field.opcua.obstacles import WRITABLE
from controller.field.opcua.session import VALUE
from controller.field.opcua.values import Ages, number_in
from controller.settings.wiring.opcua import OpcUaSettings


@dataclass(frozen=True)
class Listed:
    """`node` is spelt as the site file takes it. `depth` is 0 just below the start."""

    depth: int
    name: str
    node: str
    kind: str  # object, variable or method
    type: str | None = None  # a variable's, or a method's arguments
    value: float | None = None
    age_s: float | None = None
    writable: bool = False
    fault: str | None = None
    has_more: bool = False  # nodes below it that are not listed


def _spelt(node_id: ua.NodeId, namespaces: list[str]) -> str:
    """By its namespace's URI, which a restart of the server does not change."""
    index, name = node_id.NamespaceIndex, ua.NodeId(node_id.Identifier).to_string()
    has_uri = 0 < index < len(namespaces) and ";" not in namespaces[index]
    return f"nsu={namespaces[index]};{name}" if has_uri else f"ns={index};{name}"


async def _with_details(at: Batches, node_id: ua.NodeId, listed: Listed) -> Listed:
    if listed.kind == "method":
        kinds = await argument_types(at, node_id)
        return replace(listed, type=f"({', '.join(each.name for each in kinds)})")
    if listed.kind != "variable":
        return listed
    answer, access = await asyncio.gather(
        at.read((node_id, VALUE)), at.read((node_id, ua.AttributeIds.UserAccessLevel))
    )
    variant, level = answer.data.Value, access.data.Value and access.data.Value.Value
    listed = replace(
        listed,
        type=variant.VariantType.name if variant and variant.Value is not None else None,
        age_s=Ages().age_s("", answer, 0),
        writable=bool((level or 0) & WRITABLE),
    )
    try:
        return replace(listed, value=number_in(answer.data))
    except RefusedError as error:
        return replace(listed, fault=str(error).partition(";")[0])


async def _below(at: Batches, node_id: ua.NodeId) -> list[ua.ReferenceDescription]:
    """Without the standard's own nodes, which every server has by the thousand."""
    found = await neighbours(at.session, node_id, ua.ObjectIds.HierarchicalReferences)
    return [
        each
        for each in found
        if (each.NodeId.NamespaceIndex or node_id.to_string() != "i=85")
        and each.BrowseName.Name not in ("InputArguments", "OutputArguments")
        and not getattr(each.NodeId, "ServerIndex", 0)
    ]


async def browse(
    settings: OpcUaSettings, start: str, levels: int
) -> tuple[list[Listed], str | None]:
    """The tree below `start`, and the fault that cut it short, if any."""
    client = OpcUaClient(settings)
    nodes: list[Listed] = []
    seen: set[ua.NodeId] = set()  # references may run in a circle

    async def walk(found: list[ua.ReferenceDescription], depth: int) -> None:
        for each in found:
            if (node_id := local(each.NodeId)) in seen:
                continue
            seen.add(node_id)
            node, kind = _spelt(node_id, at.session.namespaces), each.NodeClass.name.lower()
            listed, below = Listed(depth, each.BrowseName.Name or "", node, kind), []
            try:
                below = await _below(at, node_id)
                listed = await _with_details(at, node_id, listed)
            except UnreachableError:
                raise
            except OpcUaError as error:
                listed = replace(listed, fault=str(error))
            is_last = depth + 1 >= levels
            nodes.append(replace(listed, has_more=is_last and bool(below)))
            await walk([] if is_last else below, depth + 1)

    try:
        at = await client.logged_in()
        await walk(await _below(at, at.session.node_id(start)), 0)
    except OpcUaError as error:
        return nodes, str(error)
    finally:
        client.close()
    return nodes, None
