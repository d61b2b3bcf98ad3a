"""The daemon's OPC UA device against node-opcua."""

import asyncio
import logging
import math
import time

import pytest
from asyncua.client.ua_client import UaClient

from controller.field import Field
from controller.field.device import DeviceError, NoAnswerError, RefusedError
from controller.field.opcua.device import OpcUaDevice
from controller.field.opcua.provisioning import make_certificate
from controller.settings.wiring.commands import Heartbeat, Method, Output
from controller.settings.wiring.opcua import OpcUaSettings
from controller.settings.wiring.signals import Flag, Rain, RotorSpeed, WindSpeed
from controller.settings.wiring.turbine_wiring import Wiring
from tests.support.edge.daemon_process import eventually
from tests.support.node_opcua.peer import PASSWORD, node

WIND, ROTOR = WindSpeed(node=node("Wind")), RotorSpeed(node=node("Rotor"))
NO_SECURITY = dict.fromkeys(("certificate", "private_key", "server_certificate"))


def using(peer, action, **changes):
    async def run():
        device = OpcUaDevice(OpcUaSettings(**peer.admit(**changes)))
        try:
            return await action(device)
        finally:
            device.close()
            await asyncio.sleep(0)

    return asyncio.run(run())


async def outcome(request):
    try:
        return await request
    except DeviceError as error:
        return error


async def patiently(device, register):
    """For tests with a short timeout, which a busy machine may not meet at the first try."""
    for _ in range(20):
        if not isinstance(found := await outcome(device.read(register)), DeviceError):
            break
    return found


def read(peer, register, **changes):
    found = using(peer, lambda device: outcome(device.read(register)), **changes)
    return found if isinstance(found, DeviceError) else found.raw


@pytest.mark.parametrize("security", ["sign", "sign_and_encrypt"])
@pytest.mark.parametrize(
    "policy", ["basic256sha256", "aes128_sha256_rsaoaep", "aes256_sha256_rsapss"]
)
def test_it_reads_with_certificates_and_login(peer, security, policy):
    peer.show(Wind=5.3)  # as a Float this is 5.30000019
    assert read(peer, WIND, security=security, policy=policy) == 5.3


@pytest.mark.parametrize(
    "status", ["BadSensorFailure", "UncertainLastUsableValue", "GoodLocalOverride"]
)
def test_a_status_other_than_good_is_no_reading(peer, status):
    peer.show(Wind={"value": 9, "status": status})
    error = read(peer, WIND)
    assert (type(error), status in str(error)) == (RefusedError, True)


@pytest.mark.parametrize(
    ("register", "words"),
    [
        (WindSpeed(node=node("Name")), "holds a String"),
        (WindSpeed(node=node("Missing")), "--browse"),
        (WindSpeed(node=node("Turbine")), "is no variable"),
        (WindSpeed(node="nsu=urn:other;s=Wind"), "no namespace urn:other"),
    ],
)
def test_a_wrong_node_is_named_as_such(peer, register, words):
    assert words in str(read(peer, register))


@pytest.mark.parametrize(
    ("name", "value", "age_s", "register", "is_valid"),
    [
        ("Wind", 9, 840, WIND, True),
        ("Wind", 9, 960, WIND, False),
        ("Wind", 9, -3600, WIND, False),
        ("Rotor", 0, 3600, ROTOR, False),
        ("Rotor", 0, 3600, RotorSpeed(node=node("Rotor"), max_age_s=0), True),
        ("Rain", 2, 3600, Rain(node=node("Rain")), False),
        ("Rain", 0, 3600, Rain(node=node("Rain")), True),
        ("DetectorOk", True, 3600, Flag(node=node("DetectorOk")), True),
        ("DetectorOk", True, 100, Flag(node=node("DetectorOk"), max_age_s=30), False),
        ("SetWord", 17, 10**7, Output(node=node("SetWord")), True),
    ],
)
def test_an_old_source_time_spoils_what_should_have_moved(
    peer, name, value, age_s, register, is_valid
):
    peer.show(**{name: {"value": value, "age_s": age_s}})
    found = read(peer, register)
    assert found == value if is_valid else "max_age_s" in str(found)


