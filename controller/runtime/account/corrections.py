"""How `budget --set` reaches a running daemon: a file that lasts until the daemon has taken it."""

from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from controller.files import replacing
from controller.runtime.account.book import Correction

_JSON = TypeAdapter(dict[str, Correction])


def read_corrections(path: Path) -> dict[str, Correction]:
    """By turbine. The command that wrote them reports any that the daemon does not take."""
    try:
        return _JSON.validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return {}


def write_corrections(path: Path, corrections: dict[str, Correction]) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(_JSON.dump_json(corrections))
        scratch.chmod(0o644)  # written by root, it must be readable by the service's user
