"""The problem file as JSON."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, TooLargeError
from flexlp._files.document import mapping_of
from flexlp._files.text import MAX_DEPTH

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(text: str) -> Any:
    _check_depth(text)
    try:
        return json.loads(text, object_pairs_hook=mapping_of)
    except json.JSONDecodeError as error:
        raise InvalidInputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except ValueError:
        raise InvalidInputError("a number has thousands of digits") from None


def _check_depth(text: str) -> None:
    """Before parsing, because the parser recurses."""
    brackets = np.frombuffer(
        _STRING.sub("", text).encode().translate(None, _NOT_BRACKETS), np.uint8
    )
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise TooLargeError(f"the file is nested deeper than the limit of {MAX_DEPTH} levels")


def format_json(document: dict[str, Any]) -> str:
    """One variable, objective or row to a line, which reads and compares well."""

    def dump(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: Any) -> str:
        if not value or not isinstance(value, (dict, list)):
            return dump(value)
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"    {dump(item)}" for item in value) + "\n  ]"
        return "{\n" + ",\n".join(f"    {dump(k)}: {dump(v)}" for k, v in value.items()) + "\n  }"

    return "{\n" + ",\n".join(f"  {dump(k)}: {block(v)}" for k, v in document.items()) + "\n}\n"
