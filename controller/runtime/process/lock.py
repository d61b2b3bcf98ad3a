"""Locks on the state folder. The kernel drops them when their process dies, however it dies."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.errors import InputError
from controller.runtime.process.state_folder import StateFolder

_ATTEMPTS = 25


@contextmanager
def _opened(folder: StateFolder, path: Path, flags: int) -> Iterator[int]:
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, flags, 0o644)
    except OSError as error:
        raise InputError(
            f"{folder.path}: cannot be used as the state folder ({error.strerror}); "
            "run this as a user who may write there, or set daemon.state_dir"
        ) from None
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _take(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def daemon_lock(folder: StateFolder) -> Iterator[None]:
    # Opened for reading, so that a disk that has turned read-only does not keep the daemon down.
    with _opened(folder, folder.lock, os.O_RDONLY | os.O_CREAT) as descriptor:
        for _ in range(_ATTEMPTS):  # `status` holds the lock for an instant
            if _take(descriptor, fcntl.LOCK_EX):
                yield
                return
            time.sleep(0.02)
    raise InputError(
        f"{folder.path}: another daemon is already running on this state folder; "
        "stop it, or give this site its own daemon.state_dir"
    )


def daemon_is_running(folder: StateFolder) -> bool:
    try:
        with folder.lock.open("rb") as file:
            return not _take(file.fileno(), fcntl.LOCK_SH)
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError as error:
        raise InputError(
            f"{folder.path}: cannot be read ({error.strerror}); run this as a user who may"
        ) from None


@contextmanager
def operators_lock(folder: StateFolder) -> Iterator[None]:
    """Keeps two operators from losing each other's change."""
    with _opened(folder, folder.path, os.O_RDONLY) as descriptor:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
