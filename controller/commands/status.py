"""Show each turbine's state, reason and alarms, as the running daemon reports them.

Exit code 1 means that the daemon is down or does not answer, or that an alarm is active.
"""

import argparse
import time
from collections.abc import Iterator

from controller.command_line import (
    BAD_VERDICT,
    GOOD,
    add_json_argument,
    print_json,
    text_table,
    warn,
)
from controller.commands.options.state import add_state_arguments, find_installation
from controller.errors import InputError
from controller.runtime.alarms import Code
from controller.runtime.process.lock import daemon_is_running
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.status import words
from controller.runtime.status.building import absent_status
from controller.runtime.status.document import Status, TurbineStatus, clock_of, moment_of
from controller.runtime.status.status_socket import ask_status
from controller.settings import Site

EXAMPLE = "batcurtail status site.yaml"

_STARTING_POLLS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state_arguments(parser)
    add_json_argument(parser)


def _ask(site: Site, folder: StateFolder) -> Status:
    for _ in range(_STARTING_POLLS):  # a daemon takes its lock a moment before it listens
        asked_s = time.monotonic()
        if status := ask_status(folder.socket):
            return status
        if not daemon_is_running(folder):
            message = f"no daemon runs on the state folder {folder.path}; start `batcurtail run`"
            if daemon_is_running(folder.rehearsal):
                message += ", or add --rehearse to see the rehearsal that is running"
            return absent_status(site, time.time(), Code.DAEMON_DOWN, message)
        if time.monotonic() - asked_s > 1:
            break
        time.sleep(0.2)
    message = f"the daemon on {folder.path} does not answer; see its log, and restart it"
    return absent_status(site, time.time(), Code.DAEMON_STALE, message)


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 2):g}"


def _row(turbine: TurbineStatus) -> list[str]:
    figures = turbine["wind_speed_mps"], turbine["cut_in_mps"], turbine["rotor_speed_rpm"]
    return [turbine["id"], turbine["state"], *map(_figure, figures), turbine["reason"]]


def _tonight(turbine: TurbineStatus) -> str:
    if not (night := turbine["tonight"]) or not (periods := night["periods"]):
        return "nothing is protected"
    cut_ins_mps = [period["cut_in_mps"] for period in periods]
    span = "-".join(dict.fromkeys(f"{pick(cut_ins_mps):g}" for pick in (min, max)))
    return f"{moment_of(periods[0]['start'])} to {clock_of(periods[-1]['end'])}, cut-in {span} m/s"


def _budget(turbine: TurbineStatus) -> Iterator[str]:
    if budget := turbine["budget"]:
        spent = f"{budget['spent']:.2f} of the budget of {budget['limit']:g} spent"
        parts = [f"{spent} in {budget['year']}", words.guard_words(budget)]
        yield "; ".join([*parts, *words.budget_details(budget)])
    if note := turbine.get("budget_note"):
        yield f"budget: {note}"


def _details(turbines: list[TurbineStatus], now: str) -> Iterator[str]:
    nights: dict[str, list[str]] = {}
    for turbine in turbines:
        nights.setdefault(_tonight(turbine), []).append(turbine["id"])
    for night, ids in nights.items():
        yield f"tonight{'' if len(nights) == 1 else ' for ' + ', '.join(ids)}: {night}"
    for turbine in turbines:
        facts = [*words.between_slots(turbine, now), *_budget(turbine), words.rotor_times(turbine)]
        if override := turbine["override"]:
            since, until = moment_of(override["since"]), moment_of(override["until"])
            facts.append(f"{override['kind']} since {since}, meant to end by {until}")
        yield from (f"{turbine['id']}: {fact}" for fact in facts if fact)


def _lines(status: Status) -> Iterator[str]:
    if status["started_at"] is None:
        yield f"{status['site']}: no answer from the daemon"
    else:
        started = moment_of(status["started_at"])
        yield f"{status['site']}: running since {started} ({status['mode']})\n"
        rows = [_row(turbine) for turbine in status["turbines"]]
        header = ["turbine", "state", "wind m/s", "cut-in m/s", "rotor rpm", "reason"]
        yield text_table(header, rows, "<<>>><") + "\n"
        yield from _details(status["turbines"], status["time"])
    for alarm in status["alarms"]:
        where = f" at {place}" if (place := words.alarm_place(alarm)) else ""
        since = f" since {moment_of(alarm['since'])}" if status["started_at"] else ""
        yield f"ALARM {alarm['code']}{where}{since}: {alarm['message']}"
    if not status["alarms"]:
        yield "no alarms"


def run(args: argparse.Namespace) -> int:
    found = find_installation(args.config, rehearse=args.rehearse)
    if (site := found.site) is not None:
        status = _ask(site, found.folder)
        if status["settings_hash"] not in (None, site.digest):
            warn(f"the daemon runs on other settings than {site.path}; reload it with SIGHUP")
    elif (answer := ask_status(found.folder.socket)) is not None:
        status = answer
    else:
        raise InputError(f"no daemon answers on {found.folder.path}; mend the site file first")
    if args.json:
        print_json(status)
    else:
        print("\n".join(_lines(status)))
    return GOOD if status["healthy"] else BAD_VERDICT
