"""What all turbines of a daemon share."""

from dataclasses import dataclass, field

from controller.runtime.overrides import Override
from controller.runtime.process.clock import Clock
from controller.runtime.recorder import Recorder
from controller.runtime.status.document import Mode
from controller.settings import Site
from controller.settings.daemon import DaemonSettings


@dataclass
class Context:
    """The daemon replaces `site` and `overrides` as they change."""

    site: Site
    clock: Clock
    recorder: Recorder
    shadow: bool = False
    rehearse: bool = False
    overrides: dict[str, Override] = field(default_factory=dict)

    @property
    def settings(self) -> DaemonSettings:
        return self.site.settings.daemon

    @property
    def mode(self) -> Mode:
        return "shadow" if self.shadow else "rehearsal" if self.rehearse else "service"
