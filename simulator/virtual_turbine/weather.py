"""The weather that a virtual turbine shows in any slot: recorded, or else made up."""

import math
from calendar import monthrange
from datetime import UTC, datetime

from controller.core.slots import DAY_S, SLOT_S
from simulator.series import Series

_COLUMNS = {"wind_speed": "wind_speed_mps", "temperature": "temperature_c", "rain": "rain_mm_h"}


def recorded_slot_s(series: Series, slot_s: int) -> int:
    """The slot itself if recorded; else its date in the latest year that has it; else a loop."""
    if series.start_s <= slot_s < series.end_s:
        return slot_s
    moment = datetime.fromtimestamp(slot_s, UTC)
    first, last = (datetime.fromtimestamp(s, UTC).year for s in (series.start_s, series.end_s))
    for year in range(last, first - 1, -1):
        day = min(moment.day, monthrange(year, moment.month)[1])
        then_s = int(moment.replace(year=year, day=day).timestamp())
        if series.start_s <= then_s < series.end_s:
            return then_s
    length_s = series.end_s - series.start_s
    loop_s = length_s // DAY_S * DAY_S or length_s  # whole days keep the time of day
    return series.start_s + (slot_s - series.start_s) % loop_s


def _made_up(name: str, slot_s: int) -> float:
    """Wind that crosses the usual cut-ins about every hour, on a mild, dry day."""
    if name == "wind_speed":
        return round(5.5 + 3.5 * math.sin(math.tau * slot_s / (13 * SLOT_S)), 2)
    if name == "temperature":
        return round(17 + 3 * math.sin(math.tau * slot_s / DAY_S), 1)
    return 0.0


def weather_in(series: Series | None, name: str, slot_s: int) -> float:
    """A slot's mean of wind_speed, temperature or rain. A gap in the record is NaN."""
    if series is None or getattr(series, _COLUMNS[name]) is None:
        return _made_up(name, slot_s)
    return float(series.span(_COLUMNS[name], recorded_slot_s(series, slot_s), 1)[0])
