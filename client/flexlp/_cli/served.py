"""The commands and options that a service takes, read from the command line's own grammar."""

from __future__ import annotations

import argparse
from functools import cache
from typing import Literal, NamedTuple

from flexlp._cli.arguments import parser
from flexlp._files.compression import PACKINGS

_LOCAL_COMMANDS = ("info", "replay", "serve", "open")
_CONNECTION = ("timeout", "server", "tls", "ca_file", "cert_file", "key_file", "token_file")
_WRITTEN = ("csv", "xlsx", "report", "plot", "save", "output", "checkpoint")
_LOCAL_OPTIONS = ("help", "json", "all", *_CONNECTION, *_WRITTEN)
_FILES = ("FILE", "SHEET", "BEFORE", "AFTER")

Kind = Literal["switch", "integer", "number", "text", "file"]


class ServedOption(NamedTuple):
    flag: str | None
    """None for a file that the command needs, which it takes by position."""
    kind: Kind
    is_repeated: bool
    help: str


@cache
def served() -> dict[str, dict[str, ServedOption]]:
    """By command, and then by the option's name with underscores."""
    return {
        name: {
            "problem" if action.dest == "file" else action.dest: _option(action)
            for action in command._actions
            if action.dest not in _LOCAL_OPTIONS
        }
        for name, command in _commands().items()
        if name not in _LOCAL_COMMANDS
    }


@cache
def served_outputs(command: str) -> tuple[str, ...]:
    """What the command can answer with. "problem" is the problem's file as JSON."""
    flags = {action.dest for action in _commands()[command]._actions}
    if not flags & {"save", "output"}:
        return ("json", *(flag for flag in ("report", "xlsx", "csv") if flag in flags))
    formats = ("json", "yaml", "lp", "mps")
    return (*formats, "problem", *(each + ending for each in formats for ending in PACKINGS))


@cache
def _commands() -> dict[str, argparse.ArgumentParser]:
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return dict(commands.choices)


def _option(action: argparse.Action) -> ServedOption:
    kinds: dict[object, Kind] = {int: "integer", float: "number"}
    kind = "switch" if action.nargs == 0 else kinds.get(action.type, "text")
    return ServedOption(
        next(iter(action.option_strings), None),
        "file" if str(action.metavar).endswith(_FILES) else kind,
        isinstance(action, argparse._AppendAction),
        (action.help or "").replace("%%", "%"),
    )
