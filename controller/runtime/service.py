"""The daemon as a process: its lock, signals, systemd, and the two ways to ask for its status."""

import asyncio
import gc
import signal
from contextlib import ExitStack

from controller.runtime.alarms import Code
from controller.runtime.context import Context
from controller.runtime.daemon import Daemon
from controller.runtime.process.lock import daemon_lock
from controller.runtime.process.log import Log, standard_error_log
from controller.runtime.process.notify import notify
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.process.system_clock import SystemClock
from controller.runtime.recorder import Recorder
from controller.runtime.status.status_socket import serve_status
from controller.settings import Site


def run_service(site: Site, *, shadow: bool, rehearse: bool) -> None:
    """Run until SIGTERM or SIGINT."""
    folder = StateFolder.of(site, rehearse=rehearse)
    with daemon_lock(folder), standard_error_log() as log:
        asyncio.run(_serve(site, folder, log, shadow, rehearse))


async def _serve(site: Site, folder: StateFolder, log: Log, shadow: bool, rehearse: bool) -> None:
    clock, loop = SystemClock(), asyncio.get_running_loop()
    context = Context(site, clock, Recorder(folder.journal, clock, log), shadow, rehearse)
    daemon = Daemon(context, folder, on_sound=lambda: notify("WATCHDOG=1"))

    def end() -> None:
        notify("STOPPING=1")
        daemon.end()

    loop.add_signal_handler(signal.SIGTERM, end)
    loop.add_signal_handler(signal.SIGINT, end)
    loop.add_signal_handler(signal.SIGHUP, daemon.reload)
    gc.freeze()  # what is loaded by now stays, so the collector need not walk it for years
    running = asyncio.create_task(daemon.run())
    with ExitStack() as servers:
        faults = await _offer_status(daemon, folder, servers)
        context.recorder.alarm(Code.STATUS_UNAVAILABLE, None, "; ".join(faults) or None)
        notify("READY=1")
        await running


async def _offer_status(daemon: Daemon, folder: StateFolder, servers: ExitStack) -> list[str]:
    """Returns what could not be offered. Turbines are commanded all the same."""
    settings, faults = daemon.context.settings, []
    try:
        servers.callback((await serve_status(folder.socket, daemon.status)).close)
        servers.callback(folder.socket.unlink, missing_ok=True)
    except OSError as error:
        remedy = "check that the daemon's user may write there, and restart"
        faults.append(f"cannot listen on {folder.socket} ({error.strerror}); {remedy}")
    if (port := settings.status_port) is not None:
        from controller.runtime.status.web import serve

        try:
            servers.callback((await serve(settings.status_host, port, daemon.status)).close)
        except (OSError, UnicodeError) as error:
            remedy = "free the port or change daemon.status_port, and restart"
            faults.append(f"no status page on {settings.status_host}:{port} ({error}); {remedy}")
    return faults
