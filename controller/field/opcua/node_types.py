"""Which type a server wants for a variable, or for a method's arguments. Asked once a session."""

from collections.abc import Sequence

from asyncua import ua

from controller.field.opcua.batches import Batches
from controller.field.opcua.faults import RefusedError, status_words
from controller.field.opcua.session import VALUE, Session
from controller.field.opcua.values import variant_of

_LAST_BUILT_IN = 21  # those above are abstract, such as Number, or are structures
_ENUMERATION = 29
_MOST_SUPERTYPES = 10


async def neighbours(
    session: Session, node_id: ua.NodeId, reference: int, inverse: bool = False
) -> list[ua.ReferenceDescription]:
    """The nodes at the other end of a kind of reference. A long list comes in parts."""
    wanted = ua.BrowseDescription(
        node_id,
        ua.BrowseDirection.Inverse if inverse else ua.BrowseDirection.Forward,
        ua.NodeId.from_string(f"i={reference}"),
        IncludeSubtypes=True,
        ResultMask=ua.BrowseResultMask.All,
    )
    server, request = session.client.uaclient, ua.BrowseParameters(NodesToBrowse=[wanted])
    (part,) = await session.ask(lambda: server.browse(request))
    if not part.StatusCode.is_good():
        raise RefusedError(f"the server says {status_words(part.StatusCode.value)}")
    found = list(part.References or ())
    while part.ContinuationPoint and part.References:
        rest = ua.BrowseNextParameters(False, [part.ContinuationPoint])
        (part,) = await session.ask(lambda rest=rest: server.browse_next(rest))  # type: ignore[misc]
        found += part.References or ()
    return found


def local(node_id: ua.NodeId) -> ua.NodeId:
    """A reference names its target in a longer form than requests take."""
    return ua.NodeId(node_id.Identifier, node_id.NamespaceIndex)


async def _built_in(session: Session, data_type: ua.NodeId) -> ua.VariantType | None:
    """A maker's own type, such as a PLC's WORD, is sent as the built-in type it derives from."""
    for _ in range(_MOST_SUPERTYPES):
        number = data_type.Identifier if data_type.NamespaceIndex == 0 else None
        if number == _ENUMERATION:
            return ua.VariantType.Int32
        if isinstance(number, int) and number < _ENUMERATION:
            return ua.VariantType(number) if 0 < number <= _LAST_BUILT_IN else None
        if not (above := await neighbours(session, data_type, ua.ObjectIds.HasSubtype, True)):
            break
        data_type = local(above[0].NodeId)
    return None


async def variable_type(at: Batches, node_id: ua.NodeId) -> ua.VariantType:
    """Its declared type; where that is abstract, the type of its present value."""
    if node_id not in at.session.write_types:
        declared = (await at.read((node_id, ua.AttributeIds.DataType))).data
        if declared.StatusCode and not declared.StatusCode.is_good():
            raise RefusedError(f"the server says {status_words(declared.StatusCode.value)}")
        data_type = declared.Value and declared.Value.Value
        kind = await _built_in(at.session, data_type) if data_type else None
        if kind is None:
            present = (await at.read((node_id, VALUE))).data.Value
            if present is None or present.Value is None:
                raise RefusedError("the node has neither a plain type nor a value; choose another")
            kind = present.VariantType
        at.session.write_types[node_id] = [kind]
    return at.session.write_types[node_id][0]


async def argument_types(at: Batches, method_id: ua.NodeId) -> list[ua.VariantType]:
    if method_id not in at.session.write_types:
        kinds = []
        for each in await neighbours(at.session, method_id, ua.ObjectIds.HasProperty):
            if each.BrowseName.Name == "InputArguments":
                listed = (await at.read((local(each.NodeId), VALUE))).data.Value
                for argument in (listed and listed.Value) or ():
                    kind = await _built_in(at.session, argument.DataType)
                    kinds.append(kind or ua.VariantType.Double)
        at.session.write_types[method_id] = kinds
    return at.session.write_types[method_id]


async def typed_arguments(
    at: Batches, method_id: ua.NodeId, arguments: Sequence[float]
) -> list[ua.Variant]:
    kinds = await argument_types(at, method_id)
    if len(kinds) != len(arguments):
        takes = ", ".join(kind.name for kind in kinds) or "no arguments"
        raise RefusedError(f"the method takes {takes}; correct arguments")
    return list(map(variant_of, arguments, kinds))
