"""The daemon process beside the replay, decision for decision, where they decide within slots."""

from datetime import datetime

import numpy as np

from controller.core.rulebook import Cause
from controller.core.slots import SLOT_S
from controller.runtime.journal.reading import read_decisions
from simulator.readers.detections import Passes
from simulator.replay.run import run_years
from simulator.series import FineSeries, Series
from tests.support.edge.daemon_process import DaemonProcess, eventually
from tests.support.edge.modbus import Peer, wiring
from tests.support.edge.rig import signal
from tests.support.sites import TURBINE, seconds, write_site

START_S, END_S = seconds("2014-06-20T19:00Z"), seconds("2014-06-21T04:00Z")
MINUTES = (END_S - START_S) // 60
RULE = {
    "name": "permit",
    "season": {"start": "04-01", "end": "10-31"},
    "window": {"start": "sunset", "end": "sunrise"},
    "cut_in_mps": 6,
}
WIND, BATS, SOUND, REQUEST = 0, 20, 21, 22


def gusty_series(stop_request=None):
    """Minute means that cross the cut-in often, with gaps of one to five minutes."""
    dice = np.random.default_rng(14)
    drift = 1.5 * np.sin(np.arange(MINUTES) / 9)
    wind_mps = (5.8 + drift + dice.normal(0, 0.7, MINUTES)).round(2)
    means_mps = wind_mps.reshape(-1, 10).mean(axis=1).round(2)
    for length, first in enumerate(range(100, 400, 60), 1):
        wind_mps[first : first + length] = np.nan
    return Series(
        "", START_S, means_mps, fine=FineSeries(START_S, 60, wind_mps, stop_request=stop_request)
    )


def site_on(peer, folder, signals, daemon, **sections):
    entry = TURBINE | wiring(peer.modbus(timeout_s=300), signals=signals, heartbeat=None)
    daemon = {"state_dir": "state", "stop_on_exit": "never", "check_period_s": 300} | daemon
    return write_site(folder, turbines=[entry], daemon=daemon, **sections)


def replayed(daemon, series, passes=None):
    """Each decision as (time, cause)."""
    rulebook = daemon.site.turbines[0].rulebook
    (run,) = run_years(rulebook, series, energy="measured", passes=passes)
    pairs = zip(run.real.moments.times_s.tolist(), run.real.causes, strict=True)
    return [(time_s, Cause(cause)) for time_s, cause in pairs if START_S <= time_s < END_S]