def test_it_writes_in_the_nodes_own_type_and_calls_methods(peer):
    def method(name, *arguments):
        return Method(object=node("Turbine"), method=node(name), arguments=arguments)

    async def act(device):
        writes = [("SetWord", 17), ("SetFlag", 1), ("SetLimit", 0.5)]
        writes += [("SetWord", -1), ("SetFlag", 2), ("Wind", 1)]
        found = [await outcome(device.write(Output(node=node(n)), value)) for n, value in writes]
        calls = (method("Stop", 7), method("Start"), method("Stop"))
        return found + [await outcome(device.call(each)) for each in calls]

    faults = [str(each).partition(";")[0] for each in using(peer, act) if each]
    assert faults == [
        "-1 does not fit the server's UInt16",
        "2 does not fit the server's Boolean",
        "the server says BadNotWritable",
        "the method takes UInt16",
    ]
    done = [("SetWord", 17), ("SetFlag", True), ("SetLimit", 0.5), ("Stop", 7), ("Start",)]
    assert peer.take_events() == done


def test_a_heartbeat_on_a_boolean_toggles(peer):
    async def beat(device):
        for count in (1, 2, 3):
            await device.write(Heartbeat(node=node("SetFlag")), count)

    using(peer, beat)
    assert [value for _, value in peer.take_events()] == [True, False, True]


def test_the_sign_bit_of_a_control_word_leaves_the_others(peer):
    command = {"node": node("SetSigned"), "bit": 15, "stop": 1, "release": 0}
    wiring = Wiring.model_validate({"opcua": peer.admit(), "command": command})
    peer.show(SetSigned=5)

    async def stop_and_release():
        field = Field({"T": wiring})
        states = [(await field.links["T"].write_command(stop)).state for stop in (True, False)]
        field.close()
        return states

    assert asyncio.run(stop_and_release()) == ["stop", "release"]
    assert peer.take_events() == [("SetSigned", 5 - 2**15), ("SetSigned", 5)]


def test_many_turbines_share_one_session_and_few_requests(peer, monkeypatch):
    peer.show(**{f"Wind{n}": n / 10 for n in range(250)})
    sizes, send = [], UaClient.read

    def counting(self, request):
        sizes.append(len(request.NodesToRead))
        return send(self, request)

    async def read_all(device):
        await device.read(WIND)
        monkeypatch.setattr(UaClient, "read", counting)
        (await device.client.logged_in()).session.patience_s = 20  # however busy this machine is
        winds = (WindSpeed(node=node(f"Wind{n}")) for n in range(250))
        return await asyncio.gather(*map(device.read, winds)), peer.sessions

    eventually(lambda: peer.sessions == 0)
    samples, sessions = using(peer, read_all)
    assert [each.raw for each in samples] == [n / 10 for n in range(250)]
    assert (sizes, sessions) == ([100, 100, 53], 1)  # the server's limit; each has its clock


def test_rule_5_a_slow_node_holds_up_no_other(peer):
    peer.show(Wind=4, Rotor={"delay_s": 60})

    async def act(device):
        await patiently(device, WIND)
        slow = asyncio.create_task(outcome(device.read(ROTOR)))
        return (await device.read(WIND)).raw, slow.done(), await slow, await device.read(WIND)

    wind, was_done, error, later = using(peer, act, timeout_s=4)
    assert (wind, was_done, later.raw) == (4, False, 4)
    assert "the server answers other requests" in str(error)


def test_a_pause_shorter_than_the_timeout_costs_nothing(peer):
    async def act(device):
        session = (await device.client.logged_in()).session
        with peer.hanging():
            reading = asyncio.create_task(device.read(WIND))
            await asyncio.sleep(2.5)
        return (await reading).raw, session.is_open

    assert using(peer, act) == (0, True)


