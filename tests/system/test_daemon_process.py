"""The daemon as an operator and systemd meet it: a process, signals, sockets and commands."""

import json
import signal
import socket
import sqlite3
import urllib.request
from contextlib import closing
from resource import RLIM_INFINITY, RLIMIT_FSIZE, prlimit

import pytest

from controller.runtime.status import status_socket
from tests.support.edge.daemon_process import PATIENCE_S, DaemonProcess, eventually
from tests.support.edge.modbus import Peer, free_port, silent, wiring
from tests.support.edge.rig import RULE, at
from tests.support.sites import PLACE, write_site

_BEAT = {"register": "holding", "address": 1, "period_s": 0.2}


@pytest.fixture
def peer():
    with Peer() as peer:
        for device_id in (1, 2):
            peer.units[device_id].input.update({0: 900, 1: 180, 2: 1100})
        yield peer


def site_on(peer, folder, count=1, rule=RULE, timeout_s=20, **daemon):
    turbines = [
        {"id": f"T{n}"} | wiring(peer.modbus(n, timeout_s), heartbeat=_BEAT)
        for n in range(1, count + 1)
    ]
    daemon = {"state_dir": "state", "read_delay_s": 0} | daemon
    place = PLACE | {"timezone": "UTC"}
    return write_site(folder, site=place, rules=[rule], turbines=turbines, daemon=daemon)


def codes(outcome):
    return [alarm["code"] for alarm in outcome.json["alarms"]]


def test_a_service_from_ready_over_reloads_to_sigterm(tmp_path, peer, edge):
    port, address = free_port(), f"@batcurtail-test-{peer.port}"
    config = site_on(peer, tmp_path, status_port=port)
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    systemd.bind(f"\0{address[1:]}")
    systemd.settimeout(PATIENCE_S)
    environment = {"NOTIFY_SOCKET": address}
    with systemd, DaemonProcess(config, start_s=at("23:01"), env=environment) as daemon:
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
        eventually(lambda: peer.units[1].holding[1] >= 2)

        status = edge("status", config, "--json")
        assert (status.code, status.json["turbines"][0]["state"]) == (0, "released")
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/status.json") as page:
            assert json.load(page)["turbines"] == status.json["turbines"]
        assert "tonight: 2026-07-01 22:00 to 04:00, cut-in 6 m/s" in edge("status", config).out

        second = edge("run", config)
        assert (second.code, "already running" in second.err) == (2, True)

        config.write_text(config.read_text().replace("6.0", "-6.0"))
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for("alarm", cause="settings_refused")
        status = edge("status", config, "--json")
        assert (status.code, codes(status)) == (1, ["settings_refused"])

        config.write_text(config.read_text().replace("-6.0", "7.0"))
        assert "other settings" in edge("status", config).err
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for("decision", occasion="reload", cut_in_mps=7, command="release")

        assert daemon.end() == 0
        assert peer.writes[-1] == (1, "holding", 0, (1,))
    assert codes(edge("status", config, "--json")) == ["daemon_down"]
    assert edge("journal", config, "--verify").code == 0


def test_hold_suspend_and_resume_act_at_once_and_status_sees_a_hang_and_a_death(
    tmp_path, peer, edge, monkeypatch
):
    config = site_on(peer, tmp_path / ("long" * 30), count=2)
    held, other = peer.units[1].holding, peer.units[2].holding
    with DaemonProcess(config, "--rehearse", start_s=at("13:01")) as daemon:
        daemon.wait_for("decision")
        hold = edge("hold", config, "--rehearse", "--turbine", "T1", "--reason", "=search")
        assert (hold.code, held[0], other[0]) == (0, 1, 0)
        assert "no safety lockout" in hold.out
        assert edge("suspend", config, "--rehearse", "--all", "--reason", "service").code == 0
        assert edge("status", config, "--rehearse").out.count("suspended  ") == 2
        assert (edge("resume", config, "--rehearse", "--all").code, held[0]) == (0, 0)
        assert codes(edge("status", config, "--json")) == ["daemon_down"]  # kept apart

        monkeypatch.setattr(status_socket, "ANSWER_S", 1.1)
        daemon.process.send_signal(signal.SIGSTOP)
        assert codes(edge("status", config, "--rehearse", "--json")) == ["daemon_stale"]
        daemon.end(signal.SIGKILL)
        status = edge("status", config, "--rehearse", "--json")
        assert (status.code, codes(status)) == (1, ["daemon_down"])


