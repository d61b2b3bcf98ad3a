"""A turbine's test of its weather, from the `frozen_after_min` of its signals."""

from controller.core.evidence import SCREENED, Screen
from controller.core.weather import SIGNAL_KEYS
from controller.settings.wiring.signals import Signals

_SWITCH_MIN = 1440.0  # a rain rate that comes from one bit stays the same while it rains


def screen_of(signals: Signals | None) -> Screen:
    limits = []
    for name in SCREENED:
        if (signal := getattr(signals, SIGNAL_KEYS[name], None)) is None:
            continue
        if signal.frozen_after_min is not None:
            limits.append((name, signal.frozen_after_min))
        elif signal.is_bit or signal.bit is not None:
            limits.append((name, _SWITCH_MIN))
    return Screen(tuple(limits))
