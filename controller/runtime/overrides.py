"""Operators' holds and suspensions: a file that commands write and the daemon follows.

A file, so that an override outlasts a restart and can be set while the daemon is down.
"""

import json
from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime, ValidationError

from controller.errors import InputError
from controller.files import decode_text, read_bytes, replacing
from controller.settings.values import Section

_MAX_BYTES = 2**22


class Override(Section):
    kind: Literal["hold", "suspend"]
    reason: str
    by: str
    since: AwareDatetime
    until: AwareDatetime

    @property
    def words(self) -> str:
        return f"{'held' if self.kind == 'hold' else 'suspended'} by {self.by}: {self.reason}"


class _File(Section):
    format_version: Literal[1]
    turbines: dict[str, Override]


def read_overrides(path: Path) -> dict[str, Override]:
    try:
        if not path.exists():
            return {}
        return _File.model_validate_json(decode_text(read_bytes(path, _MAX_BYTES), path)).turbines
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check who may") from None
    except ValidationError:
        raise InputError(
            f"{path}: is damaged or from a newer batcurtail; delete it, and hold or suspend again"
        ) from None


def write_overrides(path: Path, overrides: dict[str, Override]) -> None:
    content = _File(format_version=1, turbines=overrides).model_dump(mode="json")
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        json.dump(content, file, indent=2)
        scratch.chmod(0o644)  # written by root, it must be readable by the service's user
