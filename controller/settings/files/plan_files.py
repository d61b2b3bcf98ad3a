"""The JSON files that `plan` writes for the daemon: a guard's ladder and an activity model."""

import json
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, ValidationError, model_validator

from controller.core.budget.guard import Base, Guard
from controller.core.budget.ledger import USUAL_WIND_MPS
from controller.core.calendar.night import INTERVALS, NightClock
from controller.core.risk import MODEL_MONTHS, ActivityModel, Budget, by_month
from controller.core.table import MAX_CUT_IN_MPS, CutInTable
from controller.errors import InputError
from controller.files import decode_text, read_bytes
from controller.settings.files.plan_record import recorded_settings
from controller.settings.values import Section

_MAX_BYTES = 2**22
_BY_INTERVAL = Field(min_length=INTERVALS, max_length=INTERVALS)
_Term = Annotated[float, Field(ge=-50, le=50)]
_CutIns = Annotated[list[Annotated[float, Field(ge=0, le=MAX_CUT_IN_MPS)]], _BY_INTERVAL]


class _Level(Section):
    expected: list[Annotated[float, Field(ge=0)]]
    cut_in_mps: list[_CutIns] | None = None


class _GuardFile(Section):
    """Lists run over `months`. The first level is the planned table's, so it has no cut-ins."""

    format: Literal["batcurtail-guard"]
    format_version: Literal[1, 2]
    reserve: Annotated[float, Field(ge=0, lt=1)]
    usual_wind_mps: Annotated[float, Field(gt=0, le=25)] = USUAL_WIND_MPS
    planned_for: dict[str, float | str] = Field(default_factory=dict)
    base: Base = "table"
    months: list[Annotated[int, Field(ge=1, le=12)]]
    levels: Annotated[list[_Level], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        lengths = {len(level.expected) for level in self.levels}
        if lengths | {len(level.cut_in_mps or ()) for level in self.levels[1:]} != {
            len(self.months)
        }:
            raise ValueError("a level lacks a month")
        reference = self.planned_for.get("reference_risk", 1.0)
        if isinstance(reference, str) or not reference > 0:
            raise ValueError("planned_for.reference_risk must be a number above 0")
        return self


class _ActivityFile(Section):
    """`month` runs from March to November."""

    format: Literal["batcurtail-activity-model"]
    format_version: Literal[1]
    intercept: _Term
    wind: _Term
    wind_squared: _Term
    month: Annotated[list[_Term], Field(min_length=len(MODEL_MONTHS), max_length=len(MODEL_MONTHS))]
    night_interval: Annotated[list[_Term], _BY_INTERVAL]


_File = TypeVar("_File", bound=Section)


def _read(path: Path, kind: type[_File]) -> _File:
    try:
        return kind.model_validate_json(decode_text(read_bytes(path, _MAX_BYTES), path))
    except ValidationError as failure:
        errors = failure.errors()
        if any(error["loc"] == ("format_version",) for error in errors):
            raise InputError(f"{path}: format_version is unknown; upgrade batcurtail") from None
        key = ".".join(map(str, errors[0]["loc"])) or "content"
        raise InputError(f"{path}: {key}: {errors[0]['msg']}; write it again with `plan`") from None


def read_guard(path: Path, rule: str, clock: NightClock, budget: Budget) -> Guard:
    stored = _read(path, _GuardFile)
    if not set(budget.season.months) <= set(stored.months):
        raise InputError(f"{path}: does not cover all of model.season; plan again")
    expected = np.zeros((len(stored.levels), 13))
    expected[:, stored.months] = [level.expected for level in stored.levels]
    tables = tuple(
        CutInTable.from_cells(
            {
                (month, interval): cut_in_mps
                for month, row in zip(stored.months, level.cut_in_mps or (), strict=True)
                for interval, cut_in_mps in enumerate(row)
            }
        )
        for level in stored.levels[1:]
    )
    settings = recorded_settings(path, budget) if stored.format_version == 1 else stored.planned_for
    reserve, usual_mps = stored.reserve, stored.usual_wind_mps
    return Guard(rule, clock, budget, tables, expected, reserve, usual_mps, settings, stored.base)


def guard_text(guard: Guard) -> str:
    months = guard.budget.season.months
    cut_ins = [None, *(table.cut_in_mps[months].round(3).tolist() for table in guard.tables)]
    stored = _GuardFile(
        format="batcurtail-guard",
        format_version=2,
        reserve=guard.reserve,
        usual_wind_mps=guard.usual_wind_mps,
        planned_for=dict(guard.planned_for),
        base=guard.base,
        months=months,
        levels=[
            _Level(expected=expected[months].tolist(), cut_in_mps=table)
            for expected, table in zip(guard.expected, cut_ins, strict=True)
        ],
    )
    return stored.model_dump_json().replace('{"expected"', '\n{"expected"') + "\n"


def read_activity_model(path: Path) -> ActivityModel:
    stored = _read(path, _ActivityFile)
    intervals = np.array(stored.night_interval)
    return ActivityModel(
        stored.intercept, stored.wind, stored.wind_squared, by_month(stored.month), intervals
    )


def activity_model_text(model: ActivityModel) -> str:
    stored = _ActivityFile(
        format="batcurtail-activity-model",
        format_version=1,
        intercept=model.intercept,
        wind=model.wind,
        wind_squared=model.wind_squared,
        month=model.month[MODEL_MONTHS].tolist(),
        night_interval=model.night_interval.tolist(),
    )
    return json.dumps(stored.model_dump(), indent=2) + "\n"
