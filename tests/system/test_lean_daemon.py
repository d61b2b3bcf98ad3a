from pathlib import Path

from tests.support.edge.daemon_process import DaemonProcess, eventually
from tests.support.edge.modbus import Peer, wiring
from tests.support.sites import write_site


def test_a_modbus_daemon_loads_neither_asyncua_nor_openssl(tmp_path, edge):
    daemon = {"state_dir": "state", "read_delay_s": 0}
    with Peer() as peer:
        turbines = [{"id": "T1"} | wiring(peer.modbus(timeout_s=20))]
        config = write_site(tmp_path, turbines=turbines, daemon=daemon)
        with DaemonProcess(config) as running:
            eventually(lambda: peer.writes)
            libraries = Path(f"/proc/{running.process.pid}/maps").read_text()
            running.end()
    assert "_pydantic_core" in libraries
    assert [name for name in ("libcrypto", "libssl", "cryptography") if name in libraries] == []
    # Its chain of hashes is the same as OpenSSL's, which this process uses.
    assert edge("journal", config, "--verify").code == 0
