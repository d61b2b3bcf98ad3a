"""A file to the documents in it: unpacked within limits, and told apart by content, not name."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal, TypeAlias

from controller.errors import InputError

Kind: TypeAlias = Literal["text", "workbook", "parquet"]

LIMIT_BYTES = 4 * 2**30
# Measurements pack about 5 to 30 times. Far more than that is made to fill the memory.
PACKING_LIMIT = 200
_ALWAYS_UNPACKED_BYTES = 64 * 2**20
_MEMBER_LIMIT = 10_000
_DEPTH_LIMIT = 3
_CHUNK_BYTES = 2**22

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_KINDS: dict[bytes, Kind] = {b"PAR1": "parquet", b"\xd0\xcf\x11\xe0": "workbook"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Document:
    """One text file, workbook or parquet file. Plain files stay on disk."""

    place: str
    kind: Kind
    source: Path | bytes


def open_source(source: Path | bytes) -> IO[bytes]:
    return source.open("rb") if isinstance(source, Path) else io.BytesIO(source)


def documents(path: Path) -> Iterator[Document]:
    """The documents of a plain, gz, bz2, xz or zip file, one at a time."""
    try:
        source: Path | bytes = path
        if not path.is_file():  # a pipe can be read only once
            with path.open("rb") as pipe:
                source = _Budget(str(path), LIMIT_BYTES).read(pipe)
        size = len(source) if isinstance(source, bytes) else path.stat().st_size
        open_source(source).close()
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder; name its files, like {path / '*.csv'}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if size > LIMIT_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {LIMIT_BYTES >> 30} GiB; split it by turbine or year"
        )
    allowed = min(LIMIT_BYTES, max(_ALWAYS_UNPACKED_BYTES, PACKING_LIMIT * size))
    yield from _unpack(str(path), source, _Budget(str(path), allowed), 0)


@dataclass
class _Budget:
    """The bytes that one file may still unpack to."""

    place: str
    left: int

    def spend(self, count: int) -> None:
        self.left -= count
        if self.left < 0:
            raise InputError(
                f"{self.place}: unpacks to more than the limit ({LIMIT_BYTES >> 30} GiB, or "
                f"{PACKING_LIMIT} times its own size); if it is real data, unpack and split it"
            )

    def read(self, stream: IO[bytes]) -> bytes:
        content = io.BytesIO()
        while chunk := stream.read(_CHUNK_BYTES):
            self.spend(len(chunk))
            content.write(chunk)
        return content.getvalue()


@contextmanager
def _unpacking(place: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, RuntimeError):  # zipfile's word for a password or an unknown method
        raise InputError(
            f"{place}: the archive is damaged, cut short or needs a password; "
            "fetch it again, or unpack it yourself"
        ) from None


def _unpack(place: str, source: Path | bytes, budget: _Budget, depth: int) -> Iterator[Document]:
    if depth > _DEPTH_LIMIT:
        raise InputError(f"{place}: packed more than {_DEPTH_LIMIT} times over; unpack it first")
    with open_source(source) as file:
        magic = file.read(8)
        file.seek(0)
        opener = next((one for mark, one in _STREAMS.items() if magic.startswith(mark)), None)
        if opener is not None:
            with _unpacking(place), opener(file) as stream:
                content = budget.read(stream)
            yield from _unpack(place, content, budget, depth + 1)
        elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with _unpacking(place):
                archive = zipfile.ZipFile(file)
            yield from _members(Document(place, "workbook", source), archive, budget, depth)
        else:
            yield Document(place, _KINDS.get(magic[:4], "text"), source)


def _members(
    whole: Document, archive: zipfile.ZipFile, budget: _Budget, depth: int
) -> Iterator[Document]:
    members = [member for member in archive.infolist() if not _is_litter(member.filename)]
    if not 0 < len(members) <= _MEMBER_LIMIT:
        raise InputError(
            f"{whole.place}: holds {len(members):,} files, and 1 to {_MEMBER_LIMIT:,} can be read; "
            "check that this is the right archive"
        )
    # zipfile stops at the size that a member declares, so the sum refuses before any work.
    budget.spend(sum(member.file_size for member in members))
    if _WORKBOOK_PARTS & set(archive.namelist()):
        yield whole
        return
    for member in members:
        place = f"{whole.place}/{member.filename}"
        with _unpacking(place):
            content = archive.read(member)
        yield from _unpack(place, content, budget, depth + 1)


def _is_litter(name: str) -> bool:
    """Folders, and what macOS adds to an archive."""
    return name.endswith("/") or "__MACOSX" in name or PurePosixPath(name).name.startswith(".")
