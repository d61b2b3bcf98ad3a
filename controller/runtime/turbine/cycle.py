"""One turbine's cycle: read, freeze a snapshot, decide, write, read back, record."""

from controller.core.decision import decide
from controller.core.guard import Ledger
from controller.core.slots import slot_of
from controller.field import Link
from controller.runtime.context import Context
from controller.runtime.journal.entry import Confirmation, Entry
from controller.runtime.overrides import Override
from controller.runtime.process.clock import elapsed_s, is_plausible
from controller.runtime.turbine import orders
from controller.runtime.turbine.command_register import CommandRegister
from controller.runtime.turbine.instruments import Instruments, Snapshot
from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.orders import Order
from controller.runtime.turbine.rotor_watch import RotorWatch
from controller.settings import Turbine

_PROMPT_S = 60  # a stop that is in the register this soon after it was due covers its slot


class Cycle:
    """What is done for a turbine. `TurbineTask` says when."""

    def __init__(self, context: Context, turbine: Turbine, link: Link, memory: Memory) -> None:
        assert turbine.settings.signals is not None
        self.context, self.turbine, self.link, self.memory = context, turbine, link, memory
        memory.wire_to(turbine.settings)
        self.instruments = Instruments(turbine.settings.signals, context.settings)
        self.register = CommandRegister(memory, self._register_holds)
        self.rotor = RotorWatch()
        self.order: Order | None = None
        self.snapshot = Snapshot()
        self.ledger: Ledger | None = None
        self.decided_at_s = 0.0
        self.ordered_under: Override | None = None
        self._recorded: Confirmation | None = None
        self._remembered = ""
        self._turned_slot_s: int | None = None

    @property
    def override(self) -> Override | None:
        return self.context.overrides.get(self.turbine.id)

    @property
    def read_delay_s(self) -> float:
        return self.context.settings.read_delay_s if self.instruments.reads_means else 0.0

    @property
    def guard_level(self) -> int:
        return self.ledger.level if self.ledger else 0

    @property
    def confirmation(self) -> Confirmation:
        if self.register.confirmation != Confirmation.REGISTER or self.rotor.follows is None:
            return self.register.confirmation
        return Confirmation.ROTOR if self.rotor.follows else Confirmation.FAILED

    @property
    def is_pending(self) -> bool:
        return self.register.confirmation == Confirmation.PENDING

    @property
    def stands(self) -> bool:
        """Safety rule 3: whether there is a stop that counts."""
        needed = Confirmation.ROTOR if self.instruments.has_rotor else Confirmation.REGISTER
        return self.order is not None and self.order.stop and self.confirmation == needed

    @property
    def follows_override(self) -> bool:
        return self.ordered_under == self.override

    async def run(self, slot_s: int, occasion: str) -> None:
        late_s = self.context.clock.now_s() - slot_s - self.read_delay_s
        snapshot = await self.instruments.snapshot(self.link, late_s)
        self._watch_rotor()  # the last word on the order that ends here
        self.settle()
        self.snapshot = snapshot
        await self._carry_out(orders.overridden(self._decide(slot_s), self.override), occasion)

    async def stop_after_fault(self, slot_s: int) -> None:
        self.snapshot = Snapshot()
        await self._carry_out(orders.overridden(orders.after_fault(slot_s), self.override), "fault")

    async def leave(self) -> None:
        """Command the stop that must outlast the daemon, if one is due."""
        context, now_s = self.context, self.context.clock.now_s()
        order = orders.on_exit(
            self.turbine, self.guard_level, now_s, context.settings, self.override
        )
        if order is not None and not context.shadow:
            self.snapshot = Snapshot()
            await self._carry_out(order, "exit")

    async def resend(self) -> None:
        if self.order is not None:
            await self.register.send(self.link, self.order.stop, self._may_release)

    async def check(self) -> None:
        await self.instruments.sample_others(self.link)
        if self.register.confirmation in (Confirmation.REGISTER, Confirmation.WITHHELD):
            await self.register.check(self.link)
        self._watch_rotor()

    def settle(self) -> None:
        """Record what has become of the order since it was given."""
        order, confirmation, recorder = self.order, self.confirmation, self.context.recorder
        if order is not None and order.cause != "exit":
            if confirmation != self._recorded:
                self._recorded = confirmation
                facts = {"slot_s": order.slot_s, "confirmation": confirmation.value}
                recorder.event("confirmation", self.turbine.id, **facts)
            if order.stop and confirmation == Confirmation.FAILED:
                self._turned_slot_s = order.slot_s
            stood = self.stands and self._turned_slot_s != order.slot_s
            self.memory.stood_slot_s = order.slot_s if stood else None
        if (text := self.memory.text()) != self._remembered:
            self._remembered = text
            recorder.writer.remember(self.turbine.id, text)

    def _decide(self, slot_s: int) -> Order:
        rulebook, memory, weather = self.turbine.rulebook, self.memory, self.snapshot.weather
        self.ledger = None
        if not is_plausible(slot_s):
            return orders.without_clock(slot_s, self.context.settings)
        if rulebook.guard is not None:
            self.ledger = memory.advance(rulebook.guard, slot_s, weather.wind_speed_mps)
        decision = decide(rulebook, slot_s, weather, memory.stopped_since_s, self.guard_level)
        memory.stopped_since_s = decision.stopped_since_s
        return orders.by_rules(decision, self.snapshot.wind_fault)

    async def _carry_out(self, order: Order, occasion: str) -> None:
        self.order, self.ordered_under = order, self.override
        self.decided_at_s, settings_hash = self.context.clock.now_s(), self.context.site.digest
        try:
            if self.context.shadow or order.suspended:
                self.register.leave_alone()
                self.rotor.expect(None, elapsed_s())
            elif self.link.fault and occasion != "exit":
                # Record it now and resend it next, instead of sitting out more timeouts first.
                self.register.confirmation = Confirmation.PENDING
            else:
                await self.resend()
        finally:  # also when cancelled: the write may have happened
            self._record(order, occasion, settings_hash)

    def _may_release(self) -> bool:
        """Safety rule 1: an order is good only for its own slot, and not against a new hold."""
        now_slot_s = slot_of(self.context.clock.now_s())
        return self.order is not None and self.order.slot_s == now_slot_s and self.follows_override

    def _register_holds(self, state: str) -> None:
        self.rotor.expect(None if state == "foreign" else state == "stop", elapsed_s())
        now_s = self.context.clock.now_s()
        if state != "stop" and now_s - slot_of(now_s) > self.read_delay_s + _PROMPT_S:
            self._turned_slot_s = slot_of(now_s)

    def _watch_rotor(self) -> None:
        if self.instruments.has_rotor:
            wind_mps, settings = self.snapshot.weather.wind_speed_mps, self.context.settings
            self.rotor.observe(self.instruments.rotor_rpm, wind_mps, elapsed_s(), settings)

    def _record(self, order: Order, occasion: str, settings_hash: str) -> None:
        measured, weather, ledger = self.snapshot, self.snapshot.weather, self.ledger
        self._recorded = self.confirmation
        entry = Entry(
            time_s=self.decided_at_s,
            kind="decision",
            turbine=self.turbine.id,
            slot_s=order.slot_s,
            command=order.command,
            cause=order.cause,
            reason=order.reason,
            rule=order.rule,
            cut_in_mps=order.cut_in_mps,
            wind_speed_mps=weather.wind_speed_mps,
            temperature_c=weather.temperature_c,
            rain_mm_h=weather.rain_mm_h,
            power_kw=measured.power_kw,
            rotor_speed_rpm=measured.rotor_speed_rpm,
            rotor_end_rpm=measured.rotor_end_rpm,
            confirmation=self.confirmation.value,
            occasion=occasion,
            mode=self.context.mode,
            guard_level=ledger.level if ledger else None,
            budget_spent=ledger.spent if ledger else None,
            settings_hash=settings_hash,
        )
        self.context.recorder.record(entry)
        self.settle()
