"""Recorded wind through the rules. The names in `__all__` are public; the modules are internal."""

from simulator.replay.replayer import TurbineReplay, replay_turbine
from simulator.replay.verdict import Verdict

__all__ = ["TurbineReplay", "Verdict", "replay_turbine"]
