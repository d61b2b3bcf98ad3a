"""The orders that no rule gives, and what a turbine's memory keeps when its wiring changes."""

import pytest

from controller.field.sensors import WindRun
from controller.runtime.turbine import orders
from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.orders import Order
from controller.runtime.turbine.sensing.snapshot import Snapshot
from controller.settings import load_site
from controller.settings.daemon import DaemonSettings
from tests.support.edge.rig import RULE, at, turbine
from tests.support.sites import PLACE, write_site


def loaded(folder, **changes):
    place, turbines = PLACE | {"timezone": "UTC"}, [turbine(**changes)]
    return load_site(write_site(folder, site=place, rules=[RULE], turbines=turbines)).turbines[0]


@pytest.mark.parametrize(
    ("on_invalid_clock", "is_requested", "stop"),
    [("stop", False, True), ("release", False, False), ("release", True, True)],
)
def test_a_request_stops_even_without_a_clock(on_invalid_clock, is_requested, stop):
    settings = DaemonSettings(on_invalid_clock=on_invalid_clock)
    order = orders.without_clock(0, settings, is_requested)
    assert (order.stop, "requests a stop" in order.reason) == (stop, is_requested)
    assert "before 2010" in order.reason


def test_an_order_repeats_another_with_the_same_command_unless_one_is_a_request():
    calm, margin, request = (Order(0, True, c, "") for c in ("calm", "margin", "stop_request"))
    others = margin, request, Order(0, False, "windy", "")
    assert [calm.repeats(other) for other in others] == [True, False, False]


@pytest.mark.parametrize(
    ("has_heartbeat", "time", "stopping"),
    [
        (True, "23:00", {"always", "auto", "protected"}),
        (True, "13:00", {"always"}),
        (False, "13:00", {"always", "auto"}),
        (False, "2026-12-01T23:00Z", {"always"}),
        (True, "1970-01-01T13:00Z", {"always", "auto", "protected"}),
    ],
)
def test_which_settings_leave_a_stop_behind(tmp_path, has_heartbeat, time, stopping):
    own = loaded(tmp_path, **{} if has_heartbeat else {"heartbeat": None})
    for choice in ("always", "auto", "protected", "never"):
        order = orders.on_exit(own, 0, at(time), DaemonSettings(stop_on_exit=choice), None)
        assert (order and order.stop) is (True if choice in stopping else None)


def test_an_exit_without_a_clock_leaves_no_stop_if_the_site_says_release(tmp_path):
    settings = DaemonSettings(on_invalid_clock="release")
    assert orders.on_exit(loaded(tmp_path), 0, 0, settings, None) is None


def test_memory_forgets_only_what_belonged_to_the_changed_register_or_signal(tmp_path):
    def after(**changes):
        memory = Memory()
        memory.wire_to(loaded(tmp_path).settings)
        memory.foreign_value, memory.stop_is_ours, memory.snapshot = 600, True, Snapshot(600)
        memory.pasts, memory.wind_run = {"temperature_c": [(0, 4.0)]}, None
        memory.wire_to(loaded(tmp_path, **changes).settings)
        command = memory.foreign_value, memory.stop_is_ours
        return *command, memory.snapshot.slot_s, list(memory.pasts), memory.wind_run == WindRun()

    moved = {"register": "holding", "address": 40, "stop": 1, "release": 0}
    assert after() == (600, True, 600, ["temperature_c"], False)
    assert after(command=moved) == (None, False, 600, ["temperature_c"], False)
    assert after(wind={"scale": 0.1}) == (600, True, None, ["temperature_c"], True)
