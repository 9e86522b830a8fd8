"""The one place where a file becomes text: unpacked, within limits, and decoded."""

from __future__ import annotations

import codecs
import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from flexlp._core.errors import InvalidInputError, TooLargeError, shown
from flexlp._files.compression import OPENING_SIZE, PACKINGS, Packing, packing_of

MIB = 2**20
MAX_BYTES = 512 * MIB
MAX_YAML_BYTES = 64 * MIB
"""Also for sheets. Both are read a value at a time."""
MAX_DEPTH = 20
# Real models shrink about tenfold. Small files are let off, since they can do no harm.
_MAX_EXPANSION, _ALWAYS_ALLOWED = 200, 16 * MIB
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"(?:\\|\*|#)\s*ENCODING\s*=\s*([\w-]+)", re.IGNORECASE)  # as CPLEX writes

PathLike = str | os.PathLike[str]
File = PathLike | IO[bytes] | IO[str]


@dataclass
class HeldFile:
    """A file in memory, which goes wherever a path does. Its name is never opened."""

    name: str
    content: bytes = b""
    most_bytes: int = MAX_BYTES
    """Once it is unpacked."""
    on_read: Callable[[int], None] | None = None
    """Is told that size before anything is parsed, and may refuse it."""

    def __fspath__(self) -> str:
        return self.name

    __str__ = __fspath__


def name_of(file: File) -> str:
    """A path, or the name that a file object has."""
    name = file if isinstance(file, (str, bytes, os.PathLike)) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, (str, bytes, os.PathLike)) else "<file>"


def is_open(file: object) -> bool:
    """Whether it is a file object. Some kinds of path can read and write too."""
    return not isinstance(file, os.PathLike) and (hasattr(file, "read") or hasattr(file, "write"))


class NotUtf8Error(InvalidInputError):
    """The file is in a legacy code page, and does not say which."""

    content: bytes


@contextmanager
def naming(path: File) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except (InvalidInputError, TooLargeError) as error:
        named = type(error)(f"{name_of(path)}: {error}")
        named.violations = error.violations
        raise named from None
    except OSError as error:
        raise InvalidInputError(f"{name_of(path)}: {error.strerror or error}") from None


def format_of(path: PathLike) -> tuple[str, Packing | None]:
    """The extension in lower case, and the packing that a further one such as .gz names."""
    name = Path(Path(path).name.lower())
    packing = PACKINGS.get(name.suffix)
    return (Path(name.stem) if packing else name).suffix, packing


def most_unpacked(size: int) -> int:
    return max(size * _MAX_EXPANSION, _ALWAYS_ALLOWED)


def read_text(path: File, encoding: str | None, limit: int, comments: bytes | None = None) -> str:
    return text_of(read_bytes(path, limit), encoding, comments)


def text_of(content: bytes, encoding: str | None, comments: bytes | None = None) -> str:
    """With every kind of line ending as \\n. The code page of `comments` need not be known."""
    try:
        text = decode(content, encoding)
    except NotUtf8Error:
        if not comments:
            raise
        lines = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        text = decode(re.sub(comments, _only_ascii, lines, flags=re.MULTILINE), encoding)
    if not text:
        raise InvalidInputError("the file is empty")
    return text


def _only_ascii(match: re.Match[bytes]) -> bytes:
    return match[0].decode("ascii", "ignore").encode()


@contextmanager
def _opened(path: Any, limit: int, too_large: Exception) -> Iterator[tuple[Any, int]]:
    """Something that can be peeked at, and its size. A caller's file object stays open."""
    if isinstance(path, HeldFile):
        yield io.BufferedReader(io.BytesIO(path.content)), len(path.content)
    elif is_open(path):
        try:
            content = _read_up_to(path, limit, too_large)
        except ValueError as error:  # it is closed, or its own encoding does not fit
            raise InvalidInputError(str(error)) from None
        yield io.BufferedReader(io.BytesIO(content)), len(content)
    else:
        with open(path, "rb") as file:
            yield file, os.fstat(file.fileno()).st_size


