"""The daemon process on real wind, against a server that is not pymodbus, beside the replay."""

import csv
import math
import signal

from controller.core.slots import SLOT_S
from controller.runtime.journal.reading import read_decisions, verify
from simulator.series import Series
from tests.support import haute_borne
from tests.support.edge.daemon_process import DaemonProcess
from tests.support.edge.modbus import Peer, wiring
from tests.support.sites import PERMIT, TURBINE, seconds, write_site


def site_on(peer, folder, **sections):
    entry = TURBINE | wiring(peer.modbus(timeout_s=20), heartbeat=None)
    daemon = {"state_dir": str(folder / "state"), "stop_on_exit": "never"}
    return write_site(folder, turbines=[entry], daemon=daemon, **sections)


def show(peer, series, slot_s):
    """As a turbine does in this slot: the means of the slot before, and a rotor that obeyed."""
    unit = peer.units[1]
    wind_mps, temperature_c = (
        series.span(name, slot_s - SLOT_S, 1)[0] for name in ("wind_speed_mps", "temperature_c")
    )
    unit.input[0] = 0xFFFF if math.isnan(wind_mps) else round(wind_mps * 100)
    unit.input[1] = 0x8000 if math.isnan(temperature_c) else round(temperature_c * 10) & 0xFFFF
    unit.input[2] = 0 if unit.holding[0] else 1200


def run_daemon(config, peer, series, slots_s, end=signal.SIGTERM):
    """The commands that the turbine got in each slot."""
    commands = []
    show(peer, series, slots_s[0])
    with DaemonProcess(config, start_s=slots_s[0] + 5) as daemon:
        for slot_s in slots_s:
            if slot_s == slots_s[0]:
                daemon.wait_for("decision")
            else:
                show(peer, series, slot_s)
                daemon.decide(slot_s)
            commands += ["stop" if words == (1,) else "release" for *_, words in peer.writes]
            peer.writes.clear()
        assert daemon.end(end) == 0
    return commands, daemon.folder.journal


def replayed(sim, config, series, folder):
    data, decisions = haute_borne.saved(folder / "wind.csv", series), folder / "decisions.csv"
    assert sim("replay", config, data, "--decisions", decisions).code != 2
    with decisions.open() as file:
        return {seconds(row["time"]): row for row in csv.DictReader(file)}


def in_registers(series):
    """The series at the registers' resolution."""
    series.wind_speed_mps[:] = series.wind_speed_mps.round(2)
    series.temperature_c[:] = series.temperature_c.round(1)
    return series


def test_a_whole_night_equals_the_replay_slot_for_slot(tmp_path, sim):
    series = in_registers(haute_borne.part("2014-08-01", "2014-08-03"))
    series.wind_speed_mps[(seconds("2014-08-02T03:00Z") - series.start_s) // SLOT_S] = math.nan
    slots_s = range(seconds("2014-08-01T17:00Z"), seconds("2014-08-02T05:30Z"), SLOT_S)
    rules = [PERMIT | {"min_temperature_c": 17}]
    hysteresis = {"release_margin_mps": 0.2, "min_stop_min": 20}
    with Peer() as peer:
        config = site_on(peer, tmp_path, rules=rules, hysteresis=hysteresis)
        commands, journal = run_daemon(config, peer, series, slots_s)
    rows = replayed(sim, config, series, tmp_path)
    assert commands == [rows[slot_s]["command"] for slot_s in slots_s]
    decisions = list(read_decisions(journal))
    assert [(d.slot_s, d.command) for d in decisions] == list(zip(slots_s, commands, strict=True))
    assert {d.cause for d in decisions} >= {"unprotected", "calm", "windy", "margin", "no_wind"}
    assert verify(journal).intact


def test_the_guard_equals_the_replay_across_a_restart(tmp_path, sim):
    slots_s = range(seconds("2015-10-20T17:00Z"), seconds("2015-10-21T20:00Z"), SLOT_S)
    year = haute_borne.year(2015)
    names = ("wind_speed_mps", "temperature_c")
    signals = {name: year.span(name, slots_s[0], len(slots_s)) for name in names}
    series = in_registers(Series(year.turbine, slots_s[0], **signals))
    history = haute_borne.saved(tmp_path / "2014.csv", haute_borne.year(2014))
    restart = slots_s.index(seconds("2015-10-20T23:00Z"))
    config = tmp_path / "plan" / "site.yaml"
    with Peer() as peer:
        draft = site_on(peer, tmp_path, rules=None)
        assert sim("plan", draft, history, "--guard", "--out", config.parent).code == 0
        before, _ = run_daemon(config, peer, series, slots_s[:restart])
        after, journal = run_daemon(config, peer, series, slots_s[restart:], signal.SIGINT)
    rows = replayed(sim, config, series, tmp_path)
    expected = [rows[slot_s] for slot_s in slots_s]
    assert before + after == [row["command"] for row in expected]
    decisions = list(read_decisions(journal))
    assert [(d.guard_level, d.cut_in_mps) for d in decisions] == [
        (int(row["guard_level"]), float(row["cut_in_mps"]) if row["cut_in_mps"] else None)
        for row in expected
    ]
    # The next day's level rests on what was spent on both sides of the restart.
    first, at_restart, last = decisions[0], decisions[restart], decisions[-1]
    assert first.budget_spent < at_restart.budget_spent < last.budget_spent
    assert 0 < last.guard_level != at_restart.guard_level
