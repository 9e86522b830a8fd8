"""A JSON body or a form, as a RunRequest. Files stay bytes: only a worker reads them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import msgspec
from aiohttp import BodyPartReader, web
from aiohttp.http import HttpProcessingError

from flexlp._cli.served import ServedOption, served
from flexlp._core.errors import InvalidInputError, TooLargeError, shown, suggestion
from flexlp.v1.service_pb2 import RunRequest

_MOST_OPTIONS = 10_000
_LONGEST_VALUE = 2**20  # bytes of anything but a file, since decoding multiplies them
_OUTPUT = ServedOption(None, "text", False, "")

Given = tuple[str, str, bytes | None]
"""An option's name, its value or its file's name, and that file."""


class _Key:
    """Equal to no other, so that a key given twice shows."""

    def __init__(self, name: str) -> None:
        self.name = name


class _Named(msgspec.Struct):
    filename: str | None = None


class _TextFile(msgspec.Struct, forbid_unknown_fields=True):
    filename: str
    text: str


async def read_body(request: web.Request, command: str) -> RunRequest:
    if request.query_string:
        raise InvalidInputError("the address takes no query: put the options in the body")
    if "Content-Encoding" in request.headers:
        raise InvalidInputError("Content-Encoding: not taken; send a .gz file in a form")
    if request.content_length is None:
        raise InvalidInputError("Content-Length: the header is missing")
    if request.content_type == "application/json":
        given = list(_in_json(await request.content.read(), command))
    elif request.content_type == "multipart/form-data":
        given = await _in_form(request, command)
    else:
        raise InvalidInputError(
            "Content-Type: must be application/json or multipart/form-data, "
            f"got {shown(request.content_type)}"
        )
    run = RunRequest(command=command)
    for name, value, content in given:
        if name != "output":
            run.options.add(name=name, value=value, content=content)
        elif run.output:
            raise InvalidInputError("output: given twice")
        else:
            run.output = value
    return run


def _option(command: str, name: str) -> ServedOption:
    known = {**served()[command], "output": _OUTPUT}
    if (option := known.get(name.replace("-", "_"))) is None:
        raise InvalidInputError(f"body: unknown key {shown(name)}{suggestion(name, known)}")
    return option


def _require_few(options: int) -> None:
    if options > _MOST_OPTIONS:
        raise TooLargeError(f"body: more than {_MOST_OPTIONS:,} options")


def _require_short(name: str, size: int) -> None:
    if size > _LONGEST_VALUE:
        raise TooLargeError(f"{name}: only a single file may exceed {_LONGEST_VALUE:,} bytes")


async def _in_form(request: web.Request, command: str) -> list[Given]:
    given: list[Given] = []
    try:
        async for part in await request.multipart():
            if not isinstance(part, BodyPartReader) or not (name := part.name):
                raise InvalidInputError("body: each part of the form needs a name")
            is_file, content = _option(command, name).kind == "file", bytes(await part.read())
            if not is_file:
                _require_short(name, len(content))
                given.append((name, content.decode(), None))
            elif part.filename:
                given.append((name, part.filename.encode(errors="replace").decode(), content))
            elif content.lstrip().startswith(b"{"):
                given.append((name, f"{name}.json", content))
            else:
                raise InvalidInputError(f"{name}: must be a file, as in curl -F {name}=@FILE")
            _require_few(len(given))
    except InvalidInputError:
        raise
    except (ValueError, AssertionError, RuntimeError, HttpProcessingError):
        raise InvalidInputError("body: not a well-formed form with text in UTF-8") from None
    return given


def _in_json(body: bytes, command: str) -> Iterator[Given]:
    seen, options, place = set[str](), count(1), "body"

    def key(_: type, name: str) -> _Key:
        if name in seen:
            raise InvalidInputError(f"duplicate key {shown(name)}")
        seen.add(name)
        _require_few(len(seen))
        return _Key(name)

    try:
        entries = msgspec.json.decode(body, type=dict[_Key, msgspec.Raw], dec_hook=key)
        for each, raw in entries.items():
            option, place = _option(command, each.name), each.name
            values = [raw]
            if option.is_repeated and memoryview(raw)[0] == ord("["):
                _require_short(place, len(raw))
                values = msgspec.json.decode(raw, type=list[msgspec.Raw])
            for value in values:
                _require_few(next(options))
                yield _file(place, value) if option.kind == "file" else _value(place, value)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise InvalidInputError(f"{place}: {error}") from None


def _file(name: str, raw: msgspec.Raw) -> Given:
    if msgspec.json.decode(raw, type=_Named).filename is None:
        return name, f"{name}.json", bytes(raw)
    file = msgspec.json.decode(raw, type=_TextFile)
    return name, file.filename, file.text.encode()


def _value(name: str, raw: msgspec.Raw) -> Given:
    _require_short(name, len(raw))
    value = msgspec.json.decode(raw, type=str | bool | float)
    return name, value if isinstance(value, str) else bytes(raw).decode(), None
