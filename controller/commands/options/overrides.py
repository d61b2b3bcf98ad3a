"""What `hold`, `suspend` and `resume` share."""

import argparse
import re
import time
from collections.abc import Mapping
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from controller.command_line import BAD_VERDICT, GOOD, warn
from controller.commands.options.moment import time_s
from controller.commands.options.operator import operator_name, reason_text
from controller.commands.options.state import Installation, add_state_arguments, find_installation
from controller.errors import InputError
from controller.runtime.alarms import Code
from controller.runtime.overrides import Override, read_overrides, write_overrides
from controller.runtime.process.lock import daemon_is_running, operators_lock
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.status.document import TurbineStatus
from controller.runtime.status.status_socket import ask_status

_UNIT_S = {"min": 60, "h": 3600, "d": 86_400}
_WAIT_S, _LONGEST_WAIT_S = 20.0, 600.0


def _duration_s(text: str) -> float:
    found = re.fullmatch(r"(\d{1,4}(?:\.\d+)?) ?(min|h|d)", text)
    if not found or not float(found[1]):
        raise argparse.ArgumentTypeError(f"{text!r} is no duration; write it like 90min, 8h or 2d")
    return float(found[1]) * _UNIT_S[found[2]]


def add_turbine_arguments(parser: argparse.ArgumentParser) -> None:
    add_state_arguments(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--turbine", metavar="ID", action="append", help="needed if there are several; repeatable"
    )
    which.add_argument("--all", action="store_true", help="every turbine of the site")


def add_override_arguments(parser: argparse.ArgumentParser) -> None:
    add_turbine_arguments(parser)
    parser.add_argument(
        "--reason", metavar="TEXT", type=reason_text, required=True, help="recorded in the journal"
    )
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--for",
        dest="duration_s",
        metavar="DURATION",
        type=_duration_s,
        default="12h",
        help="how long it is meant to last; then it raises an alarm and goes on (default: 12h)",
    )
    length.add_argument("--until", metavar="TIME", help="the same as a time, in ISO 8601")


def chosen_ids(found: Installation, args: argparse.Namespace) -> list[str]:
    ids, names = found.turbine_ids, ", ".join(found.turbine_ids)
    for name in args.turbine or ():
        if name not in ids:
            raise InputError(f"{found.config}: no turbine {name!r}; choose one of {names}")
    if not args.turbine and not args.all and len(ids) > 1:
        raise InputError(f"{found.config}: has {names}; choose with --turbine ID or --all")
    return list(dict.fromkeys(args.turbine or ids))


def begin(kind: Literal["hold", "suspend"], args: argparse.Namespace) -> int:
    found = find_installation(args.config, rehearse=args.rehearse)
    ids, now_s, zone = chosen_ids(found, args), time.time(), found.zone or ZoneInfo("UTC")
    if args.until and found.zone is None:
        raise InputError(f"--until {args.until}: the site's time zone is not known; use --for")
    until_s = time_s("--until", args.until, zone) if args.until else now_s + args.duration_s
    if until_s <= now_s:
        raise InputError(f"--until {args.until}: is already past; give a later time")
    since, until = (datetime.fromtimestamp(int(at_s), zone) for at_s in (now_s, until_s))
    override = Override(kind=kind, reason=args.reason, by=operator_name(), since=since, until=until)
    code = change(found.folder, dict.fromkeys(ids, override))
    end = f"{until:%Y-%m-%d %H:%M}{'' if found.zone else ' UTC'}"
    print(f"It lasts until `batcurtail resume`, with an alarm from {end} on.")
    print("This is no safety lockout: secure the turbine by its own means before anyone enters it.")
    return code


def change(folder: StateFolder, changes: Mapping[str, Override | None]) -> int:
    """Store the changes, then report what the daemon has made of them."""
    with operators_lock(folder):
        merged = read_overrides(folder.overrides) | dict(changes)
        write_overrides(folder.overrides, {k: v for k, v in merged.items() if v is not None})
    if not daemon_is_running(folder):
        warn(f"no daemon runs on {folder.path}; this is stored, and takes effect when one starts")
        return GOOD
    followed = _await_daemon(folder, changes)
    for turbine_id in changes:
        if turbine := followed.get(turbine_id):
            print(f"{turbine_id}: {turbine['state']}: {turbine['reason']}")
        else:
            warn(f"{turbine_id}: stored, but not yet in effect; see `batcurtail status`")
    return GOOD if len(followed) == len(changes) else BAD_VERDICT


def _has_decided(turbine: TurbineStatus, wanted: Override | None) -> bool:
    return turbine["reason"] == wanted.words if wanted else turbine["override"] is None


def _is_on_its_way(turbine: TurbineStatus) -> bool:
    """A command may take its `confirm_within_s` to show. After that there is an alarm."""
    has_failed = any(alarm["code"] == Code.COMMAND_FAILED for alarm in turbine["alarms"])
    return turbine["confirmation"] == "pending" and turbine["link_up"] and not has_failed


def _await_daemon(
    folder: StateFolder, changes: Mapping[str, Override | None]
) -> dict[str, TurbineStatus]:
    began_s = time.monotonic()
    while True:
        status = ask_status(folder.socket)
        turbines = [t for t in status["turbines"] if t["id"] in changes] if status else []
        decided = [t for t in turbines if _has_decided(t, changes[t["id"]])]
        followed = {t["id"]: t for t in decided if t["state"] != "unknown"}
        is_awaited = any(_is_on_its_way(t) for t in decided if t["id"] not in followed)
        limit_s = _LONGEST_WAIT_S if is_awaited else _WAIT_S
        if len(followed) == len(changes) or time.monotonic() - began_s > limit_s:
            return followed
        time.sleep(0.1)
