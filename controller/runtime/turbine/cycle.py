"""One turbine's cycle: freeze the evidence, decide, write, read back, record.

The weather of the slot before is frozen once, as the slot's snapshot. All decisions of the slot
use it, also after a reload, an override or a restart. Only three things are fresher: the rolling
mean of the wind, which is frozen for each period; the bats; and a stop request.

A decision becomes an `Order`, which is good for its `span`: one period, or the whole slot if no
rule protects it. Each slot's first order is written and recorded, and so is each one that an
operator or a fault has caused. Of the others, only those that change the command are.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from controller.core.decision import decide
from controller.core.slots import SLOT_S, slot_of
from controller.core.weather import Weather
from controller.field import Link, Reading
from controller.runtime.account.account import Account
from controller.runtime.context import Context
from controller.runtime.journal.entry import Confirmation
from controller.runtime.overrides import Override
from controller.runtime.process.clock import elapsed_s, is_plausible
from controller.runtime.turbine import orders
from controller.runtime.turbine.command_register import CommandRegister
from controller.runtime.turbine.decision_entry import decision_entry
from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.nap import EARLY_S
from controller.runtime.turbine.orders import Order
from controller.runtime.turbine.rotor.rotor import Rotor
from controller.runtime.turbine.sensing.instruments import Instruments
from controller.runtime.turbine.sensing.snapshot import Snapshot
from controller.settings import Turbine

EVENTS = ("request", "bats", "detector")  # the occasions, in the order of `Triggers.state`
_PROMPT_S = 60  # a command that is in the register this soon after it was due counts from then


class Span(NamedTuple):
    from_s: int
    until_s: int


class Cycle:
    """What is done for a turbine. `Agenda` says when."""

    def __init__(
        self, context: Context, turbine: Turbine, link: Link, memory: Memory, account: Account
    ) -> None:
        self.context, self.turbine, self.link = context, turbine, link
        self.memory, self.account = memory, account
        memory.wire_to(turbine.settings)
        self.instruments = Instruments(link, context.settings, memory)
        self.register = CommandRegister(memory, self._register_holds)
        self.rotor = Rotor(context, turbine, memory)
        self.snapshot, self.weather = Snapshot(), Weather()
        self.order: Order | None = None
        self.span: Span | None = None
        self.decided_at_s = 0.0
        self.ordered_under: Override | None = None
        self._due_s = 0  # the time that the rules were last asked about
        self._rolling_wind: tuple[object, Reading] = (None, Reading())
        self._triggered = self._triggers_now()
        self._recorded: Confirmation | None = None
        self._remembered: Memory | None = None
        if memory.bat_at_s is not None and (ago_s := context.clock.now_s() - memory.bat_at_s) >= 0:
            self.instruments.triggers.bat_at_s = elapsed_s() - ago_s

    @property
    def override(self) -> Override | None:
        return self.context.overrides.get(self.turbine.id)

    @property
    def follows_override(self) -> bool:
        return self.ordered_under == self.override

    @property
    def event(self) -> str | None:
        """What has happened since the last decision that calls for another."""
        if not self.instruments.triggers.are_wired:
            return None
        pairs = zip(EVENTS, self._triggers_now(), self._triggered, strict=True)
        return next((occasion for occasion, now, then in pairs if now != then), None)

    @property
    def guard_level(self) -> int:
        return self.account.level

    @property
    def rotor_rpm(self) -> float:
        return self.instruments.present("rotor_speed")

    @property
    def power_kw(self) -> float:
        return self.instruments.present("power")

    @property
    def seen_times(self) -> dict[str, list[float]]:
        """The latest `stop_s` and `start_s` that the rotor was seen to take."""
        return self.memory.seen_times

    @property
    def confirmation(self) -> Confirmation:
        follows = self.rotor.watch.follows
        if self.register.confirmation != Confirmation.REGISTER or follows is None:
            return self.register.confirmation
        return Confirmation.ROTOR if follows else Confirmation.FAILED

    @property
    def is_pending(self) -> bool:
        return self.register.confirmation == Confirmation.PENDING

    @property
    def is_stopped(self) -> bool:
        """Safety rule 3: whether there is a stop that counts."""
        needed = Confirmation.ROTOR if self.rotor.is_wired else Confirmation.REGISTER
        is_confirmed = self.confirmation == needed and not self.rotor.watch.is_producing
        return self.order is not None and self.order.stop and is_confirmed

    def freeze(self, slot_s: int, anew: bool) -> None:
        """Unless `anew`, a snapshot of this slot from before a restart stays, if it has wind."""
        memory, ago_s = self.memory, self.context.clock.now_s() - slot_s
        self.settle()  # the last word on the order that ends here
        screen = self.turbine.rulebook.screen if is_plausible(slot_s) else None
        fresh, kept = self.instruments.snapshot(slot_s, ago_s, screen), memory.snapshot
        if anew or kept.slot_s != slot_s:
            share = self.rotor.standstill.share_before(slot_s)
            memory.snapshot = replace(fresh, stopped_share=share)
        elif math.isnan(kept.wind_speed_mps):
            memory.snapshot = replace(fresh, stopped_share=kept.stopped_share)
        self.snapshot, self._rolling_wind = memory.snapshot, (None, Reading())

    async def run(self, period_s: int, occasion: str) -> None:
        """Decide within the period that starts at `period_s`, on the snapshot of its slot."""
        self.settle()
        last, slot_s = self.order, slot_of(period_s)
        if occasion in EVENTS:
            self._due_s = max(int(self.context.clock.now_s()), period_s)
        elif self.span is None or self.span.from_s != period_s or occasion == "clock":
            self._due_s = period_s
        order = orders.overridden(self._decide(period_s), self.override)
        until_s = period_s + self.turbine.rulebook.cadence.every_s
        self.span = Span(period_s, until_s if order.protected else slot_s + SLOT_S)
        if occasion in ("period", *EVENTS) and last is not None and order.repeats(last):
            self.order, self.decided_at_s = order, self.context.clock.now_s()
        else:
            await self._carry_out(order, occasion)

    async def stop_after_fault(self) -> None:
        slot_s = slot_of(now_s := self.context.clock.now_s())
        self.span, self._due_s = Span(slot_s, slot_s + SLOT_S), int(now_s)
        self.snapshot, self.weather = Snapshot(), Weather()
        await self._carry_out(orders.overridden(orders.after_fault(slot_s), self.override), "fault")

    async def leave(self) -> None:
        """Command the stop that must outlast the daemon, if one is due."""
        context, now_s = self.context, self.context.clock.now_s()
        order = orders.on_exit(
            self.turbine, self.guard_level, now_s, context.settings, self.override
        )
        try:
            if order is not None and not context.shadow:
                self.snapshot, self.weather, self._due_s = Snapshot(), Weather(), int(now_s)
                await self._carry_out(order, "exit")
        finally:
            self.remember()

    async def resend(self) -> None:
        if self.order is not None:
            await self.register.send(self.link, self.order.stop, self._may_release)

    async def check(self) -> None:
        if self.register.confirmation in (Confirmation.REGISTER, Confirmation.WITHHELD):
            await self.register.check(self.link)

    def watch_rotor(self) -> None:
        self.rotor.observe(self.rotor_rpm, self.power_kw, self.weather.wind_speed_mps)

    def settle(self) -> None:
        """Record what has become of the order since it was given."""
        if self.link.fault:
            self.register.doubt()
        order, confirmation = self.order, self.confirmation
        if self.link.fault or confirmation == Confirmation.NOT_SENT:
            self.rotor.observe_register(shows_stop=False)
        if order is not None and order.cause != "exit" and confirmation != self._recorded:
            self._recorded = confirmation
            facts = {"slot_s": order.slot_s, "confirmation": confirmation.value}
            self.context.recorder.event("confirmation", self.turbine.id, **facts)

    def remember(self) -> None:
        if not math.isnan(ago_s := self.instruments.triggers.since_bat_s(elapsed_s())):
            at_s = round(self.context.clock.now_s() - ago_s)
            if abs(at_s - (self.memory.bat_at_s or 0)) > 1:
                self.memory.bat_at_s = at_s
        if self.memory != self._remembered:
            self._remembered = replace(self.memory)
            self.context.recorder.writer.remember(self.turbine.id, self.memory.text())

    def _triggers_now(self) -> tuple[object, ...]:
        return self.instruments.triggers.state(
            elapsed_s() + EARLY_S, self.turbine.rulebook.bat_holds_s
        )

    def _wind(self, period_s: int) -> Reading:
        cadence, snapshot = self.turbine.rulebook.cadence, self.snapshot
        if cadence.is_slot_wise:
            return Reading(snapshot.wind_speed_mps, snapshot.faults.get("wind_speed"))
        if self._rolling_wind[0] != (period_s, cadence):
            ago_s = self.context.clock.now_s() - period_s
            wind = self.instruments.mean("wind_speed", ago_s, cadence.wind_mean_s)
            self._rolling_wind = (period_s, cadence), wind
        return self._rolling_wind[1]

    def _decide(self, period_s: int) -> Order:
        snapshot, triggers, memory = self.snapshot, self.instruments.triggers, self.memory
        slot_s, wind, now_s = slot_of(period_s), self._wind(period_s), elapsed_s() + EARLY_S
        self._triggered = self._triggers_now()
        self.weather = Weather(
            **snapshot.means | {"wind_speed_mps": wind.value},
            earlier_rain_mm_h=snapshot.earlier_rain_mm_h,
            since_bat_s=triggers.since_bat_s(now_s),
            detector_sound_s=triggers.sound_s(now_s),
            stop_request=triggers.stop_request,
        )
        if not is_plausible(slot_s):
            return orders.without_clock(slot_s, self.context.settings, triggers.stop_request > 0)
        turbine = self.turbine
        level = self.account.advance(
            turbine, slot_s, snapshot.wind_speed_mps, snapshot.stopped_share
        )
        decision = decide(
            turbine.rulebook, slot_s, self.weather, memory.stopped_since_s, level, at_s=self._due_s
        )
        memory.stopped_since_s = decision.stopped_since_s
        return orders.by_rules(decision, wind.fault, triggers.request_fault)

    async def _carry_out(self, order: Order, occasion: str) -> None:
        self.order, self.ordered_under = order, self.override
        self.decided_at_s = self.context.clock.now_s()
        entry = decision_entry(self, order, occasion)
        try:
            if self.context.shadow or order.suspended:
                self.register.leave_alone()
                self.rotor.expect(None, self.decided_at_s, self.turbine)
            elif self.link.fault and occasion != "exit":
                # Record it now and resend it next, instead of sitting out more timeouts first.
                self.register.confirmation = Confirmation.PENDING
                self.register.resend_at_s = -math.inf
            else:
                await self.resend()
        finally:  # also when cancelled: the write may have happened
            self._recorded = self.confirmation
            self.context.recorder.record(entry._replace(confirmation=self._recorded.value))

    def _may_release(self) -> bool:
        """Safety rule 1: a release is good for its span, and not against a new hold or event."""
        span, now_s = self.span, self.context.clock.now_s() + EARLY_S
        is_current = span is not None and span.from_s <= now_s < span.until_s
        return is_current and self.follows_override and self.event is None

    def _register_holds(self, state: str) -> None:
        stop, now_s = None if state == "foreign" else state == "stop", self.context.clock.now_s()
        is_ordered = self.is_pending and self.order is not None and self.order.stop == stop
        is_prompt = (
            is_ordered and 0 <= now_s - self._due_s <= self.instruments.read_delay_s + _PROMPT_S
        )
        self.rotor.expect(stop, self._due_s if is_prompt else now_s, self.turbine)
        self.rotor.observe_register(shows_stop=bool(stop))
