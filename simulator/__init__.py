"""The desk side of batcurtail. docs/architecture.md names the public API."""
