"""node-opcua as a real process: an OPC UA server that shares no code with asyncua.

with NodePeer(folder) as peer:      # it admits only its login, and the certificates that it trusts
    settings = peer.admit()         # the keys under `opcua`
    peer.show(Wind=5.5, Rotor={"status": "BadSensorFailure"})
    peer.events                     # what was written or called
"""

import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from controller.field.opcua.identity import read_certificate
from controller.field.opcua.provisioning import make_certificate
from tests.support.edge.modbus import free_port

USERNAME, PASSWORD = "bats", "Mausohr-7f3a-geheim"
TYPES = {
    "Wind": "Float",
    "Temperature": "Int16",
    "Rotor": "Double",
    "Rain": "Double",
    "DetectorOk": "Boolean",
    "Name": "String",
    "SetWord": "UInt16",
    "SetSigned": "Int16",
    "SetFlag": "Boolean",
    "SetLimit": "Float",
}
_HERE = Path(__file__).parent


def node(name):
    return f"nsu=urn:park;s={name}"


class NodePeer:
    def __init__(self, folder, types=TYPES):
        if not shutil.which("node") or not (_HERE / "node_modules" / "node-opcua").is_dir():
            pytest.skip("needs node-opcua: install Node.js and npm, then run `make node-opcua`")
        self.folder, self.port, self._types = folder, free_port(), types
        self._shown, self._events = {}, []
        self.certificate, self.key = folder / "client.der", folder / "client.pem"
        make_certificate(self.certificate, self.key, days=365)
        # Trusted before the start, as the server notices new files only after a while.
        trusted = folder / "pki" / "trusted" / "certs"
        trusted.mkdir(parents=True)
        pem = read_certificate(self.certificate).public_bytes(Encoding.PEM)
        (trusted / "client.pem").write_bytes(pem)
        (folder / "password").write_text(f"{PASSWORD}\n")

    def __enter__(self):
        options = {"port": self.port, "folder": str(self.folder), "types": self._types}
        options |= {"username": USERNAME, "password": PASSWORD, "max_sessions": 10}
        self.process = subprocess.Popen(
            ["node", _HERE / "server.js", json.dumps(options)],
            env=os.environ | {"XDG_CONFIG_HOME": str(self.folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.server_certificate = Path(self._order(self._shown)["certificate"])
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def _order(self, changes):
        print(json.dumps(changes), file=self.process.stdin, flush=True)
        chatter = ""
        while not (line := self.process.stdout.readline()).startswith("reply "):
            assert line, f"node-opcua has ended:\n{chatter}"
            chatter += line
        reply = json.loads(line.removeprefix("reply "))
        self._events += map(tuple, reply["events"])
        return reply

    def admit(self, **changes):
        keys = {
            "url": f"opc.tcp://127.0.0.1:{self.port}",
            "certificate": self.certificate,
            "private_key": self.key,
            "server_certificate": self.server_certificate,
            "username": USERNAME,
            "password_file": self.folder / "password",
            "timeout_s": 20,
        }
        return {key: str(value) for key, value in (keys | changes).items() if value is not None}

    def show(self, **values):
        """A value, or any of value, status, age_s and delay_s. It survives a restart."""
        usual = {"status": "Good", "age_s": 0, "delay_s": 0}
        changes = {
            k: usual | (v if isinstance(v, dict) else {"value": v}) for k, v in values.items()
        }
        self._shown |= changes
        if self.process.poll() is None:
            self._order(changes)

    def keep_next(self, name):
        """The next write or call of this node gets no reply, and has no effect until `land`."""
        self._order({name: {"keeps_next": True}})

    def land(self, name):
        self._order({name: {"lands": True}})

    def take_events(self):
        self._order({})
        events, self._events = self._events, []
        return events

    @property
    def sessions(self):
        return self._order({})["sessions"]

    @contextmanager
    def hanging(self):
        """Its sockets stay open and take requests, which it finds when it goes on."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    @contextmanager
    def down(self):
        self.__exit__()
        yield
        self.__enter__()
