"""Internal: reading users' text whatever its encoding, and writing files whole or not at all."""

import codecs
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from controller.core.remarks import Phrase
from controller.errors import InputError

_NOT_UTF8 = Phrase(
    "file.encoding",
    "{place}:{line}: neither UTF-8 nor Western text; save the file again as UTF-8",
    "{place}:{line}: weder UTF-8 noch westlicher Text; speichern Sie die Datei als UTF-8",
)
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Another script's word, or UTF-8's form of a Latin letter beside a stray byte.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def site_file(path: Path) -> Path:
    """A folder stands for the site file in it."""
    return path / "site.yaml" if path.is_dir() else path


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The file's content, refused if it is unreadable or larger than the limit."""
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(content) > limit_bytes:
        raise InputError(
            f"{path}: larger than the limit of {limit_bytes / 2**20:g} MiB; "
            "check that this is the right file"
        )
    return content


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    head = content[:4096]
    if head.count(0) > len(head) // 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]


def decode_text(content: bytes, place: object) -> str:
    """Text with `\\n` line ends, from Unicode of any kind or else Windows-1252."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{place}: not a text file, or a damaged one; save it again as UTF-8 text")


def encoding_doubt(content: bytes, place: object) -> str | None:
    """Why the names in what `decode_text` gives may be garbled, if there is a sign of it."""
    if len(_encodings(content)) == 1:
        return None
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(content):
            line = content.count(b"\n", 0, error.start) + 1
            return _NOT_UTF8(place=place, line=line)
    return None


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(path: Path) -> None:
    """Make a rename outlast a power cut. Windows and some network drives cannot."""
    with suppress(OSError):
        _sync(path, os.O_RDONLY)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes `path`'s place only if the block succeeds."""
    if path.is_char_device() or path.is_fifo():  # such as /dev/stdout: must not be replaced
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}.part{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            _sync(scratch, os.O_RDWR)
            scratch.replace(target)
            sync_folder(target.parent)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path}: cannot be written ({cause}); choose another place") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the command's own inputs."""
    sources = {path.resolve() for path in inputs}
    for output in outputs:
        if output is not None and output.resolve() in sources:
            raise InputError(f"{output}: is also an input and would be lost; choose another name")


def refuse_existing(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists():
            raise InputError(f"{path}: exists already; choose another place, or add --force")


def csv_text(text: str) -> str:
    """Users' text for a CSV cell: an apostrophe keeps spreadsheets from running it."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_csv_text(cell: str) -> str:
    """Undo `csv_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
