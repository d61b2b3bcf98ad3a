"""The daemon process against node-opcua, with certificates and a login."""

import csv
import json
import math
import time
from contextlib import ExitStack

import pytest

from controller.core.slots import SLOT_S
from controller.runtime.journal.reading import read_decisions, verify
from tests.support import haute_borne
from tests.support.edge.daemon_process import DaemonProcess, eventually
from tests.support.edge.modbus import Peer
from tests.support.node_opcua.peer import PASSWORD, NodePeer, node
from tests.support.sites import PERMIT, TURBINE, seconds, write_site

SIGNALS = {
    "wind_speed": {"node": node("Wind"), "kind": "mean_10min"},
    "temperature": {"node": node("Temperature"), "scale": 0.1},
    "rotor_speed": {"node": node("Rotor")},
}
NIGHT_S = range(seconds("2014-08-01T18:00Z"), seconds("2014-08-02T05:00Z"), SLOT_S)
# In these slots the wind would release the turbine, if it could be read.
HANG_S, DOWN_S, OLD_S, BAD_S = (
    seconds(f"2014-08-02T{hour}Z") for hour in ("03:00", "03:20", "03:40", "02:40")
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with NodePeer(tmp_path_factory.mktemp("server")) as peer:
        yield peer


def write(folder, server, command, timeout_s, daemon=None, **sections):
    opcua = server.admit(timeout_s=timeout_s)
    turbine = TURBINE | {"opcua": opcua, "signals": SIGNALS, "command": command}
    daemon = {"state_dir": str(folder / "state"), "stop_on_exit": "never"} | (daemon or {})
    return write_site(folder, turbines=[turbine], daemon=daemon, **sections)


def alarms(daemon):
    return {line["cause"] for line in daemon.lines if line["event"] == "alarm"}


def let_it_reconnect(daemon, server, slot_s):
    """Play the slot's checks, which the leap to the next slot would skip, until one succeeds."""
    server.show(Rotor=0.25)
    for check_s in range(slot_s + 65, slot_s + SLOT_S, 60):
        daemon.leap(check_s)
        for _ in range(60):
            if daemon.status()["turbines"][0]["rotor_speed_rpm"] == 0.25:
                return
            time.sleep(0.05)
    pytest.fail("the daemon did not reconnect")


def test_a_night_with_a_hang_and_a_restart_equals_the_replay(tmp_path, sim, server):
    series = haute_borne.part("2014-08-01", "2014-08-03")
    series.wind_speed_mps[:] = series.wind_speed_mps.round(2)
    series.temperature_c[:] = series.temperature_c.round(1)

    def before(slot_s):
        return (slot_s - SLOT_S - series.start_s) // SLOT_S

    def show(slot_s, is_stopped):
        wind = {"value": series.wind_speed_mps[before(slot_s)]}
        wind |= {OLD_S: {"age_s": 3600}, BAD_S: {"status": "BadSensorFailure"}}.get(slot_s, {})
        temperature = round(10 * series.temperature_c[before(slot_s)])
        server.show(Wind=wind, Temperature=temperature, Rotor=0 if is_stopped else 12)

    def replayed():
        data, out = haute_borne.saved(tmp_path / "wind.csv", series), tmp_path / "decisions.csv"
        assert sim("replay", config, data, "--decisions", out).code != 2
        with out.open() as file:
            commands = {seconds(row["time"]): row["command"] for row in csv.DictReader(file)}
        return [commands[slot_s] for slot_s in NIGHT_S]

    commands, faults = [], {HANG_S: server.hanging, DOWN_S: server.down}
    with Peer() as relay:
        command = {"device": "relay", "register": "coil", "address": 0, "stop": 1, "release": 0}
        devices = {"relay": {"modbus": relay.modbus(timeout_s=20)}}
        rules = [PERMIT | {"min_temperature_c": 10}]
        config = write(tmp_path, server, command, 8, devices=devices, rules=rules)
        show(NIGHT_S[0], False)
        with DaemonProcess(config, start_s=NIGHT_S[0] + 5) as daemon:
            for slot_s in NIGHT_S:
                show(slot_s, relay.units[1].coil[0])
                with faults.get(slot_s, ExitStack)():
                    daemon.decide(slot_s) if commands else daemon.wait_for("decision")
                if slot_s in faults:
                    let_it_reconnect(daemon, server, slot_s)
                (written,) = {words for *_, words in relay.writes}
                commands.append("stop" if written == (1,) else "release")
                relay.writes.clear()
            status = daemon.status()
            assert daemon.end() == 0

    undisturbed = replayed()
    for slot_s in (HANG_S, DOWN_S, OLD_S, BAD_S):
        assert undisturbed[NIGHT_S.index(slot_s)] == "release"
        series.wind_speed_mps[before(slot_s)] = math.nan
    assert commands == replayed()
    decisions = list(read_decisions(daemon.folder.journal))
    assert [(d.slot_s, d.command) for d in decisions] == list(zip(NIGHT_S, commands, strict=True))
    assert {d.cause for d in decisions} >= {"unprotected", "calm", "windy", "no_wind"}
    assert verify(daemon.folder.journal).intact
    assert server.take_events() == []
    assert "link_down" in alarms(daemon)
    stored = [path.read_bytes() for path in daemon.folder.path.iterdir() if path.is_file()]
    said = [(tmp_path / "log").read_bytes(), json.dumps(status).encode()]
    assert not any(PASSWORD.encode() in content for content in stored + said)


def method(name, *arguments):
    return {"object": node("Turbine"), "method": node(name), "arguments": arguments}


VALUE = {"node": node("SetWord"), "stop": 17, "release": 0}
METHODS = {
    "stop_method": method("Stop", 7),
    "start_method": method("Start"),
    "feedback": {"node": node("Stopped")},
    "confirm_within_s": 2,
}


@pytest.mark.parametrize(
    ("command", "stop", "release"),
    [(VALUE, ("SetWord", 17), ("SetWord", 0)), (METHODS, ("Stop", 7), ("Start",))],
    ids=["value", "methods"],
)
def test_a_release_that_lands_after_the_next_stop_is_undone_at_once(
    tmp_path, server, command, stop, release
):
    def arrives(*expected):
        events = []
        eventually(lambda: events.extend(server.take_events()) or events[-1:] == [expected[-1]])
        assert list(dict.fromkeys(events)) == list(expected)

    slot_s = seconds("2099-08-01T22:00Z")  # by this clock, the certificates have expired
    server.show(Wind=2, Temperature=200, Rotor=0, SetWord=0, Stopped=False)
    # The regular check is too rare to find it in time.
    config = write(tmp_path, server, command, 4, daemon={"check_period_s": 300})
    with DaemonProcess(config, start_s=slot_s + 5) as daemon:
        arrives(stop)
        daemon.wait_for("decision")
        server.show(Wind=12)
        server.keep_next(release[0])
        daemon.decide(slot_s + SLOT_S)
        arrives(release)  # the daemon's second attempt
        # A leap in the middle of that command would look like a job that hangs.
        daemon.wait_for("confirmation", slot="2099-08-01T22:10:00+00:00")
        server.show(Wind=2)
        daemon.decide(slot_s + 2 * SLOT_S)
        arrives(stop)
        server.land(release[0])
        arrives(release, stop)
        daemon.wait_for("alarm", cause="command_overwritten")
    assert "certificate_expiring" in alarms(daemon)
