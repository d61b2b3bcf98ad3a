"""`certificate`, `check` and `probe` for OPC UA, and the settings behind them."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from cryptography.hazmat.primitives import hashes

from controller.field.opcua.batches import Answer
from controller.field.opcua.identity import read_certificate
from controller.field.opcua.values import Ages
from tests.support.edge.modbus import free_port, wiring
from tests.support.node_opcua.peer import node
from tests.support.sites import write_site

FILES = {"certificate": "pki/own.der", "private_key": "pki/own.pem", "server_certificate": "s.der"}
WIRING = {
    "signals": {"wind_speed": {"node": node("Wind")}},
    "command": {"node": node("SetWord"), "stop": 1, "release": 0},
}


def site(folder, opcua, **changes):
    return write_site(folder, model=None, turbines=[{"id": "T", "opcua": opcua} | WIRING | changes])


def local(**keys):
    return {"url": f"opc.tcp://127.0.0.1:{free_port()}", **keys}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "write security: none"),
        ({"security": "none", "password": "Geheim7"}, "password_file"),
        ({"security": "none", "url": "opc.tcp://bats:Geheim7@127.0.0.1"}, "must not hold a login"),
        ({"security": "none", "url": "http://127.0.0.1"}, "is no OPC UA address"),
        ({"security": "none", "url": "opc.tcp://127.0.0.1:99999"}, "is no OPC UA address"),
        ({"security": "none", "url": "opc.tcp://127.0.0.010"}, "leading zeros"),
        ({"security": "none", "username": "bats"}, "a login needs"),
        ({"security": "none", "server_certificate": "s.der"}, "no certificate is used"),
        (FILES | {"private_key": "pki/own.der"}, "three files"),
    ],
)
def test_check_refuses_unsafe_settings_and_repeats_no_password(edge, tmp_path, keys, words):
    answer = edge("check", site(tmp_path, local(**keys)))
    assert (answer.code, words in answer.err, "Geheim7" in answer.err) == (2, True, False)


def test_check_warns_of_missing_files_and_of_no_security(edge, tmp_path):
    assert "pki/own.der: is not there" in edge("check", site(tmp_path, local(**FILES))).err
    answer = edge("check", site(tmp_path, local(security="none")))
    assert (answer.code, "anyone on the network" in answer.err) == (0, True)


def test_a_certificate_is_made_once_warned_of_and_renewed_beside_itself(edge, tmp_path):
    config, own, key = site(tmp_path, local(**FILES)), *(tmp_path / FILES[k] for k in [*FILES][:2])
    made = edge("certificate", config, "--years", 0.1)
    assert (made.code, "s.der: is missing" in made.out) == (1, True)
    assert key.stat().st_mode & 0o777 == 0o600
    before = own.read_bytes(), key.read_bytes()
    assert "own.der expires on" in edge("check", config).err
    assert "own.new.der" in edge("certificate", config, "--renew").out
    assert (own.read_bytes(), key.read_bytes()) == before
    own.with_name("own.new.der").replace(own)
    (tmp_path / "s.der").write_bytes(own.read_bytes())
    assert edge("certificate", config).code == 0
    assert "certificate" not in edge("check", config).err.replace(str(tmp_path), "")


def test_a_server_is_pinned_only_by_its_thumbprint(edge, tmp_path, peer):
    config = site(tmp_path, peer.admit(server_certificate="s.der"))
    true = read_certificate(peer.server_certificate)
    asked = edge("certificate", config, "--ask")
    assert (asked.code, true.fingerprint(hashes.SHA1()).hex().upper() in asked.out) == (1, True)
    assert edge("certificate", config, "--trust", "00" * 20).code == 2
    assert not (tmp_path / "s.der").exists()
    assert edge("probe", config).code == 1
    thumbprint = true.fingerprint(hashes.SHA256()).hex(":")
    assert edge("certificate", config, "--trust", thumbprint).code == 0
    assert edge("probe", config).code == 0


def test_probe_browses_a_server_that_no_turbine_uses_yet(edge, tmp_path, peer):
    peer.show(Wind=5.5, Rotor={"status": "BadSensorFailure"})
    config = write_site(tmp_path, devices={"scada": {"opcua": peer.admit()}})
    (server,) = edge("probe", config, "--browse", "--json").json["servers"]
    found = {each["name"]: each for each in server["nodes"]}
    assert [found["Wind"][key] for key in ("node", "type", "value")] == [node("Wind"), "Float", 5.5]
    assert (found["SetWord"]["writable"], found["Wind"]["writable"]) == (True, False)
    assert (found["Stop"]["type"], found["Rotor"]["value"]) == ("(UInt16)", None)
    top = edge("probe", config, "--browse", "--levels", 1).out
    assert ("more below" in top, "Wind" in top) == (True, False)
    assert edge("probe", config, "--browse", node("Missing")).code == 1
    assert peer.take_events() == []


def test_probe_finds_what_would_make_a_command_fail_and_writes_nothing(edge, tmp_path, peer):
    def faults(**wiring):
        (turbine,) = edge("probe", site(tmp_path, peer.admit(), **wiring), "--json").json[
            "turbines"
        ]
        return [each["fault"].partition("; ")[0] for each in turbine["registers"] if each["fault"]]

    def methods(stop, start):
        stop, start = ({"object": node("Turbine"), "method": node(n)} for n in (stop, start))
        return {"stop_method": stop, "start_method": start, "feedback": {"node": node("Stopped")}}

    assert faults(command=methods("Stop", "Rain")) == [
        "the method takes UInt16",
        "the node is no method",
    ]
    assert faults(command=methods("Missing", "Start")) == [f"{node('Missing')}: BadNodeIdUnknown"]
    too_small = WIRING["command"] | {"stop": -1}
    assert faults(command=too_small) == ["-1 does not fit the server's UInt16"]
    assert faults(command=WIRING["command"] | {"node": node("Rain")}) == [
        "this login may not write it"
    ]
    assert peer.take_events() == []


def test_a_wrong_clock_cannot_make_an_old_value_young():
    now, hour = datetime.now(UTC), timedelta(hours=1)

    def age_s(ages, source, server, elapsed_s):
        return ages.age_s("n", Answer(ua.DataValue(SourceTimestamp=source), server), elapsed_s)

    assert age_s(Ages(), now - hour, now - hour, 0) == 0  # this PC's clock is the wrong one
    assert age_s(Ages(), now, now - hour, 0) < 60  # the server's is
    assert age_s(Ages(), None, now, 0) is None
    stuck = Ages()  # the server's clock has stopped with the value
    assert [age_s(stuck, now - hour, now - hour, s) for s in (0, 1000)] == [0, 1000]


def in_own_process(code):
    program = f"import sys; from controller.cli import main; {code}"
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


def test_a_modbus_site_does_not_import_asyncua(tmp_path):
    modbus = {"host": "127.0.0.1", "port": free_port()}
    config = str(write_site(tmp_path, turbines=[{"id": "T", **wiring(modbus)}]))
    done = in_own_process(
        f"main(['check', {config!r}]); main(['probe', {config!r}]); "
        "import controller.runtime.service, simulator.virtual_turbine; "
        "print({'asyncua', 'cryptography'} & set(sys.modules))"
    )
    assert done.stdout.endswith("set()\n"), done.stderr


def test_without_the_extra_each_command_says_how_to_get_it(tmp_path):
    config = str(site(tmp_path, local(**FILES)))
    done = in_own_process(
        "sys.modules.update(asyncua=None, cryptography=None); "
        f"print([main([name, {config!r}]) for name in ('check', 'certificate', 'probe', 'run')])"
    )
    assert done.stdout.endswith("[0, 2, 2, 2]\n"), done.stderr
    assert done.stderr.count("install batcurtail[opcua]") == 4
