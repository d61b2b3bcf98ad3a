"""Many turbines behind one gateway or on one bus (pymodbus pull request 2346).

A dead unit's timeout here is far longer than any test may take, so nobody can have waited for it.
"""

import asyncio

import pytest

from tests.support.edge.modbus import late, reset, silent, wiring

NEVER_S = 300


def park(bench, peer, size, dead=(), timeout_s=NEVER_S, **modbus):
    for unit in range(1, size + 1):
        peer.units[unit].input[0] = unit
        peer.units[unit].fault = silent if unit in dead else None
    units = range(1, size + 1)
    return bench.links([wiring(peer.modbus(unit, timeout_s) | modbus) for unit in units])


async def cycle(link):
    return (await link.read("wind_speed")).words, (await link.write_command(stop=True)).state


async def cycle_of_the_living(links, dead=()):
    tasks = {unit: asyncio.ensure_future(cycle(link)) for unit, link in enumerate(links, 1)}
    try:
        async with asyncio.timeout(60):
            results = {unit: await task for unit, task in tasks.items() if unit not in dead}
    finally:
        for task in tasks.values():
            task.cancel()
        await asyncio.wait(tasks.values())
    assert results == {unit: ((unit,), "stop") for unit in tasks if unit not in dead}


def test_safety_rule_5_ten_dead_units_in_a_hundred_delay_no_other(bench):
    dead = range(1, 100, 10)
    bench.run(cycle_of_the_living(park(bench, bench.peer(), 100, dead), dead))


@pytest.mark.parametrize("kind", ["rtu", "serial"])
def test_safety_rule_5_a_dead_unit_gives_way_on_a_bus(bench, kind):
    bench.run(cycle_of_the_living(park(bench, bench.peer(kind), 2, dead=[1]), dead=[1]))


@pytest.mark.parametrize("dead", [[], [1]])
def test_a_gateway_that_takes_one_connection_serves_every_unit(bench, dead):
    peer = bench.peer(max_connections=1)
    peer.fault = late(0.015)  # so that requests queue for long enough to try a second connection
    bench.run(cycle_of_the_living(park(bench, peer, 16, dead), dead))


def test_a_lost_connection_does_not_put_a_unit_behind_a_dead_one(bench):
    peer = bench.peer()
    bench.options = {"asks_witness": False}
    links = park(bench, peer, 2, dead=[1], max_connections=1)
    peer.script(reset, reset)
    assert bench.run(links[1].read("wind_speed")).fault
    bench.run(cycle_of_the_living(links, dead=[1]))


def test_max_connections_is_kept(bench):
    peer = bench.peer()
    peer.fault = late(0.015)
    bench.run(cycle_of_the_living(park(bench, peer, 16, max_connections=1)))
    assert peer.accepted == 1


def test_a_unit_known_to_fail_goes_last_but_is_still_tried(bench):
    peer = bench.peer("serial")
    links = park(bench, peer, 3, dead=[1], timeout_s=0.4)
    assert bench.run(links[0].read("wind_speed")).fault
    bench.run(asyncio.sleep(0.4))
    peer.units[1].fault = None
    peer.requests.clear()

    async def the_failing_one_asks_second():
        await asyncio.gather(cycle(links[1]), cycle(links[0]), cycle(links[2]))

    bench.run(the_failing_one_asks_second())
    assert [request.device_id for request in peer.requests[:2]] == [2, 3]
    assert peer.units[1].holding[0] == 1


def test_a_slow_unit_that_had_to_give_way_still_gets_its_answer(bench):
    peer = bench.peer("serial")
    links = park(bench, peer, 2, timeout_s=1.2)
    peer.script(late(0.7))

    async def read_both():
        return [each.words for each in await asyncio.gather(*(k.read("wind_speed") for k in links))]

    assert bench.run(read_both()) == [(1,), (2,)]
