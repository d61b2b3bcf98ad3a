"""What every command on a daemon's state folder shares: its arguments, and finding that folder.

After a refused reload the daemon runs on, and that is when it must be reached most. So a site file
with a fault is searched as plain text for the little that is needed.
"""

import argparse
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from controller.command_line import warn
from controller.core.calendar.zones import named_zone
from controller.errors import InputError
from controller.files import decode_text, read_bytes
from controller.runtime.journal.reading import read_memory
from controller.runtime.process.lock import daemon_is_running
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.status.status_socket import ask_status
from controller.settings import Site, load_site

_MAX_BYTES = 2**24
_VALUE = r"""["']?\s*:\s*(?:"([^"\n]+)"|'([^'\n]+)'|([^\s,}#][^,}\n]*?)(?=\s*[,}]|\s+#|\s*$))"""


@dataclass(frozen=True)
class Installation:
    """`site` is None if its file has a fault, and then `zone` may be unknown too."""

    config: Path
    folder: StateFolder
    turbine_ids: list[str]
    zone: ZoneInfo | None
    site: Site | None


def add_state_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument(
        "--rehearse", action="store_true", help="use the state that `run --rehearse` keeps"
    )


def point_to_rehearsal(folder: StateFolder) -> None:
    with suppress(InputError):
        if daemon_is_running(folder.rehearsal):
            warn("a rehearsal is running, which this does not reach; add --rehearse for that")


def find_installation(config: Path, *, rehearse: bool) -> Installation:
    """Raises the site file's faults only if no daemon has ever used the folder that it names."""
    try:
        site = load_site(config)
    except InputError as error:
        if (found := _despite_faults(config, rehearse)) is None:
            raise
        for problem in error.problems:
            warn(problem)
    else:
        ids = [turbine.id for turbine in site.turbines]
        found = Installation(config, StateFolder.of(site, rehearse=rehearse), ids, site.zone, site)
    point_to_rehearsal(found.folder)
    return found


def _value_of(key: str, text: str) -> str | None:
    found = re.search(rf"^[^#\n]*\b{key}{_VALUE}", text, re.MULTILINE)
    return next(filter(None, found.groups())) if found else None


def _despite_faults(config: Path, rehearse: bool) -> Installation | None:
    text = decode_text(read_bytes(config, _MAX_BYTES), config)
    if config.suffix.lower() not in (".yaml", ".yml") and "turbines" not in text:
        return None  # another kind of file must not lead to the default folder's daemon
    # The fault may be in that very key.
    state_dir = _value_of("state_dir", text) or _value_of(r"stat\w*[-_ ]?di\w*", text)
    folder = StateFolder.named(config, state_dir, rehearse=rehearse)
    status = ask_status(folder.socket)
    ids = [t["id"] for t in status["turbines"]] if status else list(read_memory(folder.journal))
    if not ids:
        point_to_rehearsal(folder)
        return None
    from_site_on = re.split(r"""\bsite["']?\s*:""", text, maxsplit=1)[-1]  # `data` has a zone too
    try:
        zone = named_zone(_value_of("timezone", from_site_on) or "")
    except ValueError:
        zone = None
    return Installation(config, folder, ids, zone, None)
