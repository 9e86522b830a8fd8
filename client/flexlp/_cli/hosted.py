"""A command run inside a server: files from a request, output as messages, and no path."""

from __future__ import annotations

import io
import json
import re
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from functools import cache, partial
from itertools import count

from flexlp._calls.in_process import Answer, InProcessClient
from flexlp._cli.arguments import parser
from flexlp._cli.commands import COMMANDS
from flexlp._cli.served import ServedOption, served, served_outputs
from flexlp._core.errors import Error, InvalidInputError, shown, suggestion
from flexlp._core.violations import MOST_VIOLATIONS, Violation
from flexlp._files.text import HeldFile
from flexlp.v1 import service_pb2 as pb

_PART_BYTES = 2**20  # well within what gRPC receives by default
_LONGEST_NAME = 200
_ENDINGS = {"report": "html", "problem": "json"}
_parser = cache(parser)


def run(
    request: pb.RunRequest,
    answer: Answer,
    send: Callable[[pb.RunResponse], None],
    most_bytes: int,
    on_read: Callable[[int], None],
) -> pb.RunResponse:
    """Sends all responses but the last. `most_bytes` and `on_read` are for each file, unpacked."""
    command = _one_of("command", request.command.replace("_", "-"), served())
    output = _one_of("output", request.output or "json", served_outputs(command))
    options = _options(request, command, partial(HeldFile, most_bytes=most_bytes, on_read=on_read))
    options.json, options.client, options.notices = True, InProcessClient(answer), []
    written = HeldFile(f"{command}.{_ENDINGS.get(output, output)}")
    if command == "convert":
        options.output = written
    elif output != "json":
        setattr(options, "save" if command == "repair" else output, written)

    sent = count()

    def send_part(part: pb.RunResponse) -> None:
        if next(sent) == 0:  # HTTP's headers leave with it
            part.notices.extend(dict.fromkeys(options.notices))
        send(part)

    def take(line: str) -> None:
        if output == "json":
            send_part(pb.RunResponse(json=line))
            return
        document = json.loads(line)  # a table has no place for the notices that it holds
        ending = document.get("decision") or document.get("end") or document
        options.notices += ending.get("notices") or ()

    with redirect_stdout(_Lines(take)):
        code = COMMANDS[command](options)
    if output != "json":
        for start in range(0, len(written.content), _PART_BYTES):
            send_part(pb.RunResponse(content=written.content[start : start + _PART_BYTES]))
    elif written.content:
        take(re.sub(r"\n *", "", written.content.decode()))
    return pb.RunResponse(exit_code=code, notices=dict.fromkeys(options.notices))


class _Lines(io.StringIO):
    def __init__(self, take: Callable[[str], None]) -> None:
        super().__init__()
        self._take, self._begun = take, ""

    def write(self, text: str) -> int:
        *lines, self._begun = (self._begun + text).split("\n")
        for line in lines:
            self._take(line)
        return len(text)


def _one_of(field: str, word: str, known: Iterable[str]) -> str:
    if word not in known:
        hint = suggestion(word, known) or f"; expected one of {', '.join(known)}"
        raise InvalidInputError(f"{field}: unknown {field} {shown(word)}{hint}")
    return word


def _options(
    request: pb.RunRequest, command: str, hold: Callable[[str, bytes], HeldFile]
) -> Namespace:
    """The parser sees no file's name, and each value only as joined to its flag."""
    known, faults, seen = served()[command], list[Violation](), set[str]()
    needed = [name for name, option in known.items() if option.flag is None]
    words = [command, *needed, *["output"] * (command == "convert")]
    files: dict[str, list[HeldFile]] = {}
    for given in request.options:
        name = given.name.replace("-", "_")[:_LONGEST_NAME]
        if (option := known.get(name)) is None:
            cause = f"{command} has no option {shown(given.name)}{suggestion(name, known)}"
            faults.append(Violation(name if name.isidentifier() else "options", None, None, cause))
        elif fault := _fault_in(given, option, name in seen):
            faults.append(Violation(name, None, None, fault))
        elif option.kind == "file":
            label = given.value[-_LONGEST_NAME:] if name != "freeze" else given.value
            files.setdefault(name, []).append(hold(label or name, given.content))
        elif option.kind != "switch":
            words.append(f"{option.flag}={given.value}")
        elif given.value != "false":
            words.append(str(option.flag))
        seen.add(name)
        if len(faults) == MOST_VIOLATIONS:
            break
    else:
        faults += [Violation(n, None, None, "is required") for n in needed if n not in seen]
    if faults:
        refusal = InvalidInputError(f"{faults[0].field}: {faults[0].description}")
        refusal.violations = tuple(faults[:MOST_VIOLATIONS])
        raise refusal
    options = _parsed(words)
    for name, held in files.items():
        value = held if known[name].is_repeated else held[0]
        setattr(options, "file" if name == "problem" else name, value)
    return options


def _fault_in(given: pb.CommandOption, option: ServedOption, is_again: bool) -> str | None:
    if is_again and not option.is_repeated:
        return "may be given only once"
    if option.kind == "file":
        return None if given.HasField("content") else "send the file itself: no path is opened"
    if given.HasField("content"):
        return "takes a value, not a file"
    if option.kind == "switch" and given.value not in ("", "true", "false"):
        return f"must be true or false, got {shown(given.value)}"
    return "must not be '--'" if given.value == "--" else None  # which argparse would drop


def _parsed(words: list[str]) -> Namespace:
    try:
        return _parser().parse_args(words)
    except Error as error:
        message = re.sub(r" \(see [^()]*\)$", "", str(error))
        named = re.sub(r"^argument --([\w-]+)", lambda flag: flag[1].replace("-", "_"), message)
        raise InvalidInputError(named) from None
