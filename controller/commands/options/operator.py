"""Who changes something, and why: both are recorded in the journal."""

import argparse
import getpass
import os

_MAX_REASON = 500


def reason_text(text: str) -> str:
    """An argparse type."""
    words = " ".join(text.split())
    if not words or len(words) > _MAX_REASON or not words.isprintable():
        raise argparse.ArgumentTypeError(f"give 1 to {_MAX_REASON} characters of plain text")
    return words


def operator_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):  # a container's user has no name
        return f"user {os.getuid()}"
