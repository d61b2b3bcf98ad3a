"""Pages in headless Chromium. Tests that need it are skipped where it is not installed."""

import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from html.parser import HTMLParser

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def chromium(url, *flags):
    """Load a file: or loopback address once, and return Chromium's standard output."""
    program = next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [program, *_FLAGS, *as_root, f"--user-data-dir={profile}", *flags, url]
        done = subprocess.run(command, capture_output=True, check=True, timeout=180)
    return done.stdout.decode()


@dataclass
class Page:
    """`elements` holds each element's tag and attributes; `text` is what a reader sees."""

    elements: list[tuple[str, dict]] = field(default_factory=list)
    text: str = ""

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.elements, self.words, self._hidden = [], [], False

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        self._hidden = tag in ("style", "script")

    def handle_endtag(self, tag):
        self._hidden = False

    def handle_data(self, data):
        if not self._hidden:
            self.words += data.split()


def parse(html):
    parser = _Parser()
    parser.feed(html)
    return Page(parser.elements, " ".join(parser.words))


def load(url, *flags):
    """The page as Chromium has built it."""
    return parse(chromium(url, "--dump-dom", *flags))


def screenshot(url, path, width=1000, height=1400):
    chromium(url, f"--screenshot={path}", f"--window-size={width},{height}")


def print_pdf(url, path):
    chromium(url, f"--print-to-pdf={path}", "--no-pdf-header-footer")
