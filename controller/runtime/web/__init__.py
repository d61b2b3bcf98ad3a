"""Internal: the read-only status page, /status.json, /healthz and /metrics."""

from controller.runtime.web.server import StatusServer, serve

__all__ = ["StatusServer", "serve"]
