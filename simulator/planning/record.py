"""A plan's results as JSON: for `plan.json`, and for `plan --json`."""

from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

from simulator.planning.planner import TurbinePlan
from simulator.planning.site import SitePlan
from simulator.recordings.plausibility import Profile
from simulator.recordings.survey import Survey

_VARIANT_FIELDS = ("release_margin_mps", "wind_mean_s", "stops", "most_stops", "energy_lost_mwh")


def file_name(turbine_id: str, ending: str = ".csv") -> str:
    """An id cannot reach outside the folder."""
    return "".join(f"%{ord(c):02X}" if c in "%/\\" else c for c in turbine_id) + ending


def _turbine_json(site_plan: SitePlan, plan: TurbinePlan, folder: PurePath) -> dict[str, Any]:
    price, survey = site_plan.options.price_per_mwh, site_plan.surveys.get(plan.id)
    lowering = site_plan.lowerings.get(plan.id)
    return {
        "id": plan.id,
        "site_factor": plan.trial.budget.model.site_factor,
        "site_factor_standard_error": plan.verdicts[0].site_factor_standard_error,
        "q_threshold": plan.q_threshold,
        "table": None if plan.table is None else str(folder / file_name(plan.id)),
        "method": plan.method,
        "rule": plan.trial.name,
        "guard": plan.guard is not None,
        "needs_guard": plan.fatalities_without_guard is not None,
        "release_margin_mps": plan.rulebook.hysteresis.release_margin_mps,
        "wind_mean_s": plan.rulebook.cadence.wind_mean_s,
        "rotor_times_counted": plan.verdicts[0].rotor_times_counted,
        "lowers_cut_ins": lowering and asdict(lowering),
        "rules_outside_season": list(site_plan.changes[plan.id].outside),
        "single_cut_in_mps": plan.single_cut_in_mps,
        "reference_years": plan.reference_seasons,
        "reference_years_kept": plan.reference_seasons_kept,
        "comparison": {
            method: [asdict(score) | {"cost": score.cost(price)} for score in scores]
            for method, scores in plan.comparison.items()
        },
        "variants": [
            {name: getattr(variant, name) for name in _VARIANT_FIELDS} for variant in plan.variants
        ],
        "survey": survey and survey_json(survey),
    }


def plan_json(plan: SitePlan, folder: Path = Path()) -> dict[str, Any]:
    """The tables are named as files in `folder`."""
    return {"turbines": [_turbine_json(plan, turbine, folder) for turbine in plan.turbines]}


def _profile_json(profile: Profile, key: str) -> dict[str, object]:
    columns = (profile.classes, profile.hours, profile.recorded, profile.modelled)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    names = (key, "hours", "recorded", "modelled")
    return {
        "departure": profile.departure,
        "classes": [dict(zip(names, row, strict=True)) for row in rows],
    }


def survey_json(survey: Survey) -> dict[str, object]:
    checks = survey.plausibility
    return {
        "site_factor": survey.site_factor,
        "site_factor_standard_error": survey.standard_error,
        "valid": survey.valid,
        "recorded_at": survey.recorded_at,
        "own_activity_model": survey.activity_model is not None,
        "dropped_months": list(survey.dropped_months),
        "years": [asdict(year) for year in survey.years],
        "by_wind": _profile_json(checks.wind, "from_mps"),
        "by_month": _profile_json(checks.month, "month"),
        "by_night_interval": _profile_json(checks.night_interval, "night_interval"),
        "clock_shift_h": checks.clock_shift_h,
        "daylight_share": checks.daylight_share,
        "species_shares": checks.species_shares,
        "warnings": list(survey.warnings),
    }
