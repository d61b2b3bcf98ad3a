"""The `daemon` section of the site file."""

from typing import Annotated

from pydantic import Field

from controller.settings.values import FileName, Integer, Name, Section


class DaemonSettings(Section):
    state_dir: FileName | None = None
    """Holds the journal. Default: systemd's STATE_DIRECTORY, else the user's state folder."""
    status_port: Annotated[Integer, Field(ge=1, le=65535)] | None = None
    """Serves the read-only status page."""
    status_host: Name = "127.0.0.1"
    """The address that the status page listens on."""
