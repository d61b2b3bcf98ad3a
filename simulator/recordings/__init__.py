"""Internal: from bat recordings to a site factor, steps 1 and 2 of Behr & Rudolph (2013)."""

from simulator.recordings.survey import Survey, SurveyOptions, evaluate_survey

__all__ = ["Survey", "SurveyOptions", "evaluate_survey"]
