"""A place in a device that holds one value: a Modbus register, or an OPC UA node."""

import math
import struct
from collections.abc import Hashable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from controller.settings.values import ANY_CASE, Integer, Name, Number, Section
from controller.settings.wiring.opcua import NodeId

STRUCT_CODES = {
    "uint16": "H",
    "int16": "h",
    "uint32": "I",
    "int32": "i",
    "float32": "f",
    "float64": "d",
}
BIT_TABLES = ("coil", "discrete")
_ADDRESSES = 65536
_MISSING = object()
_MODBUS_KEYS = ("table", "address", "type", "byte_order", "write")
# Manuals number each table from 1, behind a digit that names it.
_NUMBERED_FROM = {"discrete": 10001, "input": 30001, "holding": 40001}


def _raw(value: Any) -> Any:
    """Manuals give register values in hex, and coil values as words."""
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    try:
        return int(text, 16) if text.startswith("0x") else _BIT_WORDS.get(text, value)
    except ValueError:
        return value


_BIT_WORDS = {"true": 1, "on": 1, "false": 0, "off": 0}
_UPPER_CASE = BeforeValidator(lambda text: text.upper() if isinstance(text, str) else text)
_ONE_OR_MORE = BeforeValidator(
    lambda value: value if isinstance(value, list | tuple) else [value],
    json_schema_input_type=float | list[float],
)

Raw = Annotated[Number, BeforeValidator(_raw)]
RawValues = Annotated[tuple[Raw, ...], _ONE_OR_MORE]
AnyTable = Annotated[Literal["input", "holding", "coil", "discrete"], ANY_CASE]


def as_stored(value: float, data_type: str) -> float:
    """The value as it reads back from a register. Raises `ValueError` if it does not fit."""
    code, is_float = ">" + STRUCT_CODES[data_type], data_type.startswith("float")
    try:
        if is_float or value == int(value):
            return float(
                struct.unpack(code, struct.pack(code, value if is_float else int(value)))[0]
            )
    except (struct.error, OverflowError):
        pass
    raise ValueError(f"{value:.12g} does not fit a {data_type}; correct it, or give another type")


def as_held(value: float, keys: dict[str, Any]) -> float:
    """The same for a register with these keys. A node's type is known only to its server."""
    if keys.get("table") in BIT_TABLES or keys.get("bit") is not None:
        if value not in (0, 1):
            what = "coil" if keys.get("table") == "coil" else "bit"
            raise ValueError(f"a {what} holds 0 or 1, not {value:.12g}")
        return value
    return as_stored(value, keys.get("type", "float64") if keys.get("table") else "float64")


def _word_count(data_type: str) -> int:
    return struct.calcsize(">" + STRUCT_CODES[data_type]) // 2