def read_bytes(path: File, limit: int) -> bytes:
    cause = f"the file is larger than the limit of {limit // MIB} MiB for its format"
    held = path if isinstance(path, HeldFile) else None
    if held and held.most_bytes < limit:
        limit = held.most_bytes
        cause = f"the file unpacks to over the server's {limit:,} bytes (--max-message-bytes)"
    content = _unpacked(path, limit, TooLargeError(cause))
    if held and held.on_read:
        held.on_read(len(content))
    return content


def _unpacked(path: File, limit: int, too_large: Exception) -> bytes:
    with _opened(path, limit, too_large) as (file, size):
        if size > limit:
            raise too_large
        if not (packing := packing_of(file.peek(OPENING_SIZE))):
            return _read_up_to(file, limit, too_large)
        allowed = most_unpacked(size) if size else limit
        if allowed < limit:
            too_large = TooLargeError(
                f"the file unpacks to over {_MAX_EXPANSION} times its size, which is the limit"
            )
        with packing.unpacking(file) as unpacked:
            return _read_up_to(unpacked, min(allowed, limit), too_large)


def _read_up_to(file: IO[Any], limit: int, too_large: Exception) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(4 * MIB):
        if isinstance(chunk, str):  # the mark overrules any other encoding
            chunk = chunk.encode("utf-8" if size else "utf-8-sig")
        chunks.append(chunk)
        size += len(chunk)
        if size > limit:
            raise too_large
    return b"".join(chunks)


def decode(content: bytes, encoding: str | None) -> str:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidInputError(
            "this is an .xls workbook or one with a password, not text: "
            "save a sheet as .xlsx without a password, or as CSV"
        )
    if content.startswith(b"PK\x03\x04"):
        raise InvalidInputError(
            "this is a workbook or an archive, not text: unpack it, or save a sheet as .xlsx or CSV"
        )
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = marked or _unmarked_utf16(content) or encoding or _declared(content) or "utf-8"
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InvalidInputError(f"unknown encoding {shown(chosen)}") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(chosen, "replace").count("\n") + 1
        place = f"line {line}: the byte 0x{content[error.start]:02X} is not {chosen}"
        if chosen != "utf-8" or encoding:
            raise InvalidInputError(place) from None
        unknown = NotUtf8Error(
            f"{place}; save the file as UTF-8, or name its code page, "
            "as in --encoding cp1252 (encoding= in Python)"
        )
        unknown.content = content
        raise unknown from None
    except ValueError:  # a codec that is no code page
        raise InvalidInputError(f"the file cannot be read as {shown(chosen)}") from None
    if "\0" in text:
        raise InvalidInputError("this is not a text file: it has NUL bytes")
    # A mark may be doubled, and DOS ends a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a \t\r\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 8 > len(head):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _declared(content: bytes) -> str | None:
    """A declaration often outlives an editor's conversion to UTF-8, so valid UTF-8 wins."""
    match = _DECLARED.match(content)
    if not match or content.decode("utf-8", "ignore").encode() == content:
        return None
    return match[1].decode()


def _write_into(file: Any, content: bytes) -> None:
    if hasattr(file, "buffer"):  # the content states its own encoding, whatever the file's is
        file.flush()
        file.buffer.write(content)
    else:
        is_text = isinstance(file, io.TextIOBase) or hasattr(file, "encoding")
        file.write(content.decode("utf-8-sig") if is_text else content)


def write_bytes(path: File, content: bytes, *, durable: bool = False) -> None:
    """Replace the file only once the whole of it is written; if `durable`, once it is on disk."""
    if isinstance(path, HeldFile):
        path.content = content
        return
    with naming(path):
        if is_open(path):
            _write_into(path, content)
            return
        target = Path(cast(PathLike, path))
        if target.exists() and not target.is_file():  # a pipe or a device
            target.write_bytes(content)
            return
        target = target.resolve()
        draft = target.with_name(f".{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
