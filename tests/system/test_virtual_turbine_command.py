import subprocess
import sys

import psutil

from tests.support.edge.modbus import free_port, wiring
from tests.support.sites import HAUTE_BORNE, write_site


def test_plays_old_data_on_loopback_for_a_rehearsal(edge, sim, tmp_path):
    port = free_port()
    turbine = {"id": "R80711", **wiring({"host": "turbine.invalid", "port": port})}
    site = write_site(tmp_path, turbines=[turbine])
    command = [sys.executable, "-m", "simulator", "turbine", site, HAUTE_BORNE]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            greeting = process.stdout.readline()
            sockets = psutil.Process(process.pid).net_connections()
            probed = edge("probe", site, "--rehearse", "--json").json["turbines"][0]
            second = sim("turbine", site)
        finally:
            process.terminate()
    assert greeting.startswith(
        f"R80711: listening on 127.0.0.1:{port}, device 1, with the wind of 201"
    )
    assert [tuple(each.laddr) for each in sockets] == [("127.0.0.1", port)]
    assert all(register["words"] for register in probed["registers"])
    assert (second.code, "already in use" in second.err) == (2, True)
    assert process.returncode == 0


def test_plays_bats_and_events_on_the_plain_install(edge, sim, tmp_path):
    entry = wiring({"host": "127.0.0.1", "port": free_port()})
    for address, key in enumerate(("bats", "detector_ok", "stop_request"), 10):
        entry["signals"][key] = {"register": "input", "address": address}
    site = write_site(tmp_path, turbines=[{"id": "T", **entry}])
    program = (
        "import sys; sys.modules.update(polars=None, scipy=None, asyncua=None); "
        "from simulator.cli import main; sys.exit(main())"
    )
    events = ["--bats-every", "5", "--stop-request", "0", "--detector-failure", "9000..9100"]
    command = [sys.executable, "-c", program, "turbine", site, *events]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            *_, state = (process.stdout.readline() for _ in range(3))
            (probed,) = edge("probe", site, "--rehearse", "--json").json["turbines"]
        finally:
            process.terminate()
    assert "released, bats heard, stop requested" in state
    assert [each["state"] for each in probed["registers"][3:6]] == ["on"] * 3
    unwired = write_site(tmp_path, turbines=[{"id": "T", **wiring(entry["modbus"])}])
    assert "has the signal stop_request" in sim("turbine", unwired, "--stop-request", "0").err