def test_an_offline_device_blocks_no_start_and_a_reboot_needs_no_restart(tmp_path, peer, edge):
    """evcc 6450 and 30068, home-assistant 52450, pymodbus pull 2346."""
    config = site_on(peer, tmp_path, count=2, rule=RULE | {"cut_in_mps": 10}, timeout_s=100)
    sound = peer.units[2].holding
    peer.units[1].fault = silent
    with DaemonProcess(config, start_s=at("03:41"), steps=True) as daemon:
        daemon.wait_for("decision", turbine="T2", command="stop", confirmation="register")

        peer.stop()
        daemon.wait_for("alarm", turbine="T2", cause="link_down")
        sound[0], peer.units[1].fault = 0, None  # a reboot clears the register
        peer.units[1].holding[0] = 600  # the grid operator's limit
        peer.start()
        eventually(lambda: sound[0] == peer.units[1].holding[0] == 1)

        daemon.leap(at("04:00"))
        eventually(lambda: (peer.units[1].holding[0], sound[0]) == (600, 0))
        eventually(lambda: "foreign_value" in codes(edge("status", config, "--json")))
    assert (1, "holding", 0, (0,)) not in peer.writes


def test_a_boot_in_1970_and_steps_both_ways(tmp_path, peer):
    """apscheduler 35 and 351, on the clock that the process really reads."""
    with DaemonProcess(site_on(peer, tmp_path), start_s=100_000, steps=True) as daemon:
        daemon.wait_for("decision", command="stop", cause="invalid_clock")
        daemon.leap(at("23:01"))
        daemon.wait_for("decision", cause="windy")
        daemon.leap(at("13:09:58"))
        daemon.wait_for("decision", slot="2026-07-01T13:10:00+00:00")
        slots = [line["slot"] for line in daemon.lines if line["event"] == "decision"]
        assert len(slots) == len(set(slots)) <= 4
        assert daemon.status()["healthy"]


def test_shadow_mode_writes_nothing_and_a_taken_port_stops_nothing(tmp_path, peer):
    config = site_on(peer, tmp_path, rule=RULE | {"cut_in_mps": 10}, status_port=peer.port)
    with DaemonProcess(config, "--shadow", start_s=at("23:01")) as daemon:
        daemon.wait_for("decision", command="stop", confirmation="not_sent")
        alarms = eventually(lambda: daemon.status()["alarms"])
        assert [alarm["code"] for alarm in alarms] == ["status_unavailable"]
        assert daemon.end() == 0
    assert peer.writes == []


def test_a_disk_that_takes_no_more_shows_in_status_and_loses_nothing(tmp_path, peer, edge):
    config, unlimited = site_on(peer, tmp_path, rule=RULE | {"cut_in_mps": 10}), RLIM_INFINITY
    with DaemonProcess(config, start_s=at("21:51"), steps=True) as daemon:
        daemon.wait_for("decision")
        daemon.wait_for("journal_stored")
        prlimit(daemon.process.pid, RLIMIT_FSIZE, (0, unlimited))  # the log fails as well
        daemon.leap(at("22:00"))
        eventually(lambda: peer.units[1].holding[0] == 1)
        eventually(lambda: codes(edge("status", config, "--json")) == ["journal_failed"])
        prlimit(daemon.process.pid, RLIMIT_FSIZE, (unlimited, unlimited))
        assert daemon.end() == 0
    decisions = edge("journal", config, "--json").json["decisions"]
    assert [each["command"] for each in decisions] == ["release", "stop", "stop"]
    assert edge("journal", config, "--verify").code == 0


def test_a_newer_journal_keeps_the_daemon_from_starting(tmp_path, peer, edge):
    config = site_on(peer, tmp_path)
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / "journal.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    outcome = edge("run", config)
    assert (outcome.code, "newer format 99" in outcome.err, peer.requests) == (2, True, [])
