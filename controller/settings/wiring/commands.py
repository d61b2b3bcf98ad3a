"""What the daemon writes: the command in each of its styles, and the heartbeat.

| Style | Keys | Confirmed by |
|---|---|---|
| A value in a register, or in one bit | `stop`, `release` | Reading it back, or `feedback` |
| Pulses | `stop_pulse`, `start_pulse` | `feedback` |
| OPC UA methods | `stop_method`, `start_method` | `feedback` |
"""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from controller.settings.values import ANY_CASE, Name, Number, Section
from controller.settings.wiring.opcua import NodeId
from controller.settings.wiring.registers import BIT_TABLES, Raw, RawValues, Register, as_held

# `power_on` is nobody's value, and may be overwritten. `foreign` is another party's.
State = Literal["stop", "release", "power_on", "foreign"]
NEEDS_FEEDBACK = "a command that cannot be read, or that clears itself, needs feedback"

_VALUE_KEYS = (
    *("table", "address", "node", "type", "byte_order", "bit", "write"),
    *("stop", "release", "power_on"),
)
_TRIGGER_KEYS = {"stop_pulse", "start_pulse", "stop_method", "start_method"}
_READ_BACK_S, _FEEDBACK_S = 5.0, 30.0


class Output(Register):
    table: Annotated[Literal["holding", "coil"], ANY_CASE] | None = Field(None, alias="register")
    """The Modbus table: holding or coil."""
    write: Annotated[Literal["single", "multiple"], ANY_CASE] | None = None
    """single: function 6 or 5. multiple: function 16 or 15. Default: single where it fits."""

    @field_validator("write")
    @classmethod
    def _carries_the_type(cls, write: str | None, info: ValidationInfo) -> str | None:
        if write == "single" and not info.data.get("type", "uint16").endswith("16"):
            raise ValueError(f"a {info.data['type']} takes several registers; write multiple")
        return write


class Pulse(Output):
    value: Raw = 1.0
    """Written when the pulse begins."""
    rest: Raw = Field(0.0, validate_default=True)
    """Written when it ends."""
    length_s: Annotated[Number, Field(ge=0, le=10)] = 1.0
    """How long it lasts. 0: the device ends it by itself, and rest is not written."""

    @field_validator("value", "rest")
    @classmethod
    def _fits_and_differs(cls, value: float, info: ValidationInfo) -> float:
        if (held := as_held(value, info.data)) == info.data.get("value"):
            raise ValueError("equals value, so there would be no pulse; change one")
        return held


class Method(Section):
    device: Name | None = None
    """One of the site's devices. Default: that of the command."""
    object: NodeId
    """The node that the method belongs to."""
    method: NodeId
    """The method's own node."""
    arguments: RawValues = ()
    """Its input arguments, in order."""


class Feedback(Register):
    stop: RawValues = (1.0,)
    """The value, or values, that it shows while our stop is in force."""
    release: RawValues = ()
    """The values that it shows otherwise. Default: all others."""

    def meaning_of(self, value: float) -> State:
        if any(self.is_same(value, each) for each in self.stop):
            return "stop"
        is_known = not self.release or any(self.is_same(value, each) for each in self.release)
        return "release" if is_known else "foreign"

    @field_validator("stop", "release")
    @classmethod
    def _fits_and_differs(cls, values: RawValues, info: ValidationInfo) -> RawValues:
        held = tuple(as_held(value, info.data) for value in values)
        if not held and info.field_name == "stop":
            raise ValueError("is empty, so no stop could be confirmed; give at least one value")
        if set(held) & set(info.data.get("stop", ())):
            raise ValueError("shares a value with stop, so no stop could be confirmed; change one")
        is_one_bit = info.data.get("bit") is not None or info.data.get("table") in BIT_TABLES
        if is_one_bit and len(set(held)) > 1:
            raise ValueError("covers both 0 and 1, so no stop could be confirmed; give one")
        return held


