"""The daemon: a task for each turbine, and a watch on the clock, the overrides and the journal."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress

from controller import __version__
from controller.core.slots import SLOT_S, iso_time, slot_of
from controller.errors import InputError
from controller.field import Field, expiring_certificates
from controller.runtime.account.accounts import Accounts
from controller.runtime.alarms import Code
from controller.runtime.context import Context
from controller.runtime.journal.reading import read_memory
from controller.runtime.overrides import read_overrides
from controller.runtime.process.clock import elapsed_s, is_plausible
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.status.building import build_status
from controller.runtime.status.document import Status
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.turbine_alarms import DeviceAlarms
from controller.runtime.turbine.turbine_task import TurbineTask
from controller.settings import Site, load_site

NEEDED_WIRING = ("modbus", "signals", "command")
_STEP_S = 2.0
_LEAVE_S, _LAST_WRITE_S = 30.0, 10.0  # within the unit's TimeoutStopSec

OpenField = Callable[[Site], Field]


def _wirings(site: Site) -> dict[str, object]:
    """By turbine, all that its samples and its link depend on."""
    own = site.settings.daemon
    periods = own.sample_period_s, own.check_period_s, own.event_period_s, own.read_delay_s
    return {t.id: (t.settings.layout, periods) for t in site.turbines}


class Daemon:
    """`on_sound` is called at every watch while any turbine's cycles complete.

    Not all, as a restart would stop every turbine for one's fault (safety rule 5).
    Raises `InputError`.
    """

    def __init__(
        self,
        context: Context,
        folder: StateFolder,
        on_sound: Callable[[], None] = lambda: None,
        open_field: OpenField | None = None,
    ) -> None:
        self.context, self._folder, self._on_sound = context, folder, on_sound
        self._open_field = open_field or self._real_field
        self._memory = {k: Memory.from_text(v) for k, v in read_memory(folder.journal).items()}
        self._accounts = Accounts(context, folder)
        self._connect(context.site)
        self._tasks: dict[str, TurbineTask] = {}
        self._running: dict[str, asyncio.Task[None]] = {}
        self._wake = asyncio.Event()
        self._must_end = self._must_reload = False
        self._started_at_s = context.clock.now_s()
        self._offset_s = self._started_at_s - elapsed_s()
        self._slot_s = slot_of(self._started_at_s)
        self._overrides_stamp: object = ()
        self._certificates_seen: object = ()

    def end(self) -> None:
        self._must_end = True
        self._wake.set()

    def reload(self) -> None:
        self._must_reload = True
        self._wake.set()

    def status(self) -> Status:
        self._follow_overrides()  # so that `hold` need not wait for the next watch
        self._accounts.watch()
        self._device_alarms.watch()
        cycles = [task.cycle for task in self._tasks.values()]
        return build_status(self.context, cycles, self._started_at_s)

    async def run(self) -> None:
        context, recorder = self.context, self.context.recorder
        writing = asyncio.create_task(recorder.writer.run())
        about = f"batcurtail {__version__} on {context.site.path}"
        recorder.event("start", reason=about, mode=context.mode, settings_hash=context.site.digest)
        recorder.record_rules(context.site)
        try:
            self._follow_overrides()
            self._start_turbines()
            context.clock.call_each_slot(self._wake_turbines)
            await self._keep_watch()
        finally:
            await self._halt(list(self._running))
            await self._leave(self._tasks.values())
            self._field.close()
            self._accounts.close()
            context.clock.close()
            recorder.event("exit")
            recorder.writer.close()
            await asyncio.wait([writing], timeout=_LAST_WRITE_S)

    def _real_field(self, site: Site) -> Field:
        wirings = {turbine.id: turbine.settings for turbine in site.turbines}
        return Field(wirings, read_only=self.context.shadow, rehearse=self.context.rehearse)

    def _connect(self, site: Site) -> None:
        self._field = self._open_field(site)
        self._device_alarms = DeviceAlarms(self._field.links, self.context.recorder)

    def _start_turbines(self) -> None:
        before, self._tasks = self._tasks, {}
        for turbine in self.context.site.turbines:
            link, task = self._field.links[turbine.id], before.get(turbine.id)
            if task is None:
                memory = self._memory.setdefault(turbine.id, Memory())
                account = self._accounts.of(turbine.id)
                task = TurbineTask(Cycle(self.context, turbine, link, memory, account))
            task.cycle.turbine, task.cycle.link = turbine, link
            self._tasks[turbine.id] = task
            if turbine.id not in self._running:
                self._running[turbine.id] = asyncio.create_task(task.run())

    async def _halt(self, turbine_ids: list[str]) -> None:
        running = [self._running.pop(turbine_id) for turbine_id in turbine_ids]
        for task in running:
            task.cancel()
        await asyncio.gather(*running, return_exceptions=True)

    async def _leave(self, tasks: Iterable[TurbineTask]) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_LEAVE_S):
                await asyncio.gather(*(t.cycle.leave() for t in tasks), return_exceptions=True)

    def _wake_turbines(self) -> None:
        self._slot_s = slot_of(self.context.clock.now_s())
        for task in self._tasks.values():
            task.wake()

    async def _keep_watch(self) -> None:
        loop = asyncio.get_running_loop()
        while not self._must_end:
            self._wake.clear()
            if self._must_reload:
                self._must_reload = False
                await self._reload()
            self._watch()
            timer = loop.call_later(self.context.clock.watch_period_s, self._wake.set)
            await self._wake.wait()
            timer.cancel()

    def _watch(self) -> None:
        self._watch_clock()
        self._follow_overrides()
        self._watch_journal()
        self._accounts.watch()
        self._device_alarms.watch()
        self._watch_certificates()
        for running in self._running.values():
            if running.done():
                running.result()  # it can only have failed: leave with a stop, and be restarted
        if any(task.is_sound for task in self._tasks.values()):
            self._on_sound()

    def _watch_clock(self) -> None:
        clock, recorder = self.context.clock, self.context.recorder
        before_s, now_s, after_s = elapsed_s(), clock.now_s(), elapsed_s()
        step_s = now_s - before_s - self._offset_s
        if after_s - before_s > _STEP_S / 4:  # we were interrupted between the two clocks
            return
        self._offset_s += step_s
        if abs(step_s) > _STEP_S:
            recorder.event("clock_step", reason=f"the clock stepped by {step_s:+.0f} s")
            clock.call_each_slot(self._wake_turbines)
        if step_s > SLOT_S:  # the PC may have slept, and then its samples are older than they seem
            for task in self._tasks.values():
                task.cycle.instruments.forget_samples()
        if abs(step_s) > _STEP_S or slot_of(now_s) != self._slot_s:
            self._wake_turbines()
        wrong = None if is_plausible(now_s) else f"the clock shows {iso_time(now_s)}; set it"
        recorder.alarm(Code.CLOCK_INVALID, None, wrong)

    def _watch_journal(self) -> None:
        recorder, writer = self.context.recorder, self.context.recorder.writer
        failed = writer.fault and (
            f"{self._folder.journal}: {writer.fault}; entries wait in memory; "
            "check the disk's free space, and that the daemon's user may write there"
        )
        recorder.alarm(Code.JOURNAL_FAILED, None, failed)
        names = ", ".join(path.name for path in writer.set_aside)
        damaged = f"a damaged journal was set aside as {names}; move that out of the state folder"
        recorder.alarm(Code.JOURNAL_DAMAGED, None, damaged if names else None)

    def _watch_certificates(self) -> None:
        context = self.context
        if self._certificates_seen != (seen := (self._slot_s, context.site.digest)):
            self._certificates_seen = seen
            found = (
                []
                if context.rehearse
                else expiring_certificates(context.site, context.clock.now_s())
            )
            context.recorder.alarm(Code.CERTIFICATE_EXPIRING, None, "; ".join(found) or None)

    def _follow_overrides(self) -> None:
        context, stamp = self.context, None
        with suppress(OSError):
            facts = self._folder.overrides.stat()
            stamp = facts.st_ino, facts.st_ctime_ns, facts.st_size
        if stamp == self._overrides_stamp:
            return
        self._overrides_stamp = stamp
        try:
            before, context.overrides = context.overrides, read_overrides(self._folder.overrides)
        except InputError as error:
            context.recorder.alarm(Code.OVERRIDES_UNREADABLE, None, str(error))
            return
        context.recorder.alarm(Code.OVERRIDES_UNREADABLE, None, None)
        for turbine_id in before | context.overrides:
            if (override := context.overrides.get(turbine_id)) is None:
                context.recorder.event("resume", turbine_id)
            elif override != before.get(turbine_id):
                span = f"from {override.since.isoformat()} to {override.until.isoformat()}"
                context.recorder.event(
                    override.kind, turbine_id, reason=f"{override.words}; {span}"
                )
        self._wake_turbines()

    async def _reload(self) -> None:
        context, recorder = self.context, self.context.recorder
        try:
            site = await asyncio.to_thread(_load_again, context.site)
        except Exception as error:  # whatever the file does to the loader, the daemon runs on
            refused = f"the old settings stay in force: {error}; correct that, and reload"
            recorder.alarm(Code.SETTINGS_REFUSED, None, refused)
            return
        recorder.alarm(Code.SETTINGS_REFUSED, None, None)
        if site.digest == context.site.digest:
            return
        old, new = _wirings(context.site), _wirings(site)
        if removed := [turbine_id for turbine_id in old if turbine_id not in new]:
            await self._halt(removed)
            await self._leave([self._tasks[turbine_id] for turbine_id in removed])
            recorder.drop_alarms(lambda turbine_id, _: turbine_id in removed)
        if new != old:
            await self._halt(list(self._running))
            # A turbine that is wired as before keeps its samples and what is known of its rotor.
            self._tasks = {k: task for k, task in self._tasks.items() if old[k] == new.get(k)}
            self._field.close()
            self._connect(site)
        context.site = site
        recorder.event("settings", reason=f"reloaded {site.path}", settings_hash=site.digest)
        recorder.record_rules(site)
        for task in self._tasks.values():
            task.note_reload()
        self._start_turbines()


def _load_again(old: Site) -> Site:
    site = load_site(old.path)
    site.require_wiring(*NEEDED_WIRING)
    if problems := [
        site.problem(("daemon", key), "cannot change in a reload; restart the daemon")
        for key in ("state_dir", "status_host", "status_port")
        if getattr(site.settings.daemon, key) != getattr(old.settings.daemon, key)
    ]:
        raise InputError(*problems)
    return site
