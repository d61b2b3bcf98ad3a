"""Recorded wind through the rules. The names in `__all__` are public; the modules are internal.

year -> moments -> decisions -> run: what the controller did, slot by slot
energy, gaps, verdict, bats, cautions: what that cost and left, and what to know about it
replayer: one turbine; sites/: many files, and the whole command
"""

from simulator.replay.bats import BatYear
from simulator.replay.replayer import TurbineReplay, replay_turbine
from simulator.replay.sites.whole_site import SiteReplay, replay_site
from simulator.replay.verdict import Verdict

__all__ = ["BatYear", "SiteReplay", "TurbineReplay", "Verdict", "replay_site", "replay_turbine"]