class Register(Section):
    device: Name | None = None
    """One of the site's devices. Default: the turbine's own modbus or opcua."""
    table: AnyTable | None = Field(None, alias="register")
    """The Modbus table: input, holding, coil or discrete."""
    address: Annotated[Integer, Field(ge=0)] | None = None
    """The 0-based address on the wire: a manual's 40001 or 30001 is address 0."""
    node: NodeId | None = None
    """On an OPC UA device, in place of register and address."""
    type: Annotated[
        Literal["uint16", "int16", "uint32", "int32", "float32", "float64"], ANY_CASE
    ] = "uint16"
    """How the value is stored. 32 bits take two registers, 64 bits four."""
    byte_order: Annotated[Literal["ABCD", "CDAB", "BADC", "DCBA"], _UPPER_CASE] = "ABCD"
    """ABCD is big-endian. CDAB reverses the words, BADC the bytes in each word, DCBA both."""
    bit: Annotated[Integer, Field(ge=0, le=63)] | None = None
    """Only this bit of the value is meant. 0 is the lowest."""

    @property
    def is_bit(self) -> bool:
        """Whether it is a coil or a discrete input. For one bit of a word, see `bit`."""
        return self.table in BIT_TABLES

    @property
    def count(self) -> int:
        return _word_count(self.type)

    @property
    def addresses(self) -> range:
        """Empty for a node."""
        return range(0) if self.address is None else range(self.address, self.address + self.count)

    @property
    def word(self) -> Hashable:
        """Equal for registers of one device that one and the same request reads."""
        return self.table, self.address, self.node, self.type, self.byte_order

    @property
    def place(self) -> str:
        """In words, such as `holding 3 bit 0`."""
        word = self.node or f"{self.table} {self.address}"
        return word if self.bit is None else f"{word} bit {self.bit}"

    @property
    def as_manual_number(self) -> tuple[str, int] | None:
        """The table and address that are meant, if the address is a manual's number."""
        for table, first in _NUMBERED_FROM.items():
            if self.address is not None and 0 <= self.address - first < 9999:
                return table, self.address - first
        return None

    def is_same(self, found: float, wanted: float | None) -> bool:
        """A node may be a float32, which holds 0.1 only roughly."""
        if wanted is not None and self.node and wanted != int(wanted):
            return math.isclose(found, wanted, rel_tol=1e-7)
        return found == wanted

    @field_validator("address")
    @classmethod
    def _is_on_the_wire(cls, address: int | None) -> int | None:
        if address is not None and address >= _ADDRESSES:
            raise ValueError(
                f"must be at most 65535, not {address}; addresses count from 0 within their "
                "table, so a manual's 400001 is address 0"
            )
        return address

    @field_validator("type")
    @classmethod
    def _fits_its_place(cls, data_type: str, info: ValidationInfo) -> str:
        if info.data.get("table") in BIT_TABLES and data_type != "uint16":
            raise ValueError(f"a {info.data['table']} holds one bit; remove type")
        if (info.data.get("address") or 0) + _word_count(data_type) > _ADDRESSES:
            raise ValueError(f"a {data_type} here would end past address 65535; check the address")
        return data_type

    @field_validator("bit")
    @classmethod
    def _is_in_the_word(cls, bit: int | None, info: ValidationInfo) -> int | None:
        table, data_type = info.data.get("table"), info.data.get("type", "uint32")
        if bit is None or table is None:
            return bit
        if table in BIT_TABLES:
            raise ValueError(f"a {table} is one bit already; remove bit")
        if not data_type.startswith("uint"):
            raise ValueError(f"bits are counted in a uint16 or uint32, not a {data_type}")
        if bit >= (bits := 16 * _word_count(data_type)):
            raise ValueError(f"a {data_type} has bits 0 to {bits - 1}; count from 0")
        return bit

    @classmethod
    def _needed_keys(cls, given: set[str]) -> tuple[str, ...]:
        return () if "node" in given else ("register", "address")

    @model_validator(mode="before")
    @classmethod
    def _mark_missing(cls, data: Any) -> Any:
        """So that a key which only some wirings need is reported at its place, with all else."""
        if not isinstance(data, dict):
            return data
        given = {key for key, value in data.items() if value is not None}
        return data | {key: _MISSING for key in cls._needed_keys(given) if key not in given}

    @field_validator("*", mode="before")
    @classmethod
    def _is_there(cls, value: Any) -> Any:
        if value is _MISSING:
            raise ValueError("is missing; add it")
        return value

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        self._check_place()
        return self

    def _check_place(self) -> None:
        if self.node is None:
            if self._changed(("max_age_s",)):
                raise ValueError("Modbus has no source times; remove max_age_s")
        elif extra := self._changed(_MODBUS_KEYS):
            raise ValueError(f"a node takes no {' or '.join(extra)}; remove one or the other")

    def _changed(self, keys: tuple[str, ...]) -> list[str]:
        """Those of these keys that differ from their defaults, as the site file spells them."""
        fields = type(self).model_fields
        return [
            fields[key].alias or key
            for key in keys
            if key in fields and getattr(self, key) != fields[key].default
        ]
