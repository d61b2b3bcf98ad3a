"""How an operator's correction gets into the account and the journal.

It waits in a file of the state folder. A daemon takes it from there, and removes the file once the
journal has it. If none runs, the command does that itself, provided that it may write the journal.
"""

import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from controller.files import replacing
from controller.runtime.account.book import Book, Correction
from controller.runtime.account.stored import may_write, store_corrections, stored_books
from controller.runtime.process.lock import daemon_is_running, daemon_lock, operators_lock
from controller.runtime.process.state_folder import StateFolder
from controller.settings import Site

_WAIT_S = 20.0


class _File(BaseModel):
    format_version: Literal[1] = 1
    corrections: dict[str, Correction]


def read_corrections(path: Path) -> dict[str, Correction]:
    """By turbine. The command that wrote them reports any that the daemon does not take."""
    try:
        return _File.model_validate_json(path.read_bytes()).corrections
    except (OSError, ValidationError):
        return {}


def write_corrections(path: Path, corrections: dict[str, Correction]) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(_File(corrections=corrections).model_dump_json().encode())
        scratch.chmod(0o644)  # written by root, it must be readable by the service's user


def remove_corrections(path: Path) -> None:
    with suppress(OSError):  # an account takes no correction twice
        path.unlink()


def correct(site: Site, folder: StateFolder, turbine_id: str, correction: Correction) -> bool:
    """False if a daemon runs and has not taken it up in time. Raises `InputError`."""
    with operators_lock(folder):
        waiting = read_corrections(folder.corrections) | {turbine_id: correction}
        is_running = daemon_is_running(folder)
        if not is_running and may_write(folder):
            with daemon_lock(folder):
                store_corrections(site, folder, waiting)
                remove_corrections(folder.corrections)
            return True
        write_corrections(folder.corrections, waiting)
        deadline_s = time.monotonic() + _WAIT_S
        while is_running and time.monotonic() < deadline_s:
            is_stored = stored_books(folder).get(turbine_id, Book()).has(correction)
            if is_stored:
                remove_corrections(folder.corrections)  # before the next command writes its own
                return True
            time.sleep(0.1)
        return not is_running
