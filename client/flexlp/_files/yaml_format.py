"""The problem file as YAML, built from PyYAML's events.

Its own loader follows YAML 1.1, where `1e3` is text, `010` is 8 and a variable called `no` is
false. It also keeps the last of two equal keys, and expands aliases without limit.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from flexlp._core.errors import InvalidInputError, TooLargeError, optional_import, shown
from flexlp._core.problem.tolerance import DECIMAL
from flexlp._files.text import MAX_DEPTH

MAX_ALIASED_VALUES = 1_000_000
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_WORDS = {
    **dict.fromkeys(("", "~", "null")),
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **{f"{sign}.inf": float(f"{sign}inf") for sign in ("", "+", "-")},
    ".nan": float("nan"),
}
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")
}


def _yaml() -> Any:
    return optional_import("yaml", "pyyaml", "YAML", "files")


def parse_yaml(text: str) -> Any:
    yaml = _yaml()
    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if "nesting depth" in str(error.problem):  # the scanner reads ahead of our own check
            raise TooLargeError(f"line {mark.line + 1}: {_TOO_DEEP}") from None
        raise InvalidInputError(
            f"line {mark.line + 1}, column {mark.column + 1}: not valid YAML ({error.problem})"
        ) from None
    except yaml.YAMLError as error:
        raise InvalidInputError(f"not valid YAML ({' '.join(str(error).split())})") from None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0

    def document(self) -> Any:
        documents = []
        for event in self._events:
            if _kind(event) == "DocumentStart":
                if (value := self._value(next(self._events), 1)) is not None:
                    documents.append(value)
                if len(documents) > 1:
                    raise InvalidInputError(f"{_line(event)}: a file holds one YAML document")
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int, *, is_name: bool = False, under: str = "") -> Any:
        kind, before = _kind(event), self._values
        if kind == "Alias":
            return self._alias(event)
        if depth > MAX_DEPTH:
            raise TooLargeError(f"{_line(event)}: {_TOO_DEEP}")
        if event.tag and event.tag not in _PLAIN_TAGS:
            raise InvalidInputError(f"{_line(event)}: the tag {shown(event.tag)} is not allowed")
        self._values += 1
        if kind == "Scalar":
            value = _scalar(event, is_name)
        elif kind == "SequenceStart":
            value = [self._value(item, depth + 1) for item in self._until("SequenceEnd")]
        else:
            value = self._mapping(depth, under)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise InvalidInputError(
                f"{_line(event)}: the alias {shown(event.anchor)} has no complete anchor before it"
            )
        value, size = self._anchors[event.anchor]
        self._values, self._aliased = self._values + size, self._aliased + size
        if self._aliased > MAX_ALIASED_VALUES:
            raise TooLargeError(
                f"{_line(event)}: aliases expand beyond the limit of {MAX_ALIASED_VALUES:,} values"
            )
        return value

    def _mapping(self, depth: int, under: str) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._until("MappingEnd"):
            if _kind(event) != "Scalar":
                raise InvalidInputError(f"{_line(event)}: a key must be plain text")
            key = event.value
            if key in own:
                raise InvalidInputError(f"{_line(event)}: duplicate key {shown(key)}")
            is_name = key == "name" and _is_named(depth, under)
            value = self._value(next(self._events), depth + 1, is_name=is_name, under=key)
            if key != "<<" or event.style:
                own[key] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise InvalidInputError(f"{_line(event)}: << merges mappings only")
                merged = {**source, **merged}
        return {**merged, **own} if merged else own

    def _until(self, end: str) -> Iterator[Any]:
        while _kind(event := next(self._events)) != end:
            yield event


def _is_named(depth: int, under: str) -> bool:
    """Whether a mapping under this key is a row, an objective or a figure, whose name may look
    like a number. Among terms, `name` is a variable."""
    is_figure = under in ("lower", "upper", "constant") if depth == 4 else under != "<<"
    return depth == 3 or (depth in (4, 5) and is_figure)


def _kind(event: Any) -> str:
    return type(event).__name__.removesuffix("Event")


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def _scalar(event: Any, is_name: bool) -> Any:
    text = event.value
    if event.tag.endswith(":str") if event.tag else event.style:
        return text
    if is_name:
        return None if text in ("", "~", "null") else text
    if re.fullmatch(r"[+-]?[0-9]{1,15}", text):
        return int(text)
    return float(text) if DECIMAL.fullmatch(text) else _WORDS.get(text.lower(), text)


def format_yaml(document: dict[str, Any]) -> str:
    yaml = _yaml()
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return str(
        yaml.dump(
            document,
            Dumper=dumper,
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=None,
            width=100,
        )
    )
