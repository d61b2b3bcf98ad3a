"""What the running daemon says of rolling decisions, bats, stop requests and rotor times."""

from controller.commands.status import _lines
from controller.runtime.status.web.page import render_page
from tests.support.edge.plant import Plant
from tests.support.edge.rig import RULE, Rig, fast, turbine

BATS, DETECTOR_OK, REQUEST = 20, 21, 22


class PlantWithFlags(Plant):
    async def ask(self, request):
        address = int.from_bytes(request[1:3])
        return (self.raw[address],) if address >= BATS else await super().ask(request)


def with_triggers():
    entry = turbine(wind={"kind": "instant"}) | {"dynamics": {"stop_s": 60}}
    for name, address in (("bats", BATS), ("detector_ok", DETECTOR_OK), ("stop_request", REQUEST)):
        entry["signals"][name] = {"register": "input", "address": address}
    return entry


@fast
async def test_the_status_follows_the_detector_a_bat_and_a_request(tmp_path):
    rules = [RULE | {"only_with_bats": {"hold_min": 10}}]
    rig = Rig(tmp_path, "23:00", rules=rules, turbines=[with_triggers()], decisions={"every_s": 60})
    rig.plants["T1"] = PlantWithFlags(rig.clock.now_s, raw={BATS: 0, DETECTOR_OK: 1, REQUEST: 0})

    def said():
        return "\n".join(_lines(rig.daemon.status()))

    async with rig:
        await rig.until("23:05")
        assert "T1: decides every 1 min on the mean wind of 10 min" in said()
        assert "no bat heard yet; detector not yet sound for a whole hold" in said()
        await rig.until("23:15")
        rig.plant.raw |= {BATS: 1, REQUEST: 1}
        await rig.until("23:15:04")
        rig.plant.raw[BATS] = 0
        await rig.until("23:18")
        assert "last bat at 23:15, hold until 23:25; detector sound" in said()
        assert (rig.status["state"], rig.status["stop_request"]) == ("stopped", "on")
        # The plant takes 40 s, and is looked at every 10 s.
        stop = rig.status["rotor_times"]["stop_s"]
        assert (40 <= stop["median_s"] <= 50, stop["count"], stop["set_s"]) == (True, 2, 60)
        assert "Rotor times seen: stop_s 4" in render_page(rig.daemon.status())
        rig.plant.raw[DETECTOR_OK] = 0
        await rig.until("23:19")
        assert "detector not known to be sound, so the rule applies" in said()


@fast
async def test_a_release_that_waits_for_the_least_interval_says_so(tmp_path):
    entry = turbine()
    entry["command"]["min_interval_s"] = 360
    async with Rig(tmp_path, "12:00", turbines=[entry]) as rig:
        await rig.until("12:01")
        rig.override("hold")
        await rig.until("12:02")
        rig.override(None)
        await rig.until("12:03")
        assert (rig.status["state"], rig.alarms) == ("withheld", set())
        assert "the release waits 24" in rig.status["reason"]
