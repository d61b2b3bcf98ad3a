"""Misbehaving devices, over real sockets and a pty pair. Docstrings name the public reports."""

import asyncio
import fcntl
import math
import socket
import threading
import time

import pytest

from tests.support.edge.modbus import (
    altered,
    exception,
    free_port,
    late,
    reset,
    silent,
    sound,
    wiring,
)

TIMEOUT_S = 0.15
KINDS = ["tcp", "rtu", "serial"]
TRUTH = {"wind_speed": 6.5, "temperature": 12.3}


@pytest.fixture
def bench(bench):
    """These tests follow single requests. tests/controller/devices has the witness."""
    bench.options = {"asks_witness": False}
    return bench


def eventually(bench, link, name):
    """The first valid reading; on a loaded machine, sound replies may be late too."""
    for _ in range(30):
        if (reading := bench.run(link.read(name))).fault is None:
            return reading.value
    pytest.fail(reading.fault)


def damaged(request):
    frame = bytearray(request.frame(request.serve()))
    frame[-1 if request.peer.kind != "tcp" else 2] ^= 0x55  # the checksum, or the protocol id
    request.send(frame)


BAD_REPLIES = {
    "too few registers": altered(lambda reply: reply[:1] + b"\0"),
    "too many registers": altered(lambda reply: reply[:1] + b"\4" + reply[2:] * 2),
    "wrong function code": altered(lambda reply: b"\3" + reply[1:]),
    "another device": altered(device_id=9),
    "cut off": lambda request: request.send(request.frame(request.serve())[:-1]),
    "damaged": damaged,
    "not Modbus": lambda request: request.send(b"HTTP/1.1 400 Bad Request\r\n\r\n"),
    "gateway without its device": exception(11),
}


@pytest.mark.parametrize("kind", ["tcp", "serial"])
@pytest.mark.parametrize("fault", BAD_REPLIES)
def test_a_bad_reply_is_no_reading_and_the_link_recovers(bench, kind, fault):
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus(timeout_s=TIMEOUT_S)))
    peer.script(BAD_REPLIES[fault])
    reading = bench.run(link.read("wind_speed"))
    assert math.isnan(reading.value)
    assert reading.fault and link.fault == reading.fault
    assert eventually(bench, link, "temperature") == 12.3
    assert link.fault is None


@pytest.mark.parametrize("kind", KINDS)
def test_an_exception_is_no_reading_but_shows_that_the_device_is_there(bench, kind):
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus()))
    peer.script(exception(2))
    assert bench.run(link.read("wind_speed")).fault == "Modbus exception 2 (illegal data address)"
    assert link.fault is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("lateness", [1.5, 2.5])
def test_a_late_reply_is_not_handed_to_the_next_request(bench, kind, lateness):
    """pymodbus 538. At 2.5 it arrives while the next request is under way."""
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus(timeout_s=TIMEOUT_S)))
    peer.script(late(lateness * TIMEOUT_S, transaction=0))
    bench.run(link.read("wind_speed"))
    assert eventually(bench, link, "temperature") == 12.3
    assert eventually(bench, link, "wind_speed") == 6.5


@pytest.mark.parametrize("kind", ["rtu", "serial"])
def test_a_device_that_is_always_late_gives_no_wrong_value(bench, kind):
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus(timeout_s=0.1)))
    peer.fault = late(0.25)
    for name in [*TRUTH] * 2:
        reading = bench.run(link.read(name))
        assert reading.fault or reading.value == TRUTH[name]


def test_a_converter_may_deliver_the_late_reply_on_the_next_connection(bench):
    peer = bench.peer("rtu")
    link = bench.link(wiring(peer.modbus(timeout_s=TIMEOUT_S)))

    def stale_first(request):
        request.send(request.frame(bytes.fromhex("04 02 028a")))  # the wind
        time.sleep(0.02)
        sound(request)

    peer.script(silent, stale_first)
    assert bench.run(link.read("wind_speed")).fault
    assert eventually(bench, link, "temperature") == 12.3


@pytest.mark.parametrize("kind", KINDS)
def test_a_cancelled_request_leaves_no_reply_for_the_next(bench, kind):
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus(timeout_s=0.3)))
    peer.script(late(0.1, transaction=0))

    async def cancel_once_sent():
        task = asyncio.ensure_future(link.read("wind_speed"))
        while not peer.requests:
            await asyncio.sleep(0.001)
        task.cancel()
        await asyncio.wait([task])

    bench.run(cancel_once_sent())
    assert eventually(bench, link, "temperature") == 12.3


