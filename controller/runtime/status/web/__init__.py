"""Internal: the read-only status page, /status.json, /healthz and /metrics."""

from controller.runtime.status.web.server import StatusServer, serve

__all__ = ["StatusServer", "serve"]
