"""The kinds of value in a site file.

The YAML reader hands every scalar over as text, so `22:30`, `0100` and `01.10` mean what their
key says and not what YAML would guess.
"""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from types import GenericAlias
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    StringConstraints,
    TypeAdapter,
    WithJsonSchema,
)

from controller.core.calendar.months import MONTH_SPELLINGS
from controller.core.calendar.window import Anchor
from controller.core.calendar.zones import named_zone

_MAX_SUN_OFFSET_MIN = 12 * 60
_MINUS_SIGNS = str.maketrans("−–", "--")


class Section(BaseModel):
    """A part of the site file. Attribute docstrings become the JSON Schema's descriptions."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )


def _number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = value.strip().translate(_MINUS_SIGNS)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"the comma in {text} may mark decimals or thousands; use a decimal point")
    return text.replace(",", ".") if re.fullmatch(r"[+-]?\d+,\d+", text) else text


def _integer(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value):
        raise ValueError(f"write {value} as a whole number without a thousands mark")
    is_hex = re.fullmatch(r"0[xX][0-9a-fA-F]+", value)
    return int(value, 16) if is_hex else value.translate(_MINUS_SIGNS)


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _name(text: str) -> str:
    if any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text):
        raise ValueError("has a line break or a control character; use plain text")
    return text


Number = Annotated[float, BeforeValidator(_number)]
Integer = Annotated[int, BeforeValidator(_integer)]
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=120),
    AfterValidator(_name),
    WithJsonSchema({"type": ["string", "integer"]}),  # an editor takes `id: 7` for a number
]
FileName = Annotated[str, StringConstraints(min_length=1, max_length=1000), AfterValidator(_name)]
ANY_CASE = BeforeValidator(_word)


def parse_month_day(text: str) -> tuple[int, int]:
    """`04-01`, or the German `1.4.` with its closing dot."""
    if found := re.fullmatch(r"(\d\d?)-(\d\d?)", text):
        month, day = int(found[1]), int(found[2])
    elif found := re.fullmatch(r"(\d\d?)\.(\d\d?)\.", text):
        month, day = int(found[2]), int(found[1])
    else:
        month = day = 0
    try:
        date(2024, month, day)  # a leap year
    except ValueError:
        raise ValueError(f"{text!r} is no date; write month-day, as 04-01 for 1 April") from None
    return month, day


def parse_date(text: str) -> date:
    """`2026-04-01`, or the German `1.4.2026`."""
    german = re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", text)
    iso = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text)
    parts = german.groups()[::-1] if german else iso.groups() if iso else ("0",) * 3
    try:
        day = date(*map(int, parts))
    except ValueError:
        raise ValueError(f"{text!r} is no date; write year-month-day, as 2026-04-01") from None
    if not 1900 <= day.year < 2200:
        raise ValueError(f"{text} is too far away; choose a year from 1900 to 2199")
    return day


def _month(key: object) -> int:
    text = str(key).strip().lower().rstrip(".")
    month = int(text) if text.isdecimal() else MONTH_SPELLINGS.get(text, 0)
    if not 1 <= month <= 12:
        raise ValueError(f"{text!r} is no month; write 1 to 12, or its name")
    return month


@dataclass(frozen=True)
class ByMonth:
    """In `Annotated`: the key takes one value of a kind, or a mapping with one for each month."""

    kind: Any

    @property
    def _mapping(self) -> Any:
        return GenericAlias(dict, (Any, self.kind))

    def _parse(self, value: Any) -> Any:
        config = ConfigDict(allow_inf_nan=False)
        if not isinstance(value, dict):
            return TypeAdapter(self.kind, config=config).validate_python(value)
        if any(each is None and str(key).isdecimal() for key, each in value.items()):
            raise ValueError("a month has no value; inside {...} use a decimal point, not a comma")
        values = TypeAdapter(self._mapping, config=config).validate_python(value)
        months = {_month(key): each for key, each in values.items()}
        if len(months) < len(values):
            raise ValueError("names a month twice; keep one")
        return months

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        accepted = self.kind | self._mapping
        validator = PlainValidator(self._parse, json_schema_input_type=accepted)
        schema = dict(validator.__get_pydantic_core_schema__(source, handler))
        schema.pop("serialization", None)  # it would check the months again, once they are text
        return schema


def parse_anchor(text: str) -> Anchor:
    """`22:30`, `sunset`, `dusk`, `sunset-1h`, `sunrise+30min` or `sunrise+1h30`."""
    plain = re.sub(r"\s", "", text.lower().translate(_MINUS_SIGNS))
    if clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::00)?", plain):
        minutes = int(clock[1]) * 60 + int(clock[2])
        if minutes <= 24 * 60:
            return Anchor("midnight", minutes)
    offset = r"(?:([+-])(?=\d)(?:(\d\d?(?:[.,]\d+)?)h)?(?:(\d{1,3})m(?:in)?|(?<=h)([0-5]\d))?)?"
    if sun := re.fullmatch(f"(dusk|sunset|sunrise){offset}", plain):
        minutes = round(float((sun[3] or "0").replace(",", ".")) * 60) + int(sun[4] or sun[5] or 0)
        if minutes <= _MAX_SUN_OFFSET_MIN:
            minutes = -minutes if sun[2] == "-" else minutes
            event: Any = sun[1]
            return Anchor(event, minutes)
    raise ValueError(
        f"{text!r} is no time; write a local time such as 22:30, or dusk, sunset or sunrise "
        "with an offset of at most 12 h, such as sunset-1h30 or sunrise+30min"
    )


def _checked_by(parse: Any) -> AfterValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


ZoneName = Annotated[str, _checked_by(named_zone)]
MonthDay = Annotated[str, _checked_by(parse_month_day)]
DateText = Annotated[str, _checked_by(parse_date)]
AnchorText = Annotated[str, _checked_by(parse_anchor)]
