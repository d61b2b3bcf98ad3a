"""`budget --set` and `hold` against a daemon process."""

from tests.support.edge.daemon_process import DaemonProcess
from tests.support.edge.modbus import Peer, wiring
from tests.support.edge.rig import RULE, at
from tests.support.sites import PLACE, TURBINE, write_site


def test_a_running_daemon_takes_a_correction_and_a_hold_despite_a_typo(tmp_path, edge):
    with Peer() as peer:
        peer.units[1].input.update({0: 900, 1: 180, 2: 1100})
        config = write_site(
            tmp_path,
            site=PLACE | {"timezone": "UTC"},
            rules=[RULE],
            turbines=[TURBINE | wiring(peer.modbus(1, 20))],
            daemon={"state_dir": "state", "read_delay_s": 0},
        )
        with DaemonProcess(config, start_s=at("23:01")) as daemon:
            daemon.wait_for("decision")
            assert edge("budget", config, "--set", "0.75", "--reason", "audit").code == 0
            daemon.wait_for("budget", cause="set", budget_spent=0.75)
            assert "0.75 of the budget of 2 spent in 2026; no guard" in edge("status", config).out

            config.write_text(config.read_text().replace("rules", "ruels") + "\n]")
            outcome = edge("hold", config, "--reason", "carcass search")
            assert (outcome.code, "R80711: stopping" in outcome.out) == (0, True)
            assert peer.units[1].holding[0] == 1
