"""Cut-in tables and the budget guard, from wind and recordings.

The names in `__all__` are public; the modules are internal.
"""

from simulator.planning.folder import write_plan
from simulator.planning.planner import TurbinePlan
from simulator.planning.site import PlanOptions, SitePlan, make_plan
from simulator.recordings import SurveyOptions

__all__ = ["PlanOptions", "SitePlan", "SurveyOptions", "TurbinePlan", "make_plan", "write_plan"]
