"""Violations as a `google.rpc.Status`, written by hand so that Google's package is not needed.

Its details are a BadRequest, and an ErrorInfo for the names, which a BadRequest has no field for.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from urllib.parse import quote

from flexlp._core.violations import Violation
from flexlp._core.wire.fields import delimited, delimited_fields

DETAILS_KEY = "grpc-status-details-bin"
_TYPES = b"type.googleapis.com/google.rpc."
_INVALID_ARGUMENT = b"\x08\x03"
_ROOM = 6000  # bytes for the message and these details as headers; gRPC may drop more than 8 KB
_LONGEST_NAME = 200


def write_details(message: str, violations: Sequence[Violation]) -> bytes:
    """With as many of the first violations as fit. Empty if none does."""
    room = (_ROOM - len(quote(_bytes(message), safe=" '[]():,"))) * 3 // 4  # base64
    for count in range(len(violations), 0, -1):
        if len(status := _status(message, violations[:count])) <= room:
            return status
    return b""


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")


def _pair(first: str, second: str) -> bytes:
    return delimited(1, _bytes(first)) + delimited(2, _bytes(second))


def _status(message: str, violations: Sequence[Violation]) -> bytes:
    faults = b"".join(delimited(1, _pair(each.path, each.description)) for each in violations)
    names = _pair("INVALID_INPUT", "flexlp") + b"".join(
        delimited(3, _pair(f"name{k}", each.name))
        for k, each in enumerate(violations)
        if each.name and len(each.name) <= _LONGEST_NAME
    )
    details = (
        delimited(3, delimited(1, _TYPES + kind) + delimited(2, content))
        for kind, content in ((b"BadRequest", faults), (b"ErrorInfo", names))
    )
    return b"".join((_INVALID_ARGUMENT, delimited(2, _bytes(message)), *details))


def _pairs(message: bytes, number: int) -> list[tuple[bytes, bytes]]:
    """The first two fields of each entry of a repeated field."""
    entries = (dict(delimited_fields(c)) for n, c in delimited_fields(message) if n == number)
    return [(entry.get(1, b""), entry.get(2, b"")) for entry in entries]


def read_details(status: bytes) -> tuple[Violation, ...]:
    """None from details that cannot be read: the error itself must still reach the caller."""
    found = []
    try:
        details = dict(_pairs(status, 3))
        names = dict(_pairs(details.get(_TYPES + b"ErrorInfo", b""), 3))
        for k, (path, cause) in enumerate(_pairs(details.get(_TYPES + b"BadRequest", b""), 1)):
            indexed = re.fullmatch(rb"(.*)\[(\d+)\]", path)
            field, index = (indexed[1], int(indexed[2])) if indexed else (path, None)
            name = names.get(b"name%d" % k, b"").decode() or None
            found.append(Violation(field.decode(), index, name, cause.decode()))
    except (ValueError, IndexError):
        return ()
    return tuple(found)
