"""systemd's notification protocol: one datagram to $NOTIFY_SOCKET."""

import os
import socket
from contextlib import suppress


def notify(message: str) -> None:
    """Tell systemd, if it listens. A message that cannot be sent at once is dropped."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(message.encode(), f"\0{address[1:]}" if address[0] == "@" else address)