def assert_journal_equals(daemon, peer, decisions):
    """The journal has each slot's first decision and each change, and the turbine got those."""
    expected, last = [], None
    for time_s, cause in decisions:
        state = cause >= Cause.CALM, cause == Cause.STOP_REQUEST
        if time_s % SLOT_S == 0 or state != last:
            expected.append((time_s, cause.name.lower()))
        last = state
    rows = list(read_decisions(daemon.folder.journal))
    # The test's own pace is in these times, so they are compared to the half minute.
    assert [(row.time_s // 30 * 30, row.cause) for row in rows] == expected
    assert [words for *_, words in peer.writes] == [(row.command == "stop",) for row in rows]
    return rows


def leap_and_read(daemon, peer, time_s, address):
    """Leap, and wait until the daemon has read that register."""
    count = len(peer.requests)
    daemon.leap(time_s)
    eventually(lambda: any(r.address == address and r.function == 4 for r in peer.requests[count:]))


def decided(daemon, time_s):
    """The turbine's status, once a decision from that time on is in the register."""

    def status():
        (turbine,) = daemon.status()["turbines"]
        is_new = (
            turbine["decided_at"]
            and datetime.fromisoformat(turbine["decided_at"]).timestamp() >= time_s
        )
        return turbine if is_new and turbine["confirmation"] == "register" else None

    return eventually(status)


def test_a_night_of_minute_wind(tmp_path):
    series, hysteresis = gusty_series(), {"release_margin_mps": 0.3, "min_stop_min": 4}
    sections = {"rules": [RULE], "decisions": {"every_s": 60}, "hysteresis": hysteresis}
    with Peer() as peer:
        signals = {"wind_speed": signal(WIND, scale=0.01, kind="instant")}
        config = site_on(peer, tmp_path, signals, {"sample_period_s": 60}, **sections)
        with DaemonProcess(config, start_s=START_S) as daemon:
            decisions = replayed(daemon, series)
            causes = dict(decisions)
            for time_s, wind_mps in zip(
                range(START_S, END_S, 60), series.fine.wind_speed_mps, strict=True
            ):
                if time_s in causes:
                    daemon.leap(time_s)
                    command = "stop" if causes[time_s] >= Cause.CALM else "release"
                    assert decided(daemon, time_s)["command"] == command, time_s
                peer.units[1].input[WIND] = 0xFFFF if np.isnan(wind_mps) else round(100 * wind_mps)
                leap_and_read(daemon, peer, time_s + 30, WIND)
            assert daemon.end() == 0
    rows = assert_journal_equals(daemon, peer, decisions)
    assert set(causes.values()) >= {Cause.CALM, Cause.WINDY, Cause.MARGIN, Cause.NO_WIND}
    assert sum(row.occasion == "period" for row in rows) > 10


def test_a_night_of_passes_with_a_detector_failure_and_stop_requests(tmp_path):
    minutes = np.arange(MINUTES)
    series = gusty_series(stop_request=np.isin(minutes, [12, 13, *range(207, 233)]).astype(float))
    passed = [65, 71, 133, 176, 178, 251, 358, 402, 404, 455]
    passes_s, (failed_s, mended_s) = (START_S + 60 * np.array(m) + 30 for m in (passed, (281, 322)))
    passes = Passes(passes_s, np.ones_like(passes_s), np.array([[0, failed_s], [mended_s, 2**32]]))
    rule = RULE | {"cut_in_mps": 7, "only_with_bats": {"hold_min": 15, "fallback_cut_in_mps": 6}}
    signals = {
        "wind_speed": signal(WIND, scale=0.01, kind="mean_10min"),
        "bats": signal(BATS, kind="counter"),
        "detector_ok": signal(SOUND),
        "stop_request": signal(REQUEST),
    }

    def show(time_s):
        (wind_mps,) = np.nan_to_num(series.span("wind_speed_mps", time_s // 600 * 600 - 600, 1))
        peer.units[1].input |= {
            WIND: round(100 * wind_mps),
            BATS: (65_533 + int(np.sum(passes_s <= time_s))) % 2**16,
            SOUND: int(not failed_s <= time_s < mended_s),
            REQUEST: int(series.fine.stop_request[(time_s - START_S) // 60]),
        }

    with Peer() as peer:
        config = site_on(peer, tmp_path, signals, {"read_delay_s": 0}, rules=[rule])
        show(START_S)
        with DaemonProcess(config, start_s=START_S) as daemon:
            decisions = replayed(daemon, series, passes)
            causes = dict(decisions)
            decided(daemon, START_S)
            for time_s in sorted({*causes, *passes_s.tolist(), int(mended_s)})[1:]:
                # A hold ends as much later as its bat was seen later, so the leap goes past that.
                is_timer = time_s - 900 in (START_S, *passes_s, mended_s)
                if time_s % SLOT_S:  # an event must not be seen before its time
                    daemon.leap(time_s)
                show(time_s)
                leap_and_read(daemon, peer, time_s + (20 if is_timer else 4), SOUND)
                if time_s in causes:
                    command = "stop" if causes[time_s] >= Cause.CALM else "release"
                    eventually(lambda c=command, t=time_s: decided(daemon, t)["command"] == c)
            assert daemon.end() == 0
    rows = assert_journal_equals(daemon, peer, decisions)
    assert {row.occasion for row in rows} == {"start", "slot", "bats", "detector", "request"}
    assert [alarm.cause for alarm in daemon.alarms if alarm.turbine] == ["detector_failed"]
