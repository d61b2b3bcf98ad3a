"""The daemon process on real wind, against a server that is not pymodbus, beside the replay."""

import csv
import math
import signal

import numpy as np

from controller.core.rulebook import Cause
from controller.core.slots import SLOT_S
from controller.runtime.journal.reading import read_decisions, verify
from controller.settings import load_site
from simulator.replay.run import run_years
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


_RULE = {
    "name": "permit",
    "season": {"start": "04-01", "end": "10-31"},
    "window": {"start": "20:00", "end": "06:00"},
    "cut_in_mps": 6,
}
_TO_AUGUST = {"start": "07-01", "end": "08-31"}
_TWO_THIRDS = {"start": "07-22", "end": "08-09"}
# Each feature as the keys with it, and the keys that it must differ from in some slot.
_FEATURES = {
    "cut_in_by_month": ({"season": _TO_AUGUST, "cut_in_mps": {7: 4, 8: 6}}, {}),
    "warmth_by_month": ({"season": _TO_AUGUST, "min_temperature_c": {7: 17, 8: 10}}, {}),
    "begins_evening": (
        {"season": {"start": "08-01", "end": "08-31", "begins": "evening"}},
        {"season": {"start": "08-01", "end": "08-31"}},
    ),
    "valid": ({"valid": {"to": "2014-07-31"}}, {}),
    "dusk": ({"window": {"start": "dusk", "end": "sunrise-1h30"}}, {}),
    "thirds": (
        {"season": _TWO_THIRDS, "window": None, "cut_in_mps": None, "table": "thirds.csv"},
        {},
    ),
    "at_cut_in": ({"stop_at_cut_in": True}, {}),
    "above": ({"temperature_above_c": 17}, {"min_temperature_c": 17}),
    "rain_below": ({"rain_below_mm_h": 0.2}, {"max_rain_mm_h": 0.2}),
    "rain_for": ({"max_rain_mm_h": 0.1, "rain_for_min": 30}, {"max_rain_mm_h": 0.1}),
    "dry": ({"only_when_dry": True}, {}),
    "humidity": ({"max_humidity_percent": 90}, {}),
    "humidity_below": ({"humidity_below_percent": 90}, {"max_humidity_percent": 90}),
    "sector": ({"wind_direction_deg": {"from": 315, "to": 90}}, {}),
}
# By the name in a series: the signal's key, its register, and its counts for one unit.
_WEATHER = {
    "wind_speed_mps": ("wind_speed", 0, 100),
    "temperature_c": ("temperature", 1, 10),
    "rain_mm_h": ("rain", 3, 100),
    "humidity_percent": ("humidity", 4, 10),
    "wind_direction_deg": ("wind_direction", 5, 1),
    "rain_switch": ("rain_switch", 6, 1),
}


def weather_at_the_limits(start_s, count):
    """Values at and around each limit, with gaps, a jump of temperature and a stuck rain gauge."""
    dice = np.random.default_rng(5)
    choices = {
        "wind_speed_mps": (3, 5, 5.99, 6, 6.01),
        "temperature_c": (16.9, 17, 17.1),
        "rain_mm_h": (0, 0.19, 0.2, 0.21),
        "humidity_percent": (89.9, 90, 90.1),
        "wind_direction_deg": (0, 90, 91, 314, 315),
        "rain_switch": (0, 0, 1),
    }
    signals = {
        name: dice.choice(np.array(values, float), count) for name, values in choices.items()
    }
    for values in signals.values():
        values[dice.integers(count, size=5)] = math.nan
    signals["temperature_c"][40:46], signals["rain_mm_h"][50:75] = 2, 0.53
    return Series("", start_s, **signals)


def causes_in_replay(turbine, series):
    (run,) = run_years(turbine.rulebook, series, energy="measured")
    names = (Cause(cause).name.lower() for cause in run.real.causes)
    return dict(zip(run.real.moments.times_s.tolist(), names, strict=True))


def site_with_features(peer, folder, side):
    signals = {
        key: {"register": "input", "address": address, "scale": 1 / counts}
        for key, address, counts in _WEATHER.values()
    }
    signals["wind_speed"]["kind"] = "mean_10min"
    del signals["rain_switch"]["scale"]
    turbines = [
        wiring(peer.modbus(timeout_s=20), signals=signals, heartbeat=None)
        | {"id": name, "command": {"register": "holding", "address": n, "stop": 1, "release": 0}}
        | {"rules": [{k: v for k, v in (_RULE | keys[side]).items() if v is not None}]}
        for n, (name, keys) in enumerate(_FEATURES.items())
    ]
    # One reading of the rain switch is then enough for a slot.
    daemon = {"state_dir": "state", "stop_on_exit": "never", "check_period_s": 300}
    config = write_site(folder, turbines=turbines, daemon=daemon)
    rows = (f"{third}{f',{mps}' * 11}\n" for third, mps in (("July III", 4), ("August I", 7)))
    (folder / "thirds.csv").write_text("month,dusk,1,2,3,4,5,6,7,8,9,10\n" + "".join(rows))
    return config


def test_every_kind_of_rule_equals_the_replay(tmp_path):
    first_s, end_s = seconds("2014-07-31T16:00Z"), seconds("2014-08-01T20:00Z")
    series = weather_at_the_limits(first_s - SLOT_S, (end_s - first_s) // SLOT_S + 1)
    slots_s = [s for s in range(first_s, end_s, SLOT_S) if not 5 <= s // 3600 % 24 < 16]

    alarms = ""

    def show_weather(slot_s):
        for name, (_, address, counts) in _WEATHER.items():
            (value,) = series.span(name, slot_s - SLOT_S * (name != "rain_switch"), 1)
            peer.units[1].input[address] = 0xFFFF if math.isnan(value) else round(value * counts)

    with Peer() as peer:
        config, others = (site_with_features(peer, tmp_path / f"{n}", n) for n in (0, 1))
        show_weather(first_s)
        with DaemonProcess(config, start_s=first_s + 5) as daemon:
            for slot_s in slots_s:
                show_weather(slot_s)
                daemon.decide(slot_s)
                if slot_s - first_s in (42 * SLOT_S, 72 * SLOT_S):
                    alarms += str(daemon.status()["turbines"][0]["alarms"])
            assert daemon.end() == 0
    decisions = list(read_decisions(daemon.folder.journal))
    for turbine, other in zip(daemon.site.turbines, load_site(others).turbines, strict=True):
        expected, without = (
            [causes[slot_s] for slot_s in slots_s]
            for causes in (causes_in_replay(turbine, series), causes_in_replay(other, series))
        )
        assert [d.cause for d in decisions if d.turbine == turbine.id] == expected, turbine.id
        assert expected != without, turbine.id
    assert "temperature: has jumped to 2" in alarms
    assert "rain: frozen at 0.53" in alarms
