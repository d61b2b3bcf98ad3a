"""A rotor takes time to stop and to start.

For the first `stop_s` of a stop the rotor counts as turning, at full risk. For the first
`start_s` after a release it gives no power. Both err to the costly side: a slowing rotor gives
no power, and a starting one has full risk.
"""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import SLOT_S, Bools, Floats, Ints


@dataclass(frozen=True)
class Dynamics:
    stop_s: float = 0.0
    start_s: float = 0.0

    def turning_share(self, stop: Bools, edges_s: Ints | None = None) -> Floats:
        """Of each step: the share of its time in which the rotor turns.

        The last axis of `stop` is successive steps, and the rotor turned before the first.
        `edges_s` has their starts and the end of the last; without it they are slots.
        """
        return np.asarray(~stop + _early_share(stop, self.stop_s, edges_s, was_on=False))

    def idle_share(self, stop: Bools, edges_s: Ints | None = None) -> Floats:
        """Of each step: the share of its time without power."""
        return np.asarray(stop + _early_share(~stop, self.start_s, edges_s, was_on=True))


def _early_share(on: Bools, first_s: float, edges_s: Ints | None, *, was_on: bool) -> Floats:
    """Of each step: the share that lies in the first `first_s` of a run of `on`."""
    if first_s == 0:
        return np.zeros(on.shape)
    if edges_s is None:
        edges_s = SLOT_S * np.arange(on.shape[-1] + 1)
    starts_s, ends_s = edges_s[:-1], edges_s[1:]
    # A run began where the latest step that was off ended.
    before_s = -np.inf if was_on else float(edges_s[0])
    began_s = np.maximum.accumulate(np.where(on, before_s, ends_s), axis=-1)
    return np.asarray(on * np.clip((began_s + first_s - starts_s) / (ends_s - starts_s), 0, 1))
