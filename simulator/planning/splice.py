"""One season from the parts of several, for data that runs from summer to summer."""

from collections.abc import Sequence

import numpy as np

from controller.core.slots import DAY_S
from simulator.replay.year import Year
from simulator.series import Series


def spliced(years: Sequence[Year]) -> Series:
    """The first year, with its slots without wind taken from the same dates of the others."""
    main, series = years[0], years[0].series
    start_s, count = int(main.position.slots_s[0]), len(main.position.slots_s)
    signals = {name: main.signal(name) for name in series.recorded}
    for other in years[1:]:
        # Counted from the year's end, dates from March on are the same in a leap year.
        other_start_s = start_s + int(other.days[-1] - main.days[-1]) * DAY_S
        lacking = np.isnan(signals["wind_speed_mps"])
        for name, values in signals.items():
            values[lacking] = series.span(name, other_start_s, count)[lacking]
    return series.with_signals(start_s, signals)