class Command(Output):
    stop: Raw | None = None
    """The value that stops the turbine."""
    release: Raw | None = None
    """The value that lets it run."""
    power_on: Raw | None = None
    """What the register holds after the device has started, if that is neither of the two."""
    stop_pulse: Pulse | None = None
    """In place of a register with stop and release: the pulse that stops the turbine."""
    start_pulse: Pulse | None = None
    """The pulse that starts it again."""
    stop_method: Method | None = None
    """In place of a register with stop and release: the OPC UA method that stops the turbine."""
    start_method: Method | None = None
    """The OPC UA method that starts it again."""
    feedback: Feedback | None = None
    """Where the turbine shows that the stop is in force, if the command does not read back."""
    rewrite: Annotated[Literal["always", "on_change"], ANY_CASE] | None = None
    """always: at each decision. on_change: only if it is not in force already.
    Default: always; but on_change with pulses, methods or min_interval_s."""
    min_interval_s: Annotated[Number, Field(ge=0, le=3600)] = 0.0
    """A release waits this long after the last command. A stop is tried at once."""
    confirm_within_s: Annotated[Number, Field(ge=0, le=300)] | None = None
    """How long a command may take to show. Default: 5, or 30 with feedback."""

    def trigger(self, stop: bool) -> Pulse | Method | None:
        """The pulse or method for a stop or a release. None where the command is a value."""
        if stop:
            return self.stop_pulse or self.stop_method
        return self.start_pulse or self.start_method

    @property
    def is_triggered(self) -> bool:
        return any(self.trigger(stop) for stop in (True, False))

    @property
    def rewrites(self) -> bool:
        by_default = not self.is_triggered and not self.min_interval_s
        return self.rewrite == "always" if self.rewrite else by_default

    @property
    def shows_within_s(self) -> float:
        usual_s = _FEEDBACK_S if self.feedback else _READ_BACK_S
        return usual_s if self.confirm_within_s is None else self.confirm_within_s

    def value_for(self, stop: bool) -> float:
        value = self.stop if stop else self.release
        assert value is not None, "pulses and methods have no value"
        return value

    def meaning_of(self, value: float) -> State:
        if self.is_same(value, self.stop):
            return "stop"
        if self.is_same(value, self.release):
            return "release"
        return "power_on" if self.is_same(value, self.power_on) else "foreign"

    @field_validator("stop", "release", "power_on")
    @classmethod
    def _fits_and_differs(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value is None:
            return None
        held = as_held(value, info.data)
        if info.field_name == "release" and held == info.data.get("stop"):
            raise ValueError("equals stop, so the turbine could not tell them apart; change one")
        return held

    @classmethod
    def _needed_keys(cls, given: set[str]) -> tuple[str, ...]:
        return () if given & _TRIGGER_KEYS else (*super()._needed_keys(given), "stop", "release")

    def _check_place(self) -> None:
        if self.is_triggered:
            self._check_triggers()
            return
        super()._check_place()
        if (
            self.feedback
            and self._is_mirrored_in(self.feedback)
            and self.feedback.meaning_of(self.value_for(False)) == "stop"
        ):
            raise ValueError(
                "the feedback's stop is the command's release, so a release could confirm a stop; "
                "give the value that it shows for a stop, under feedback as stop"
            )

    def _is_mirrored_in(self, feedback: Feedback) -> bool:
        """Whether it may show the command's own values: in the same place, or by an oversight."""
        is_word = feedback.bit is None and not feedback.is_bit and feedback.node is None
        is_same_place = feedback.device in (None, self.device) and feedback.place == self.place
        return is_same_place or (is_word and "stop" not in feedback.model_fields_set)

    def _check_triggers(self) -> None:
        problems = [
            f"needs one of {side}_pulse and {side}_method"
            for side in ("stop", "start")
            if len(self._changed((f"{side}_pulse", f"{side}_method"))) != 1
        ]
        if extra := self._changed(_VALUE_KEYS):
            problems.append(f"pulses and methods take no {' or '.join(extra)} here; remove it")
        if self.feedback is None:
            problems.append(
                "a pulse or method cannot be read back, so no stop could be confirmed; add feedback"
            )
        if self.rewrite == "always":
            problems.append("pulses and methods are sent only for a change; remove rewrite")
        if self.stop_method and self.stop_method == self.start_method:
            problems.append("stop_method equals start_method; change a method or its arguments")
        if problems:
            raise ValueError("\n".join(problems))


class Heartbeat(Output):
    period_s: Annotated[Number, Field(ge=0.1, le=3600)] = 10.0
    """Seconds between beats. Set the turbine's watchdog to several times this."""
    pattern: Annotated[Literal["counter", "toggle"], ANY_CASE] = "counter"
    """counter: 1 to 32767 and round again. toggle: 1 and 0 in turn, as on every coil."""
