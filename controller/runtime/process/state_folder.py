"""The state folder: where it is, and what lies in it."""

import os
from dataclasses import dataclass
from pathlib import Path

from controller.settings import Site
from controller.settings.site import resolve

_SERVICE_SETTINGS, _SERVICE_STATE = Path("/etc/batcurtail"), Path("/var/lib/batcurtail")


@dataclass(frozen=True)
class StateFolder:
    path: Path

    @classmethod
    def of(cls, site: Site, *, rehearse: bool = False) -> "StateFolder":
        return cls.named(site.path, site.settings.daemon.state_dir, rehearse=rehearse)

    @classmethod
    def named(cls, site_path: Path, state_dir: str | None, *, rehearse: bool) -> "StateFolder":
        path = resolve(site_path, state_dir) if state_dir else _default(site_path)
        folder = cls(path.absolute())
        return folder.rehearsal if rehearse else folder

    @property
    def rehearsal(self) -> "StateFolder":
        return StateFolder(self.path / "rehearsal")

    @property
    def journal(self) -> Path:
        return self.path / "journal.sqlite"

    @property
    def overrides(self) -> Path:
        return self.path / "overrides.json"

    @property
    def corrections(self) -> Path:
        return self.path / "corrections.json"

    @property
    def lock(self) -> Path:
        return self.path / "daemon.lock"

    @property
    def socket(self) -> Path:
        return self.path / "status.sock"


def _default(site_path: Path) -> Path:
    if given := os.environ.get("STATE_DIRECTORY"):
        return Path(given.split(":")[0])
    # An operator's shell lacks the service's environment, yet must find the service's state.
    if site_path.absolute().parent.resolve() == _SERVICE_SETTINGS:
        return _SERVICE_STATE
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "batcurtail"
