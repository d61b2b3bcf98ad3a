"""A plan as a folder that is ready to run: site file, tables, and a record of its origin."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from controller import __version__
from controller.command_line import json_text
from controller.files import refuse_existing, refuse_overwriting, replacing, sha256_of
from controller.settings.files.plan_files import activity_model_text, guard_text
from controller.settings.files.table_file import table_text
from controller.settings.rules import TERM_KEYS
from simulator.planning.planner import TurbinePlan
from simulator.planning.site import SitePlan

SITE_FILE, RECORD_FILE = "site.yaml", "plan.json"
RECORD_VERSION = 1

_FILE_KEYS = ("table", "guard", "activity_model", "power_curve")
_HEADER = f"# Written by `batcurtail-sim plan`; {RECORD_FILE} records from what.\n"


def file_name(turbine_id: str, ending: str = ".csv") -> str:
    """An id cannot reach outside the folder."""
    return "".join(f"%{ord(c):02X}" if c in "%/\\" else c for c in turbine_id) + ending


def _sections(data: Any) -> Iterator[dict[str, Any]]:
    if isinstance(data, dict):
        yield data
    if isinstance(data, dict | list):
        for child in data.values() if isinstance(data, dict) else data:
            yield from _sections(child)


class _Folder:
    def __init__(self, plan: SitePlan) -> None:
        self.plan = plan
        self.files: dict[str, bytes] = {}
        self._kept: dict[Path, str] = {}

    def _add(self, turbine_id: str, ending: str, text: str) -> str:
        self.files[file_name(turbine_id, ending)] = text.encode()
        return file_name(turbine_id, ending)

    def _keep_files(self, data: Any) -> None:
        """Copy the files that stay in use, so that the folder can be moved."""
        for section in _sections(data):
            for key in (key for key in _FILE_KEYS if section.get(key)):
                path = self.plan.site.resolve(section[key]).resolve()
                if path not in self._kept and path.is_file():
                    taken = f"kept/{path.name}" in self.files
                    self._kept[path] = f"kept/{f'{len(self._kept)}-' * taken}{path.name}"
                    self.files[self._kept[path]] = path.read_bytes()
                section[key] = self._kept.get(path, str(path))

    def _new_rule(self, plan: TurbinePlan, season: dict[str, str]) -> dict[str, Any]:
        rule: dict[str, Any] = {"name": plan.trial.name, "season": dict(season)}
        rule["table"] = self._add(plan.id, ".csv", table_text(plan.table))
        if plan.guard is not None:
            rule["guard"] = self._add(plan.id, ".guard.json", guard_text(plan.guard))
        return rule

    def site_data(self) -> dict[str, Any]:
        data = self.plan.site.settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
        plans = {plan.id: plan for plan in self.plan.turbines}
        planned = [
            (entry, plans[entry["id"]]) for entry in data["turbines"] if entry["id"] in plans
        ]
        terms = {}
        for entry, plan in planned:
            rules = data.get("rules", []) if entry.get("rules") is None else entry["rules"]
            old: dict[str, Any] = next(
                (rule for rule in rules if rule["name"] == plan.trial.name), {}
            )
            terms[plan.id] = {key: old[key] for key in TERM_KEYS if old.get(key) is not None}
            entry["rules"] = [dict(rule) for rule in rules if rule["name"] != plan.trial.name]
        if all(entry.get("rules") is not None for entry in data["turbines"]):
            data.pop("rules", None)
        self._keep_files(data)
        planned_season = self.plan.turbines[0].trial.budget.season
        dates = {"start": planned_season.start, "end": planned_season.end}
        season = {edge: f"{month:02}-{day:02}" for edge, (month, day) in dates.items()}
        data["model"]["season"] = season
        for entry, plan in planned:
            entry["rules"].append(self._new_rule(plan, season) | terms[plan.id])
            if survey := self.plan.surveys.get(plan.id):
                entry["site_factor"] = survey.site_factor
                if survey.activity_model is not None:
                    text = activity_model_text(survey.activity_model)
                    entry["activity_model"] = self._add(plan.id, ".activity.json", text)
        return data


def _yaml_text(data: Mapping[str, Any]) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width = None, 100
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda _: True
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(data, text)
    return _HEADER + text.getvalue()


def plan_files(
    plan: SitePlan, inputs: Sequence[Path], record: Mapping[str, Any]
) -> dict[str, bytes]:
    """By name within the folder. The same inputs give the same bytes."""
    folder = _Folder(plan)
    site_text = _yaml_text(folder.site_data())
    origin = {
        "format": "batcurtail-plan",
        "format_version": RECORD_VERSION,
        "batcurtail": __version__,
        "inputs": [{"file": path.name, "sha256": sha256_of(path)} for path in inputs],
        "settings": plan.site.settings.model_dump(mode="json", by_alias=True, exclude_none=True),
    }
    folder.files[RECORD_FILE] = f"{json_text(origin | dict(record))}\n".encode()
    return folder.files | {SITE_FILE: site_text.encode()}


def write_folder(
    out: Path, files: Mapping[str, bytes], inputs: Sequence[Path], force: bool
) -> None:
    """All files are written aside first, and only then put in place."""
    targets = {out / name: content for name, content in files.items()}
    refuse_overwriting(list(targets), inputs)
    if not force:
        refuse_existing(list(targets))
    with ExitStack() as stack:
        # The stack unwinds in reverse, and the site file should appear last.
        for path, content in reversed(targets.items()):
            stack.enter_context(replacing(path)).write_bytes(content)