def test_a_device_that_always_sends_transaction_id_0_works(bench):
    peer = bench.peer()
    peer.fault = altered(transaction=0)
    readings = bench.run(bench.link(wiring(peer.modbus())).read_all(TRUTH))
    assert {name: reading.value for name, reading in readings.items()} == TRUTH


def test_transaction_ids_off_by_one_heal_without_a_restart(bench):
    """evcc 23395: the connection stays one reply behind for as long as it lasts."""
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus(timeout_s=TIMEOUT_S)))
    assert eventually(bench, link, "wind_speed") == 6.5
    first = peer.requests[-1]
    peer.fault = lambda request: sound(first if request.line is first.line else request)
    assert eventually(bench, link, "temperature") == 12.3


@pytest.mark.parametrize("kind", KINDS)
def test_a_reply_may_come_byte_by_byte(bench, kind):
    def trickle(request):
        for byte in request.frame(request.serve()):
            request.send(bytes([byte]))
            time.sleep(0.002)

    peer = bench.peer(kind)
    peer.fault = trickle
    assert bench.run(bench.link(wiring(peer.modbus())).read("wind_speed")).value == 6.5


@pytest.mark.parametrize("kind", KINDS)
def test_the_reply_is_found_behind_another_devices_and_behind_line_noise(bench, kind):
    def crowded(request):
        noise = b"" if kind == "tcp" else b"\x00\x01\x04\xff"
        foreign = request.frame(bytes.fromhex("04 02 0999"), device_id=2)
        request.send(foreign + noise + request.frame(request.serve()))

    peer = bench.peer(kind)
    peer.fault = crowded
    assert bench.run(bench.link(wiring(peer.modbus())).read("wind_speed")).value == 6.5


def test_after_a_wrong_write_echo_the_read_back_decides(bench):
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus()))
    peer.script(lambda request: request.send(request.frame(request.message[:4] + b"\x63")))
    found = bench.run(link.write_command(stop=True))
    assert (found.state, found.fault) == ("release", "wrote 1, but the register reads back 0")
    peer.script(altered(lambda reply: reply[:-1] + b"\x63"))
    found = bench.run(link.write_command(stop=True))
    assert (found.state, found.fault) == ("stop", None)


def test_a_connection_gone_silent_is_replaced_within_the_same_request(bench):
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus(timeout_s=0.7)))
    eventually(bench, link, "wind_speed")
    dead = peer.requests[-1].line
    peer.fault = lambda request: None if request.line is dead else sound(request)
    assert bench.run(link.read("wind_speed")).value == 6.5


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
def test_a_socket_closed_between_polls_costs_no_reading(bench, kind):
    """pymodbus 680"""
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus()))
    for _ in range(3):
        assert bench.run(link.read("wind_speed")).value == 6.5
        peer.hang_up()
        bench.run(asyncio.sleep(0.02))
    assert peer.accepted == 3


def test_a_reset_is_a_fault_and_a_single_one_costs_no_reading(bench):
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus()))
    peer.script(reset, reset, sound, reset)
    assert bench.run(link.read("wind_speed")).fault == "the connection was closed"
    assert [bench.run(link.read("wind_speed")).value for _ in range(2)] == [6.5, 6.5]


def test_a_device_that_is_down_at_first_or_reboots_is_reached_later(bench):
    """evcc 6450, home-assistant/core 52450"""
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus()))
    for stop in (True, False):
        peer.stop()
        refusal = f"cannot connect to 127.0.0.1:{peer.port}: connection refused"
        assert bench.run(link.write_command(stop)).fault == refusal
        peer.start()
        assert bench.run(link.write_command(stop)).fault is None
    assert [write[3] for write in peer.writes] == [(1,), (0,)]


def test_the_back_off_grows_to_a_second_and_no_further(bench, monkeypatch):
    pauses_s = []

    async def note(pause_s):
        pauses_s.append(pause_s)

    link = bench.link(wiring({"host": "127.0.0.1", "port": free_port()}))
    monkeypatch.setattr(asyncio, "sleep", note)
    for _ in range(30):
        bench.run(link.beat())
    assert 0.9 < max(pauses_s) <= 1


def test_a_no_value_marker_is_no_number(bench):
    """home-assistant/core 69656"""
    peer = bench.peer()
    peer.units[1].input[0] = 0xFFFF
    reading = bench.run(bench.link(wiring(peer.modbus())).read("wind_speed"))
    assert math.isnan(reading.value)
    assert (reading.words, "no-value marker" in reading.fault) == ((0xFFFF,), True)


