"""The one error that users are meant to see, and the remedy for a library that is missing."""

from pathlib import Path

_PACKAGE_FOLDER = "/usr/lib/batcurtail"


class InputError(Exception):
    """Bad input or usage. Each problem names its place and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def how_to_install(extra: str, installed_at: Path = Path(__file__)) -> str:
    """The Debian package cannot see what pip installs, so its users get other advice."""
    if not installed_at.is_relative_to(_PACKAGE_FOLDER):
        return (
            f"install batcurtail[{extra}], "
            f"in a checkout with pip install --constraint constraints.txt '.[{extra}]'"
        )
    if extra == "opcua":
        return "install the package batcurtail-opcua, which `make deb` builds beside this one"
    return (
        f"the Debian package is for the edge PC and lacks it; install batcurtail[{extra}] on a "
        "desk PC, as /usr/share/doc/batcurtail/docs/installation.md says"
    )
