"""How `status` asks the daemon: a Unix socket that answers every connection with the document.

Unlike a file, it is never out of date, wears no flash memory, and works when the disk is full.
"""

import asyncio
import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from controller.runtime.status.document import Status

ANSWER_S = 5.0
_MAX_ADDRESS_BYTES = 100


@contextmanager
def _address(path: Path) -> Iterator[str]:
    """A socket's path has a length limit, which a way through an open folder gets round."""
    if len(bytes(path)) <= _MAX_ADDRESS_BYTES:
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


async def serve_status(path: Path, get_status: Callable[[], Status]) -> asyncio.Server:
    """Call only with the folder's lock held. Raises OSError."""

    class Answer(asyncio.Protocol):
        def connection_made(self, transport: asyncio.BaseTransport) -> None:
            assert isinstance(transport, asyncio.WriteTransport)
            try:
                transport.write(json.dumps(get_status()).encode())
            finally:
                transport.close()

    path.unlink(missing_ok=True)
    with _address(path) as address:
        server = await asyncio.get_running_loop().create_unix_server(Answer, address)
    path.chmod(0o666)  # it changes nothing, so the folder's own permissions decide who may ask
    return server


def ask_status(path: Path) -> Status | None:
    """The daemon's answer, or None if it gives none."""
    with suppress(OSError, ValueError), socket.socket(socket.AF_UNIX) as asker:
        asker.settimeout(ANSWER_S)
        with _address(path) as address:
            asker.connect(address)
        with asker.makefile("rb") as answer:
            status: Status = json.load(answer)
            return status
    return None
