"""The log on standard error: JSON lines, or plain words on a terminal."""

import os
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

Log: TypeAlias = Callable[[str, str, dict[str, Any]], None]  # level, event, fields

_MAX_WAITING_LINES = 2000
_DRAIN_POLLS = 200


def discard(level: str, event: str, fields: dict[str, Any]) -> None:
    """The log of a daemon that runs inside another program."""


class _Lines:
    """Written by a thread: a full pipe or a paused terminal loses lines, and delays no command."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._waiting: queue.Queue[str] = queue.Queue(_MAX_WAITING_LINES)
        threading.Thread(target=self._write, name="log", daemon=True).start()

    def _write(self) -> None:
        while True:
            content = f"{self._waiting.get()}\n".encode(errors="backslashreplace")
            with suppress(OSError):
                while content:
                    content = content[os.write(self._descriptor, content) :]
            self._waiting.task_done()

    def msg(self, line: str) -> None:
        with suppress(queue.Full):
            self._waiting.put_nowait(line)

    info = warning = error = msg

    def drain(self) -> None:
        for _ in range(_DRAIN_POLLS):
            if self._waiting.unfinished_tasks:
                time.sleep(0.01)


def _head_first(logger: object, level: str, line: dict[str, Any]) -> dict[str, Any]:
    return dict.fromkeys(("timestamp", "level", "event")) | line


@contextmanager
def standard_error_log() -> Iterator[Log]:
    # structlog imports rich wherever that is installed, which costs megabytes and is not used here.
    hidden = "rich" not in sys.modules
    if hidden:
        sys.modules["rich"] = None  # type: ignore[assignment]
    import structlog

    if hidden:
        del sys.modules["rich"]
    lines = _Lines(2)
    renderer = (
        structlog.dev.ConsoleRenderer(
            sort_keys=False, pad_event_to=14, colors=not os.environ.get("NO_COLOR")
        )
        if os.isatty(2)
        else structlog.processors.JSONRenderer()
    )
    stamp = structlog.processors.TimeStamper(fmt="iso", utc=True)
    processors: list[Any] = [structlog.processors.add_log_level, stamp, _head_first, renderer]
    logger = structlog.wrap_logger(lines, processors=processors).bind()
    try:
        yield lambda level, event, fields: getattr(logger, level)(event, **fields)
    finally:
        lines.drain()
