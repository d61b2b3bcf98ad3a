"""`check` reports all problems at once, and none that follows only from another."""

from copy import deepcopy
from itertools import combinations

import pytest

from controller.errors import InputError
from controller.settings import load_site
from tests.support.sites import MODEL, PERMIT, PLACE, write_site


def turbine(name, device_id):
    signals = {
        key: {"register": "input", "address": address}
        for address, key in enumerate(("wind_speed", "temperature", "rotor_speed", "power"))
    }
    command = {"register": "holding", "address": 0, "stop": 1, "release": 0}
    modbus = {"host": "127.0.0.1", "device_id": device_id}
    return {"id": name, "modbus": modbus, "signals": signals, "command": command}


WINDOW = {"start": "sunset", "end": "sunrise"}
NIGHTS = {"season": PERMIT["season"], "window": WINDOW, "cut_in_mps": 6}
SOUND = {
    "site": PLACE,
    "model": MODEL,
    "data": {},
    "devices": {"relay": {"modbus": {"host": "127.0.0.1", "port": 5021}}},
    "rules": [PERMIT, *({"name": name} | deepcopy(NIGHTS) for name in "ab")],
    "turbines": [turbine("T1", 1), turbine("T2", 2)],
}
SOUND["turbines"][1]["command"]["device"] = "relay"
FAULTS = {
    ("site", "latitude"): 154,
    ("model", "budget"): "two",
    ("devices", "relay", "modbus", "port"): 0,
    ("rules", 0, "table"): "gone.csv",
    ("rules", 1, "min_temperature_c"): 99,
    ("rules", 1, "rain_for_min"): 10,
    ("rules", 2, "window"): {"start": "sunset+1h", "end": "sunset"},
    ("rules", 2, "cut_in_mps"): "six",
    ("rules", 2, "colour"): "white",
    ("data", "units"): {"wind_speed": "furlongs"},
    ("turbines", 0, "rotor_diameter_m"): -1,
    ("turbines", 0, "activity_model"): "gone.json",
    ("turbines", 0, "signals", "wind_speed", "unit"): "beaufort",
    ("turbines", 0, "signals", "power", "address"): 2,
    ("turbines", 0, "command", "device"): "relais",
    ("turbines", 1, "modbus", "device_id"): 999,
    ("turbines", 1, "colour"): "white",
}


def problems(folder, places):
    site = deepcopy(SOUND)
    for place in places:
        owner = site
        for key in place[:-1]:
            owner = owner[key]
        owner[place[-1]] = FAULTS[place]
    with pytest.raises(InputError) as refusal:
        load_site(write_site(folder, **site))
    return sorted(problem.partition(": ")[2] for problem in refusal.value.problems)


def test_faults_neither_hide_nor_add_to_each_other(tmp_path):
    alone = {place: problems(tmp_path, [place]) for place in FAULTS}
    assert {len(each) for each in alone.values()} == {1}
    for places in [FAULTS, *list(combinations(FAULTS, 2))[::6]]:
        assert problems(tmp_path, places) == sorted(alone[place][0] for place in places)
