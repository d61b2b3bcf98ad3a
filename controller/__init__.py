"""The edge PC's side of batcurtail. docs/architecture.md names the public API."""

__version__ = "0.2.0"