def test_a_write_into_a_hang_says_that_it_may_land_and_it_does(peer):
    word = Output(node=node("SetWord"))

    async def act(device):
        await patiently(device, word)
        await device.write(word, 17)
        with peer.hanging():
            errors = [await outcome(device.write(word, value)) for value in (4, 5)]
        return errors, await patiently(device, word)

    (sent, unsent), found = using(peer, act, timeout_s=2)
    assert [(type(each), each.may_land) for each in (sent, unsent)] == [
        (NoAnswerError, True),
        (NoAnswerError, False),
    ]
    assert (found.raw, peer.take_events()) == (4, [("SetWord", 17), ("SetWord", 4)])
    eventually(lambda: peer.sessions == 0)


def test_the_channel_is_renewed_and_an_idle_session_kept(peer, monkeypatch):
    monkeypatch.setattr("controller.field.opcua.login._CHANNEL_LIFETIME_MS", 2000)

    async def act(device):
        session = (await device.client.logged_in()).session
        tokens, until_s = set(), time.monotonic() + 30
        while len(tokens) < 3 and session.is_open and time.monotonic() < until_s:
            tokens.add(session.client.uaclient.protocol._connection.security_token.TokenId)
            await asyncio.sleep(0.1)
        await device.read(WIND)
        return len(tokens), session.is_open

    assert using(peer, act) == (3, True)


def test_a_renewal_waits_for_replies_that_have_the_old_keys(peer):
    peer.show(Rotor={"value": 3, "delay_s": 0.4})

    async def act(device):
        session = (await device.client.logged_in()).session
        reading = asyncio.create_task(device.read(ROTOR))
        await asyncio.sleep(0.1)
        await asyncio.gather(session.renew(), device.read(WIND))
        return (await reading).raw, session.is_open

    assert using(peer, act) == (3, True)


def test_each_refusal_names_its_remedy_and_never_the_password(peer, tmp_path, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    other, other_key, wrong = tmp_path / "other.der", tmp_path / "other.pem", tmp_path / "wrong"
    make_certificate(other, other_key, days=1)
    wrong.write_text(f"{PASSWORD}!")
    cases = {
        "refuses the login of bats": {"password_file": wrong},
        "refuses anonymous clients": {"username": None, "password_file": None},
        "write the password into it": {"password_file": tmp_path / "none"},
        "LoadCredential=scada:": {"password_file": None, "password_credential": "scada"},
        f"have it trust {other}": {"certificate": other, "private_key": other_key},
        "is not the key of": {"private_key": other_key},
        "holds no certificate": {"certificate": wrong},
        "holds no RSA key": {"private_key": wrong},
        f"other than {other}": {"server_certificate": other},
        "offers only security: sign with basic256sha256": {"security": "none", **NO_SECURITY},
        "set security and policy": {"security": "none", **NO_SECURITY},
    }
    errors = [read(peer, WIND, **changes) for changes in cases.values()]
    assert [
        (words, str(e)) for words, e in zip(cases, errors, strict=True) if words not in str(e)
    ] == []
    assert PASSWORD not in f"{errors}{caplog.text}{capfd.readouterr()}"
    eventually(lambda: peer.sessions == 0)


def test_the_password_may_be_a_systemd_credential(peer, tmp_path, monkeypatch):
    (tmp_path / "scada").write_text(f"{PASSWORD}\r\n", encoding="utf-8-sig")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert read(peer, WIND, password_file=None, password_credential="scada") == 0


def test_a_refused_login_is_not_repeated_at_once_and_a_new_password_needs_no_restart(
    peer, tmp_path, monkeypatch
):
    (path := tmp_path / "password").write_text("old")

    async def act(device):
        first = await outcome(device.read(WIND))
        path.write_text(PASSWORD)
        second = await outcome(device.read(WIND))
        monkeypatch.setattr("controller.field.opcua.client._AFTER_REFUSAL_S", 0)
        return type(first), type(second), math.isfinite((await device.read(WIND)).raw)

    assert using(peer, act, password_file=path) == (NoAnswerError, NoAnswerError, True)
