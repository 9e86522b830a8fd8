"""Moving arrays in and out of packed repeated fields as blocks of memory.

protobuf's Python API converts such a field one element at a time, at about 40 ns each. On the
wire it is a tag, a length and the raw little-endian values, which numpy handles in one copy.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from flexlp._core.wire.fields import field_header

DOUBLE, INDEX, FLAG = np.dtype("<f8"), np.dtype("<i4"), np.dtype("?")
_SHORT = 48  # below this length the element-wise API is the quicker one


def pack(*fields: tuple[int, NDArray[Any], np.dtype[Any]]) -> bytes:
    """The encoding of these (field number, array, element type), for `FromString`."""
    parts = []
    for number, array, dtype in fields:
        block = array.astype(dtype, copy=False).tobytes()
        parts += [field_header(number, len(block)), block]
    return b"".join(parts)


class Unpacker:
    """Reads a message's arrays from its own re-encoding, which is packed whatever was sent."""

    def __init__(self, message: Message) -> None:
        self._message = message
        self._encoded: bytes | None = None

    def array(self, name: str, dtype: np.dtype[Any] = DOUBLE) -> NDArray[Any]:
        values = getattr(self._message, name)
        count = len(values)
        if count < _SHORT:
            return np.fromiter(values[:], dtype, count)
        if self._encoded is None:
            self._encoded = self._message.SerializeToString()
        start = _find(self._encoded, self._message.DESCRIPTOR.fields_by_name[name].number)
        return np.frombuffer(self._encoded, dtype, count, start).copy()


def _find(encoded: bytes, number: int) -> int:
    """Where the payload of a field starts. Known fields come first, in order of number."""
    position = 0
    while True:
        tag, position = _varint(encoded, position)
        if tag & 7 == 1:  # a double
            position += 8
            continue
        value, position = _varint(encoded, position)
        if tag >> 3 == number:
            return position
        if tag & 7 == 2:  # the value was a length
            position += value


def _varint(encoded: bytes, position: int) -> tuple[int, int]:
    value = shift = 0
    while True:
        byte = encoded[position]
        value |= (byte & 0x7F) << shift
        position, shift = position + 1, shift + 7
        if byte < 0x80:
            return value, position
