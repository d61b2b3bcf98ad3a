"""The reports' colours. States differ in lightness too, so they survive a grey printer."""

from matplotlib import colormaps
from matplotlib.colors import to_hex

from simulator.replay.profiles import Operation
from simulator.reports.figures import BLUE, GREY, ORANGE

_PALE = "#DCE9F2"
_HEAT_MPS = (2.0, 8.0)  # one scale for all tables, so that they can be compared

OPERATIONS = {
    Operation.STOPPED: BLUE,
    Operation.WINDY: _PALE,
    Operation.LAGGING: ORANGE,
    Operation.EXEMPT: "#8FD5BF",
    Operation.NO_WIND: GREY,
}


def heat_style(cut_in_mps: float) -> str:
    """CSS for a cell of a cut-in table."""
    lowest_mps, highest_mps = _HEAT_MPS
    share = min(max((cut_in_mps - lowest_mps) / (highest_mps - lowest_mps), 0.0), 1.0)
    ink = "#fff" if share > 0.66 else "#000"
    return f"background:{to_hex(colormaps['Blues'](share))};color:{ink}"
