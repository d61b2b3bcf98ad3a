"""The weather that a virtual turbine shows at any time: recorded, or else made up."""

import math
from calendar import monthrange
from datetime import UTC, datetime

from controller.core.slots import DAY_S, SLOT_S, slot_of
from simulator.series import Series

COLUMNS = {
    "wind_speed": "wind_speed_mps",
    "temperature": "temperature_c",
    "rain": "rain_mm_h",
    "rain_switch": "rain_switch",
    "humidity": "humidity_percent",
    "wind_direction": "wind_direction_deg",
    "stop_request": "stop_request",
}


def played_s(start_s: int, end_s: int, slot_s: int) -> int:
    """Which slot of a record to play.

    The slot itself if it is recorded; else its date in the latest year that has it; else a loop.
    """
    if start_s <= slot_s < end_s:
        return slot_s
    moment = datetime.fromtimestamp(slot_s, UTC)
    first, last = (datetime.fromtimestamp(s, UTC).year for s in (start_s, end_s))
    for year in range(last, first - 1, -1):
        day = min(moment.day, monthrange(year, moment.month)[1])
        then_s = int(moment.replace(year=year, day=day).timestamp())
        if start_s <= then_s < end_s:
            return then_s
    length_s = end_s - start_s
    loop_s = length_s // DAY_S * DAY_S or length_s  # whole days keep the time of day
    return start_s + (slot_s - start_s) % loop_s


def recorded_slot_s(series: Series, slot_s: int) -> int:
    return played_s(series.start_s, series.end_s, slot_s)


def _made_up(name: str, slot_s: int) -> float:
    """Wind that crosses the usual cut-ins about every hour, on a mild, dry day."""
    day = math.sin(math.tau * slot_s / DAY_S)
    if name == "wind_speed":
        return round(5.5 + 3.5 * math.sin(math.tau * slot_s / (13 * SLOT_S)), 2)
    middle, swing = {
        "temperature": (17, 3),
        "humidity": (70, -15),
        "wind_direction": (225, 90),
    }.get(name, (0, 0))
    return round(middle + swing * day, 1)


def slot_mean(series: Series | None, name: str, slot_s: int) -> float:
    """A signal by its key in `COLUMNS`. A gap in the record is NaN."""
    if series is None or getattr(series, COLUMNS[name]) is None:
        return _made_up(name, slot_s)
    return float(series.span(COLUMNS[name], recorded_slot_s(series, slot_s), 1)[0])


def finest_mean(series: Series | None, name: str, now_s: float) -> tuple[float, int]:
    """The mean of the shortest recorded step that holds this moment, and that step's length."""
    slot_s = slot_of(now_s)
    if series is None or (values := getattr(series.fine, COLUMNS[name], None)) is None:
        return slot_mean(series, name, slot_s), SLOT_S
    assert series.fine is not None
    since_s = recorded_slot_s(series, slot_s) + now_s - slot_s - series.fine.start_s
    return float(values[int(since_s // series.fine.step_s)]), series.fine.step_s
