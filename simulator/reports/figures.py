"""What every plot shares: colours that colour-blind readers can tell apart, and saving."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from controller.files import replacing

# The palette of Okabe and Ito (2008).
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#999999"


def new_figure(width_in: float = 8.0, height_in: float = 3.5) -> Figure:
    matplotlib.rcParams.update(
        {
            "text.parse_math": False,  # a `$` in a turbine's name stays text
            "font.size": 9,
            "axes.spines.top": False,
            "axes.spines.right": False,
        }
    )
    return Figure(figsize=(width_in, height_in), layout="constrained")


def save_png(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format="png", dpi=130)
