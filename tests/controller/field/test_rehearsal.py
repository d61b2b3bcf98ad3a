from pathlib import Path

from controller.field.rehearsal import rehearsal_connections
from controller.settings.wiring.turbine_wiring import DeviceSettings, Wiring

REAL = {
    "server": {"opcua": {"url": "opc.tcp://192.0.2.1:5020", "security": "none"}},
    "other server": {"opcua": {"url": "opc.tcp://192.0.2.2:5020", "security": "none"}},
    "mast": {"modbus": {"serial_port": "/dev/ttyUSB0"}},
    "relay": {"modbus": {"host": "192.0.2.3"}},
    "here": {"modbus": {"host": "127.0.0.1", "port": 5020}},
}


def test_every_device_gets_a_place_of_its_own_on_loopback():
    register = {"register": "holding", "address": 0}
    entry = {
        "modbus": {"host": "192.0.2.4", "framing": "rtu"},
        "signals": {
            "wind_speed": {"device": "server", "node": "ns=2;s=Wind"},
            "power": {"device": "other server", "node": "ns=2;s=Power"},
            "rain": register | {"device": "mast"},
            "humidity": register | {"device": "here"},
        },
        "command": register | {"device": "relay", "stop": 1, "release": 0},
        "heartbeat": register,
    }
    devices = {name: DeviceSettings.model_validate(each) for name, each in REAL.items()}
    wiring = Wiring.model_validate(entry).bind(devices, Path())
    found = rehearsal_connections({"T1": wiring, "T2": wiring})
    assert found["T1"] == found["T2"]
    assert {name: each.device for name, each in found["T1"].items()} == {
        "here": ("127.0.0.1:5020", 1),
        "": ("127.0.0.1:5020", 2),
        "mast": ("127.0.0.1:5020", 3),
        "relay": ("127.0.0.1:5020", 4),
        "server": ("opc.tcp://127.0.0.1:4840", 0),
        "other server": ("opc.tcp://127.0.0.1:4841", 0),
    }
