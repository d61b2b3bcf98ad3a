"""The reports' colours. Stops, releases and faults differ in lightness too, not only in hue."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

from matplotlib import colormaps
from matplotlib.colors import to_hex

from controller.runtime.status.colours import STOPPED, TURNING
from simulator.audit.classes import SlotClass
from simulator.replay.profiles import Operation
from simulator.reports.figures import GREY, ORANGE, YELLOW

_HEAT_MPS = (2.0, 8.0)  # one scale for all tables, so that they can be compared
NEEDLESS = "#332288"


@dataclass(frozen=True)
class Palette:
    """Colours for the states from 1 on, whose names are keys in the section `words`."""

    words: str
    colours: Mapping[IntEnum, str]
    stopped: str
    flagged: IntEnum | None = None


OPERATIONS = Palette(
    "operation",
    {
        Operation.STOPPED: STOPPED,
        Operation.WINDY: TURNING,
        Operation.LAGGING: ORANGE,
        Operation.EXEMPT: "#8FD5BF",
        Operation.NO_WIND: GREY,
        Operation.REQUESTED: "#000000",
    },
    stopped=STOPPED,
)
# What is correct stays light here, so that faults stand out.
CLASSES = Palette(
    "class",
    {
        SlotClass.MISSED: "#C23B00",
        SlotClass.UNJUSTIFIED: NEEDLESS,
        SlotClass.NO_DATA: "#808080",
        SlotClass.LATE: ORANGE,
        SlotClass.EARLY: YELLOW,
        SlotClass.STOOD: STOPPED,
        SlotClass.TURNED: TURNING,
    },
    stopped=STOPPED,
    flagged=SlotClass.MISSED,
)


def heat_style(cut_in_mps: float) -> str:
    """CSS for a cell of a cut-in table."""
    lowest_mps, highest_mps = _HEAT_MPS
    share = min(max((cut_in_mps - lowest_mps) / (highest_mps - lowest_mps), 0.0), 1.0)
    ink = "#fff" if share > 0.66 else "#000"
    return f"background:{to_hex(colormaps['Blues'](share))};color:{ink}"
