"""Moving a detector's record to the present, so that it can be played in a rehearsal."""

from dataclasses import replace

import numpy as np

from controller.core.slots import slot_of
from simulator.readers.detections import Passes
from simulator.series import Series
from simulator.virtual_turbine.weather import played_s, recorded_slot_s


def moved_to(now_s: float, passes: Passes | None, series: Series | None) -> tuple[Passes, int]:
    """The passes, and the slot of the record that plays at `now_s`.

    They stay in step with the wind where the two were recorded together. Without a record the
    detector is never sound, as in the replay.
    """
    slot_s, nothing = slot_of(now_s), np.zeros(0, np.int64)
    if passes is None or not passes.sound_s.size:
        return Passes(nothing, nothing, nothing.reshape(0, 2)), slot_s
    start_s, end_s = slot_of(int(passes.sound_s.min())), slot_of(int(passes.sound_s.max()))
    then_s = recorded_slot_s(series, slot_s) if series else None
    if then_s is None or not start_s <= then_s < end_s:
        then_s = played_s(start_s, max(end_s, start_s + 1), slot_s)
    shift_s = slot_s - then_s
    return replace(passes, time_s=passes.time_s + shift_s, sound_s=passes.sound_s + shift_s), then_s
