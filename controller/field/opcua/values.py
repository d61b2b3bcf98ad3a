"""Between a node's typed values and numbers, and which values are no reading."""

import math
import struct
from datetime import UTC, datetime

from asyncua import ua

from controller.field.opcua.batches import Answer
from controller.field.opcua.faults import RefusedError, status_words
from controller.settings.wiring.commands import Heartbeat, Output

_FORMATS = {
    "SByte": "b",
    "Byte": "B",
    "Int16": "h",
    "UInt16": "H",
    "Int32": "i",
    "UInt32": "I",
    "Int64": "q",
    "UInt64": "Q",
    "Float": "f",
    "Double": "d",
}
_BEATS = {"Boolean": 2, "SByte": 2**7, "Byte": 2**8}  # where a counter starts again early
NUMERIC_TYPES = ("Boolean", *_FORMATS)


def _shortest(value: float) -> float:
    """A 32-bit 0.1 arrives as 0.10000000149, and would differ from the site file's 0.1."""
    stored = struct.pack("<f", value)
    for digits in (6, 7, 8):
        short = float(f"{value:.{digits}g}")
        if abs(short) < 3.4e38 and struct.pack("<f", short) == stored:
            return short
    return value


def number_in(data: ua.DataValue) -> float:
    """Raises `RefusedError`. A value comes with a bad status too, and must not be used."""
    # Even GoodLocalOverride is refused: somebody has set that value by hand.
    if (code := data.StatusCode.value if data.StatusCode else 0) & 0xFFFF_0000:
        raise RefusedError(f"the node's status is {status_words(code)}")
    if data.Value is None or (value := data.Value.Value) is None:
        raise RefusedError("the node has no value")
    kind = data.Value.VariantType.name
    if isinstance(value, list) or kind not in NUMERIC_TYPES:
        what = "an array" if isinstance(value, list) else f"a {kind}"
        raise RefusedError(f"the node holds {what}; choose a node with one number or Boolean")
    if isinstance(value, int) and float(value) != value:  # its bits could not be written back
        raise RefusedError(f"the node holds {value}, which has too many digits; choose another")
    return _shortest(value) if kind == "Float" and math.isfinite(value) else float(value)


def variant_for(output: Output, value: float, kind: ua.VariantType) -> ua.Variant:
    if output.bit is not None and (code := _FORMATS.get(kind.name, "")) in ("b", "h", "i"):
        # A word of flags, whose highest bit is the sign.
        half = 2 ** (8 * struct.calcsize("<" + code) - 1)
        value = (value + half) % (2 * half) - half if -2 * half <= value < 2 * half else value
    elif output.bit is None and isinstance(output, Heartbeat):
        value %= _BEATS.get(kind.name, math.inf)
    return variant_of(value, kind)


def variant_of(value: float, kind: ua.VariantType) -> ua.Variant:
    """Servers convert nothing: the value must have the node's own type. Raises `RefusedError`."""
    is_float = kind.name in ("Float", "Double")
    try:
        if kind.name == "Boolean" and value in (0, 1):
            return ua.Variant(bool(value), kind)
        if is_float or value == int(value):
            number = float(value) if is_float else int(value)
            struct.pack("<" + _FORMATS[kind.name], number)
            return ua.Variant(number, kind)
    except (KeyError, ValueError, OverflowError, struct.error):
        pass
    raise RefusedError(f"{value:.12g} does not fit the server's {kind.name}; correct the value")


def _span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"


class Ages:
    """How old each node's value is, by its source time.

    That time comes from the turbine, whose clock may agree with the server's or with this PC's.
    So the nearer of the two counts. To keep a wrong clock from making an old value young, a value
    is also at least as old as we have seen its source time unchanged.
    """

    def __init__(self) -> None:
        self._first_seen: dict[str, tuple[datetime, float]] = {}

    def age_s(self, node: str, answer: Answer, elapsed_s: float) -> float | None:
        """None if the server gives no source time. `elapsed_s` is on a monotonic clock."""
        source = answer.data.SourceTimestamp
        if source is None or source.year <= 1601:  # OPC UA's "no time"
            return None
        if self._first_seen.get(node, (None,))[0] != source:
            self._first_seen[node] = (source, elapsed_s)
        clocks = (datetime.now(UTC), answer.server_time or datetime.now(UTC))
        by_clock_s = min(abs((now - source).total_seconds()) for now in clocks)
        return max(by_clock_s, elapsed_s - self._first_seen[node][1])


def too_old(age_s: float, max_age_s: float) -> str:
    return (
        f"the source time is {_span(age_s)} from now, and max_age_s is {max_age_s:g}; check the "
        "sensor and the clocks. If the server stamps only changes, give this signal max_age_s: 0"
    )
