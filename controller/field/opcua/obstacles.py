"""For `probe`: what would make a write or a call fail, found without making it."""

from asyncua import ua

from controller.field.opcua.batches import Batches
from controller.field.opcua.faults import RefusedError, status_words
from controller.field.opcua.node_types import typed_arguments, variable_type
from controller.field.opcua.values import variant_for
from controller.settings.wiring.commands import Method, Output

WRITABLE = 2  # the bit in a node's UserAccessLevel
_VALUE_KEYS = ("stop", "release", "value", "rest")


async def _attribute(at: Batches, node: str, attribute: ua.AttributeIds) -> int:
    data = (await at.read((at.session.node_id(node), attribute))).data
    if data.StatusCode and not data.StatusCode.is_good():
        raise RefusedError(f"{node}: {status_words(data.StatusCode.value)}")
    return int((data.Value and data.Value.Value) or 0)


async def check_method(at: Batches, method: Method) -> None:
    await _attribute(at, method.object, ua.AttributeIds.NodeClass)
    if await _attribute(at, method.method, ua.AttributeIds.NodeClass) != ua.NodeClass.Method:
        raise RefusedError("the node is no method; `batcurtail probe CONFIG --browse` lists them")
    if not await _attribute(at, method.method, ua.AttributeIds.UserExecutable):
        raise RefusedError("this login may not call it; give it that right on the server")
    await typed_arguments(at, at.session.node_id(method.method), method.arguments)


async def check_output(at: Batches, output: Output) -> None:
    node = output.node or ""
    if not await _attribute(at, node, ua.AttributeIds.UserAccessLevel) & WRITABLE:
        raise RefusedError("this login may not write it; give it that right on the server")
    kind = await variable_type(at, at.session.node_id(node))
    values = [value for key in _VALUE_KEYS if (value := getattr(output, key, None)) is not None]
    if output.bit is not None:
        values = [2**output.bit]
    for value in values:
        variant_for(output, value, kind)