def test_a_serial_adapter_may_be_plugged_in_late_and_again(bench, tmp_path):
    adapter = tmp_path / "ttyUSB0"
    link = bench.link(wiring({"serial_port": str(adapter), "timeout_s": TIMEOUT_S}))
    for _ in range(2):
        assert "no such file" in bench.run(link.read("wind_speed")).fault
        peer = bench.peer("serial")
        adapter.symlink_to(peer.modbus()["serial_port"])
        assert eventually(bench, link, "wind_speed") == 6.5
        peer.stop()
        adapter.unlink()


def test_a_serial_port_has_one_user_at_a_time(bench):
    site = [wiring(bench.peer("serial").modbus())]
    first, second = bench.field(site), bench.link(*site)
    assert bench.run(first.links["T1"].read("wind_speed")).value == 6.5
    assert "another program is using it" in bench.run(second.read("wind_speed")).fault
    first.close()
    assert bench.run(second.read("wind_speed")).value == 6.5


def test_closing_ends_what_is_under_way_and_nothing_reconnects(bench):
    peer = bench.peer()
    field = bench.field([wiring(peer.modbus(timeout_s=200))])
    loop = []
    peer.fault = lambda request: loop[0].call_soon_threadsafe(field.close)

    async def command():
        loop.append(asyncio.get_running_loop())
        return await field.links["T1"].write_command(stop=True)

    assert "closed" in bench.run(command()).fault
    assert "closed" in bench.run(command()).fault
    assert peer.accepted == 1


def test_hanging_name_lookups_hold_up_no_other_turbine(bench, monkeypatch):
    peer, released = bench.peer(), threading.Event()

    def resolve(host, port, **_):
        if host != "sound.test":
            released.wait()
            raise socket.gaierror
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", ("127.0.0.1", 0))]

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    hosts = [f"dead{number}.test" for number in range(40)] + ["sound.test"]
    *dead, alive = bench.links([wiring(peer.modbus(1, 60) | {"host": host}) for host in hosts])

    async def read_every():
        waiting = asyncio.gather(*(link.read("wind_speed") for link in dead))
        await asyncio.sleep(0.01)
        reading = await alive.read("wind_speed")
        released.set()
        return reading, await waiting

    reading, others = bench.run(read_every())
    assert reading.value == 6.5
    assert all("host name is unknown" in other.fault for other in others)


@pytest.mark.parametrize("kind", ["rtu", "serial"])
@pytest.mark.parametrize("code", [5, 6, 10, 11])
def test_on_rtu_a_whole_exception_is_no_reply_still_to_come(bench, kind, code):
    """Else the unit would be left alone for its timeout, and its next reply be dropped."""
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus(timeout_s=300)))
    peer.script(exception(code))

    async def read_both():
        async with asyncio.timeout(30):
            return await link.read("wind_speed"), await link.read("temperature")

    assert bench.run(read_both())[1].value == 12.3
    assert [request.address for request in peer.requests].count(1) == 1


def test_each_address_of_a_name_gets_its_own_timeout(bench, monkeypatch):
    peer = bench.peer()
    found = [(socket.AF_INET, 0, 0, "", (host, 0)) for host in ("127.0.0.1", "127.0.0.0")]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
    connect, tried = asyncio.SelectorEventLoop.sock_connect, []

    async def first_never_answers(loop, line, address):
        tried.append(address[0])
        await (connect(loop, line, address) if address[0] == "127.0.0.1" else asyncio.sleep(300))

    monkeypatch.setattr(asyncio.SelectorEventLoop, "sock_connect", first_never_answers)
    link = bench.link(wiring(peer.modbus(timeout_s=0.5) | {"host": "two.test"}))
    for _ in range(2):
        assert eventually(bench, link, "wind_speed") == 6.5
        peer.hang_up()
    assert tried[:3] == ["127.0.0.0", "127.0.0.1", "127.0.0.1"]


@pytest.mark.parametrize(("level", "flags"), [("rts_high", 0b011), ("rts_low", 0b101)])
def test_rs485_asks_the_driver_to_switch_direction(bench, monkeypatch, level, flags):
    """The flags are Linux's SER_RS485_ENABLED, _RTS_ON_SEND and _RTS_AFTER_SEND."""
    link = bench.link(wiring(bench.peer("serial").modbus() | {"rs485": level}))
    assert "no RS-485 mode; remove rs485" in bench.run(link.read("wind_speed")).fault
    ioctl, asked = fcntl.ioctl, []

    def driver(descriptor, request, *data):
        if request not in (0x542E, 0x542F):  # TIOCGRS485, TIOCSRS485
            return ioctl(descriptor, request, *data)
        return asked.append(data[0][0])

    monkeypatch.setattr(fcntl, "ioctl", driver)
    assert eventually(bench, link, "wind_speed") == 6.5
    assert asked[-1] == flags
