import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.field.modbus.decoding import decode, pack, unpack
from controller.settings.wiring.registers import STRUCT_CODES
from controller.settings.wiring.signals import (
    Bats,
    Flag,
    Humidity,
    Power,
    Rain,
    RotorSpeed,
    StopRequest,
    Temperature,
    WindDirection,
    WindSpeed,
)


def signal(quantity, **keys):
    return quantity.model_validate({"register": "input", "address": 0, **keys})


@pytest.mark.parametrize(
    ("data_type", "byte_order", "words", "raw"),
    [
        ("uint16", "ABCD", [0x1234], 0x1234),
        ("uint16", "CDAB", [0x1234], 0x1234),
        ("uint16", "BADC", [0x3412], 0x1234),
        ("int16", "ABCD", [0xFFFE], -2),
        ("uint32", "ABCD", [0x1234, 0x5678], 0x12345678),
        ("uint32", "CDAB", [0x5678, 0x1234], 0x12345678),
        ("uint32", "BADC", [0x3412, 0x7856], 0x12345678),
        ("uint32", "DCBA", [0x7856, 0x3412], 0x12345678),
        ("int32", "CDAB", [0xFFFE, 0xFFFF], -2),
        ("float32", "ABCD", [0x40B0, 0], 5.5),
        ("float64", "ABCD", [0x4009, 0x21FB, 0x5444, 0x2D18], math.pi),
        ("float64", "CDAB", [0x2D18, 0x5444, 0x21FB, 0x4009], math.pi),
        ("float64", "DCBA", [0x182D, 0x4454, 0xFB21, 0x0940], math.pi),
    ],
)
def test_types_and_byte_orders(data_type, byte_order, words, raw):
    register = signal(Power, type=data_type, byte_order=byte_order)
    assert unpack(register, tuple(words)) == raw
    assert pack(register, raw) == tuple(words)


@pytest.mark.parametrize(
    ("quantity", "keys", "raw", "value"),
    [
        (WindSpeed, {"unit": "km/h", "scale": 0.1}, 216, 6.0),
        (WindSpeed, {"unit": "kn"}, 18, 9.26),
        (WindSpeed, {"unit": "mph"}, 25, 11.176),
        (WindSpeed, {"scale": 0.0025, "offset": -10}, 12000, 20.0),  # 4 to 20 mA in µA
        (Temperature, {"unit": "°F"}, 50, 10.0),
        (Temperature, {"unit": "K", "scale": 0.01}, 28315, 10.0),
        (Rain, {"unit": "mm/min", "scale": 0.01}, 2, 1.2),
        (Rain, {"unit": "mm/10min", "scale": 0.1}, 2, 1.2),
        (Rain, {"unit": "in/h"}, 1, 25.4),
        (RotorSpeed, {"unit": "rad/s"}, 1, 9.549297),
        (RotorSpeed, {"unit": "Hz", "scale": 0.01}, 25, 15.0),
        (Power, {"unit": "W"}, 1500, 1.5),
        (Power, {"unit": "MW"}, 2, 2000),
        (Humidity, {"scale": 0.1}, 875, 87.5),
        (WindDirection, {"unit": "rad"}, 1, 57.29578),
        (WindDirection, {"unit": "°"}, 270, 270),
        (Rain, {"bit": 1, "scale": 5}, 0xFFFF, 5),
        (Flag, {}, 7, 1),
        (Flag, {"inverted": True}, 7, 0),
        (Flag, {"bit": 2}, 0b1011, 0),
        (Flag, {"bit": 15}, 0xFFFF, 1),
        (StopRequest, {}, 0xFFFF, 1),
        (Bats, {"kind": "counter"}, 0xFFFF, 65535),
    ],
)
def test_units(quantity, keys, raw, value):
    assert decode(signal(quantity, **keys), (raw,)).value == value


@pytest.mark.parametrize(
    ("quantity", "keys", "words", "fault"),
    [
        (WindSpeed, {"scale": 0.0005}, [0xFFFF], "no-value"),
        (Flag, {}, [0xFFFF], "no-value"),
        (StopRequest, {"inverted": True}, [0xFFFF], "no-value"),
        (Flag, {"bit": 0, "no_value": 0xFFFF}, [0xFFFF], "no-value"),
        (Temperature, {"type": "int16", "scale": 0.001}, [0x8000], "no-value"),
        (Temperature, {"type": "int16", "scale": 0.001}, [0x7FFF], "no-value"),
        (Temperature, {"type": "int16", "scale": 0.1, "no_value": "0xFFFF"}, [0xFFFF], "no-value"),
        (WindSpeed, {"scale": 0.001, "no_value": [999, 9999]}, [9999], "no-value"),
        (Temperature, {"type": "float32", "no_value": -9.9}, [0xC11E, 0x6666], "no-value"),
        (WindSpeed, {"type": "float32"}, [0x7FC0, 0], "no number"),
        (WindSpeed, {"type": "float32"}, [0x7F80, 0], "no number"),
        (WindSpeed, {"type": "float32"}, [0, 0x40B0], "check byte_order"),
        (WindSpeed, {"scale": 0.01}, [9999], "99.99 m/s is outside"),
        (WindSpeed, {"type": "int16"}, [0xFFFF], "-1 m/s is outside"),
        (Temperature, {"type": "int16", "scale": 0.1}, [0x10000 - 2732], "outside"),
    ],
)
def test_what_is_no_reading(quantity, keys, words, fault):
    reading = decode(signal(quantity, **keys), tuple(words))
    assert math.isnan(reading.value)
    assert fault in reading.fault


@given(st.sampled_from(list(STRUCT_CODES)), st.lists(st.integers(0, 0xFFFF), min_size=4))
def test_any_words_give_a_value_in_range_or_a_fault(data_type, words):
    wind = signal(WindSpeed, type=data_type, no_value=7)
    reading = decode(wind, tuple(words[: wind.count]))
    assert math.isnan(reading.value) if reading.fault else 0 <= reading.value <= 60
