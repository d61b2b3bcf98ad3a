"""Modbus requests, and the checks that make a reply the answer to one. Pure."""

from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from controller.field.modbus.decoding import Words
from controller.settings.wiring.registers import Output, Register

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
_NOT_REACHED = (5, 6, 10, 11)
_READS: dict[str, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
    "holding": register_message.ReadHoldingRegistersRequest,
    "input": register_message.ReadInputRegistersRequest,
}
_WRITES: dict[tuple[str, bool], type[ModbusPDU]] = {
    ("coil", False): bit_message.WriteSingleCoilRequest,
    ("coil", True): bit_message.WriteMultipleCoilsRequest,
    ("holding", False): register_message.WriteSingleRegisterRequest,
    ("holding", True): register_message.WriteMultipleRegistersRequest,
}


class ModbusError(Exception):
    """A request failed. The message is for users."""


class NoAnswerError(ModbusError):
    """The device was not reached, or what came back was not its answer."""


class NoConnectionError(NoAnswerError):
    """The connection could not be opened, or the other side ended it."""


class GaveWayError(NoAnswerError):
    """The wait for the reply was cut short, as other devices needed the bus."""


class RefusedError(ModbusError):
    """The device is there, and declined the request."""


def _bytes_of(request: ModbusPDU) -> bytes:
    return bytes([request.function_code]) + CODEC.encode(request)


def read_request(register: Register) -> bytes:
    return _bytes_of(_READS[register.table](address=register.address, count=register.count))


def write_request(output: Output, words: Words) -> bytes:
    kind = _WRITES[output.table, output.write == "multiple" or len(words) > 1]
    if output.is_bit:
        return _bytes_of(kind(address=output.address, bits=[bool(words[0])]))
    return _bytes_of(kind(address=output.address, registers=list(words)))


def answer_in(request: bytes, reply: bytes) -> Words:
    """The words read, or none for a write. pymodbus would accept short and mismatched replies."""
    function, count = request[0], int.from_bytes(request[3:5])
    if reply[0] == function | 0x80 and len(reply) == 2:
        error = NoAnswerError if reply[1] in _NOT_REACHED else RefusedError
        raise error(f"Modbus exception {reply[1]} ({_EXCEPTIONS.get(reply[1], 'unknown')})")
    if reply[0] != function:
        raise NoAnswerError(f"the reply has function code {reply[0]}, not {function}")
    if function not in (kind.function_code for kind in _READS.values()):
        if reply != request[:5]:
            raise NoAnswerError("the reply to a write does not repeat the request")
        return ()
    is_bit = function <= bit_message.ReadDiscreteInputsRequest.function_code
    size, data = 1 if is_bit else 2 * count, reply[2:]
    if len(data) != size or reply[1] != size:
        raise NoAnswerError(f"the reply has the wrong length: {size} data bytes were asked for")
    if is_bit:
        return (data[0] & 1,)
    return tuple(int.from_bytes(data[at : at + 2]) for at in range(0, size, 2))
