"""One night of the real daemon against the virtual turbine, over loopback, in fast time."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from controller.core.calendar.season import day_number
from controller.core.outlook import tonight
from controller.core.slots import SLOT_S
from controller.errors import InputError
from controller.field import Field
from controller.runtime.context import Context
from controller.runtime.daemon import NEEDED_WIRING, Daemon
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.reading import read_decisions
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.recorder import Recorder
from controller.settings import Site
from simulator.demo.fast_time import FastClock, run_fast
from simulator.series import Series
from simulator.virtual_turbine import Behaviour, VirtualPark

_MARGIN_S = 6 * SLOT_S


def run_night(
    site: Site,
    series: Series,
    evening: date,
    report: Callable[[Entry], None],
    *,
    folder: Path | None = None,
    behaviour: Behaviour | None = None,
) -> list[Entry]:
    """Run the series' turbine from an hour before the protected period to an hour after it.

    `report` gets each decision that changes the command; all of them are returned. The journal is
    kept if there is a state `folder` for it.
    """
    turbine = site.turbine(series.turbine) if series.turbine else site.turbines[0]
    site.require_wiring(*NEEDED_WIRING)
    day = day_number(evening)
    outlook = tonight(turbine.rulebook, site.clock.day_start_s(day))
    if not outlook.periods:
        raise InputError(f"{site.path}: no rule protects the night of {evening}; choose another")
    start_s, end_s = outlook.periods[0].start_s - _MARGIN_S, outlook.periods[-1].end_s + _MARGIN_S
    last_command = None

    def listen(entry: Entry) -> None:
        nonlocal last_command
        if entry.kind == "decision" and entry.occasion != "exit" and entry.command != last_command:
            last_command = entry.command
            report(entry)

    async def night(state: StateFolder) -> None:
        clock = FastClock(start_s)
        park = VirtualPark(
            {turbine.id: turbine.settings}, {turbine.id: series}, clock.now_s, behaviour
        )
        async with park.serving(port=0):
            recorder = Recorder(state.journal, clock, listen=listen)
            context = Context(replace(site, turbines=(turbine,)), clock, recorder, rehearse=True)
            daemon = Daemon(context, state, open_field=lambda _: Field(park.wirings))
            asyncio.get_running_loop().call_later(end_s - start_s - 1, daemon.end)
            await daemon.run()

    with TemporaryDirectory() as scratch:
        state = StateFolder(folder or Path(scratch))
        state.path.mkdir(parents=True, exist_ok=True)
        run_fast(night(state))
        return [e for e in read_decisions(state.journal, start_s, end_s) if e.occasion != "exit"]
