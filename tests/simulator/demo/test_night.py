import asyncio
import time
from datetime import date

import pytest

from controller.errors import InputError
from controller.settings import load_site
from simulator.demo.fast_time import run_fast
from simulator.demo.night import run_night
from tests.support import haute_borne
from tests.support.edge.modbus import wiring
from tests.support.sites import TURBINE, write_site


@pytest.fixture
def site(tmp_path):
    entry = TURBINE | wiring({"host": "127.0.0.1"}, heartbeat=None)
    return load_site(write_site(tmp_path, turbines=[entry]))


def test_a_night_reports_each_change_of_command(site):
    series, changes = haute_borne.part("2014-08-01", "2014-08-03"), []
    decisions = run_night(site, series, date(2014, 8, 1), changes.append)
    assert [change.command for change in changes] == ["release", "stop"] * 2 + ["release"]
    winds_mps = series.span("wind_speed_mps", decisions[0].slot_s - 600, len(decisions))
    assert [d.wind_speed_mps for d in decisions] == pytest.approx(winds_mps, abs=0.0051)
    assert {d.confirmation for d in decisions if d.command == "stop"} == {"rotor"}


def test_a_night_that_no_rule_protects_is_refused(site):
    with pytest.raises(InputError, match="no rule protects"):
        run_night(site, haute_borne.part("2014-08-01", "2014-08-03"), date(2014, 12, 1), print)


def test_fast_time_skips_waits_but_not_past_a_thread():
    async def main():
        await asyncio.sleep(86400)
        async with asyncio.timeout(0.001):
            await asyncio.to_thread(time.sleep, 0.05)
        return asyncio.get_running_loop().time()

    assert run_fast(main()) == 86400
