"""The real daemon runs for some hours in fast time, and its journal is audited."""

import math

import pytest

from simulator.audit import audit_site
from tests.support.edge.plant import Plant
from tests.support.edge.rig import RULE, Rig, at, fast, turbine

FLAGS = {"bats": 20, "detector_ok": 21, "stop_request": 22}


class FlaggedPlant(Plant):
    async def ask(self, request):
        address = int.from_bytes(request[1:3])
        return (self.raw[address],) if address in FLAGS.values() else await super().ask(request)


def gusty(time_s):
    return 5.6 + 1.1 * math.sin(time_s / 700) + 1.4 * math.sin(time_s / 130)


def sampling():
    entry = turbine(wind={"kind": "instant"})
    entry["signals"] |= {name: {"register": "input", "address": n} for name, n in FLAGS.items()}
    return entry


def prepared(folder, **sections):
    rig = Rig(folder, "21:30", watch_period_s=30, turbines=[sampling()], **sections)
    rig.plants["T1"] = FlaggedPlant(rig.clock.now_s, gusty, raw={20: 0, 21: 1, 22: 0})
    return rig


def audited(rig):
    (season,) = audit_site(rig.load_site(), journal=rig.folder.journal).turbines[0].seasons
    return season


@fast
async def test_reloads_in_the_middle_of_slots_fail_no_audit(tmp_path):
    async with prepared(tmp_path) as rig:
        for slot in range(12):
            await rig.until(at("22:06") + 600 * slot)
            rig.write_site(rules=[RULE | {"cut_in_mps": (6, 6, 5, 6, 7)[slot % 5]}])
            rig.daemon.reload()
        await rig.until("00:11")
    season = audited(rig)
    assert {d.command for d in rig.decisions if d.occasion == "reload"} == {"stop", "release"}
    assert (season.compliant, season.totals.unjustified_slots) == (True, 0)


@pytest.mark.parametrize("obeys", [True, False])
@fast
async def test_rolling_decisions_are_audited_from_the_journal(tmp_path, obeys):
    async with prepared(tmp_path, decisions={"every_s": 60, "wind_mean_s": 300}) as rig:
        rig.plant.ignores_commands = not obeys
        await rig.until("00:11")
    season = audited(rig)
    assert sum(decision.occasion == "period" for decision in rig.decisions) > 8
    assert (season.compliant, season.totals.unresolved_slots) == (obeys, 0)


@fast
async def test_bats_a_failed_detector_and_a_request_are_audited_from_the_journal(tmp_path):
    async with prepared(tmp_path, rules=[RULE | {"only_with_bats": {"hold_min": 20}}]) as rig:
        rig.plant.wind_mps = 4
        for time, address, value in (
            *(("22:14", 20, 1), ("22:15", 20, 0)),
            *(("22:59", 22, 1), ("23:21", 22, 0)),
            *(("23:33", 21, 0), ("23:36", 21, 1)),
        ):
            await rig.until(time)
            rig.plant.raw[address] = value
        await rig.until("00:11")
    season = audited(rig)
    totals = season.totals
    assert (season.compliant, totals.unjustified_slots) == (True, 0)
    assert (totals.bat_stop_slots, totals.no_bat_slots, totals.requested_slots) == (6, 7, 2)
    assert totals.requested_h == pytest.approx(22 / 60, abs=0.01)
