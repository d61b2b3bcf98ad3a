"""The native decoders of workbooks and parquet, in a process of their own.

A damaged length in such a file makes them abort or fill the memory, which no `except` can catch.
This file is also that process's script, and so imports nothing else of the project.
"""

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

Result = TypeVar("Result")

_BASE_MEMORY_BYTES = (512 + 32 * (os.cpu_count() or 1)) * 2**20  # each core has its threads
_MEMORY_PER_BYTE = 200
_BASE_TIME_S = 60
_SLOWEST_BYTES_PER_S = 50_000


class UndecodableError(Exception):
    """The decoder failed on the file, or ran out of its memory or time."""


def sheets(source: Path | bytes) -> dict[str, pl.DataFrame]:
    """Every cell of every sheet, as text."""
    import fastexcel

    book = fastexcel.read_excel(source.read_bytes() if isinstance(source, Path) else source)
    return {
        name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
        for name in book.sheet_names
    }


def _scan(source: Path | bytes) -> pl.LazyFrame:
    plain = ~pl.selectors.nested() & ~pl.selectors.binary() & ~pl.selectors.duration()
    return pl.scan_parquet(source, glob=False, hive_partitioning=False).select(plain)


def parquet_head(source: Path | bytes, count: int) -> pl.DataFrame:
    return _scan(source).head(count).select(pl.all().cast(pl.String).fill_null("")).collect()


def parquet_columns(source: Path | bytes, columns: Sequence[int]) -> pl.DataFrame:
    """Times that have a zone come in UTC."""
    zoned = pl.selectors.datetime(time_zone="*").dt.convert_time_zone("UTC")
    return _scan(source).select(pl.nth(columns)).with_columns(zoned).collect()


_children: dict[int, "subprocess.Popen[bytes]"] = {}  # by parent, as a fork must start its own
_turn = threading.Lock()


def decode(function: Callable[..., Result], source: Path | bytes, *arguments: object) -> Result:
    """Call one of the functions above in the decoding process, which starts on first use."""
    request = (
        function.__name__,
        source.resolve() if isinstance(source, Path) else source,
        arguments,
    )
    with _turn:
        if os.getpid() not in _children:
            _children[os.getpid()] = subprocess.Popen(
                [sys.executable, "-P", __file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"RUST_BACKTRACE": "0"},
            )
        child = _children[os.getpid()]
        assert child.stdin is not None and child.stdout is not None
        answer: Result | ImportError | None = None
        answered = False
        try:
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump(request, child.stdin)
                child.stdin.flush()
                answer, answered = pickle.load(child.stdout), True
        finally:
            if not answered:
                _stop()
    if answer is None:
        raise UndecodableError
    if isinstance(answer, ImportError):
        raise answer
    return answer


@atexit.register
def _stop() -> None:
    if (child := _children.pop(os.getpid(), None)) is not None:
        with contextlib.suppress(OSError), child:
            child.kill()


def _limit(size_bytes: int) -> None:
    """End this process if the next request takes far more than a file of that size can need."""
    if sys.platform == "linux":
        import resource

        limits = {
            resource.RLIMIT_CORE: 0,
            resource.RLIMIT_DATA: _BASE_MEMORY_BYTES + _MEMORY_PER_BYTE * size_bytes,
            resource.RLIMIT_CPU: int(time.process_time())
            + (_BASE_TIME_S + size_bytes // _SLOWEST_BYTES_PER_S),
        }
        for kind, limit in limits.items():
            with contextlib.suppress(ValueError):  # a lower limit is in force
                resource.setrlimit(kind, (limit, resource.getrlimit(kind)[1]))


def _serve() -> None:
    """Answer requests until the parent's end of the pipe closes."""
    largest = 0  # the allocator keeps what it once had
    while True:
        name, source, arguments = pickle.load(sys.stdin.buffer)
        largest = max(largest, source.stat().st_size if isinstance(source, Path) else len(source))
        _limit(largest)
        answer: Any
        try:
            answer = globals()[name](source, *arguments)
        except ImportError as error:
            answer = error
        except Exception:  # the decoders answer damaged bytes with errors of every class
            answer = None
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    with contextlib.suppress(EOFError):
        _serve()
