"""Compressed files. One is read by its first bytes, and written by its extension."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO, Any, NamedTuple

from flexlp._core.errors import InvalidInputError

OPENING_SIZE = 10


class Packing(NamedTuple):
    name: str
    module: str
    opening: bytes

    def _library(self) -> Any:
        try:
            return import_module(self.module)
        except ImportError:
            raise InvalidInputError(f"this Python was built without {self.name}") from None

    def packed(self, content: bytes) -> bytes:
        undated = {"mtime": 0} if self.module == "gzip" else {}
        return bytes(self._library().compress(content, **undated))

    @contextmanager
    def unpacking(self, file: IO[bytes]) -> Iterator[IO[bytes]]:
        library = self._library()
        try:
            yield library.open(file)
        except (EOFError, OSError, getattr(library, "LZMAError", zlib.error)) as error:
            raise InvalidInputError(
                f"the {self.name} data is damaged or cut short ({error})"
            ) from None


PACKINGS = {
    ".gz": Packing("gzip", "gzip", rb"\x1f\x8b"),
    ".bz2": Packing("bzip2", "bz2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    ".xz": Packing("xz", "lzma", rb"\xfd7zXZ\x00"),
}
_UNREAD = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf\x27\x1c": "7-Zip", b"Rar!\x1a\x07": "RAR"}


def packing_of(opening: bytes) -> Packing | None:
    for mark, name in _UNREAD.items():
        if opening.startswith(mark):
            raise InvalidInputError(
                f"the file is compressed with {name}: unpack it, or use {', '.join(PACKINGS)}"
            )
    return next((each for each in PACKINGS.values() if re.match(each.opening, opening)), None)
