"""Modbus requests, and the checks that make a reply the answer to one. Pure."""

from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from controller.field.device import DeviceError, NoAnswerError, RefusedError, UnclearError, Words
from controller.settings.wiring.commands import Output
from controller.settings.wiring.registers import Register

CODEC = DecodePDU(is_server=False)
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    5: "still working",
    6: "device busy",
    10: "the gateway has no path to the device",
    11: "the device does not answer its gateway",
}
_STILL_WORKING, _BUSY, _NOT_REACHED = 5, 6, (10, 11)
_READS: dict[str | None, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
    "holding": register_message.ReadHoldingRegistersRequest,
    "input": register_message.ReadInputRegistersRequest,
}
_WRITES: dict[tuple[str | None, bool], type[ModbusPDU]] = {
    ("coil", False): bit_message.WriteSingleCoilRequest,
    ("coil", True): bit_message.WriteMultipleCoilsRequest,
    ("holding", False): register_message.WriteSingleRegisterRequest,
    ("holding", True): register_message.WriteMultipleRegistersRequest,
}


class NoConnectionError(NoAnswerError):
    """The connection could not be opened, or the other side ended it."""


class SilenceError(NoAnswerError):
    """Not one byte came back in time."""


class GaveWayError(NoAnswerError):
    """The wait for the reply was cut short, as other devices needed the bus."""


class NotServedError(NoAnswerError):
    """A whole reply came, but only to say that the device is busy or out of reach."""


class BusyError(NotServedError):
    """The same request may well succeed in a moment."""


def _bytes_of(request: ModbusPDU) -> bytes:
    return bytes([request.function_code]) + CODEC.encode(request)


def read_request(register: Register) -> bytes:
    span = register.addresses
    return _bytes_of(_READS[register.table](address=span.start, count=len(span)))


def write_request(output: Output, words: Words) -> bytes:
    kind = _WRITES[output.table, output.write == "multiple" or len(words) > 1]
    if output.is_bit:
        return _bytes_of(kind(address=output.addresses.start, bits=[bool(words[0])]))
    return _bytes_of(kind(address=output.addresses.start, registers=list(words)))


def is_write(request: bytes) -> bool:
    return request[0] not in (kind.function_code for kind in _READS.values())


def _exception(request: bytes, code: int) -> DeviceError:
    message = f"Modbus exception {code} ({_EXCEPTIONS.get(code, 'unknown')})"
    if code == _STILL_WORKING and is_write(request):
        return UnclearError(message, may_land=True)
    if code in (_STILL_WORKING, _BUSY):
        return BusyError(message)
    # A gateway that has given up waiting has passed the request on all the same.
    return NotServedError(message, may_land=True) if code in _NOT_REACHED else RefusedError(message)


def answer_in(request: bytes, reply: bytes) -> Words:
    """The words read, or none for a write. pymodbus would accept short and mismatched replies."""
    function, count = request[0], int.from_bytes(request[3:5])
    if reply[0] == function | 0x80 and len(reply) == 2:
        raise _exception(request, reply[1])
    if reply[0] != function:
        raise NoAnswerError(f"the reply has function code {reply[0]}, not {function}")
    if is_write(request):
        if reply != request[:5]:
            raise UnclearError("the reply to a write does not repeat the request", may_land=True)
        return ()
    is_bit = function <= bit_message.ReadDiscreteInputsRequest.function_code
    size, data = 1 if is_bit else 2 * count, reply[2:]
    if len(data) != size or reply[1] != size:
        raise NoAnswerError(f"the reply has the wrong length: {size} data bytes were asked for")
    if is_bit:
        return (data[0] & 1,)
    return tuple(int.from_bytes(data[at : at + 2]) for at in range(0, size, 2))
