"""Everything the SDK raises. Infeasible and unbounded problems are results, not errors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from flexlp._core.violations import Violation, violation_in

if TYPE_CHECKING:
    from flexlp._core.results.result import Result

STEERING = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u206f\ud800-\udfff\ufeff\ufff9-\ufffb\ufffe\uffff]"
)
"""What breaks a line, steers a terminal, reorders text or is no text. No space or joiner does."""
_ESCAPE = re.compile(r"\\(?:x(\w{2})|u(\w{4})|U(\w{8})|.)")


class Error(Exception):
    """Base of every flexlp error."""

    request_id: str | None = None
    """The id under which the server logged the call, if it got that far."""
    best: Result | None = None
    """The best checked plan that the call had received when it ended."""

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """Of bad input: up to twenty faults, each with `field`, `index`, `name`, `description`."""
        return (violation_in(str(self)),) if isinstance(self, InvalidInputError) else ()


class InvalidInputError(Error, ValueError):
    """A problem, file or option is wrong. The message names the place and the cause."""


class UnknownNameError(InvalidInputError, KeyError):
    """No variable, row or objective has this name."""

    __str__ = Exception.__str__  # KeyError would quote the message


class TooLargeError(Error):
    """A size or time limit of the server or the SDK was exceeded. Retrying will not help."""


class NoPlanError(Error):
    """A plan was read from a result that has none."""


class UnavailableError(Error):
    """No server could be reached, or it went away, and the retries are used up."""


class BusyError(UnavailableError):
    """The server's queue was full, and the retries are used up."""


class DeadlineExceededError(Error, TimeoutError):
    """The call's timeout passed, or a stream's time limit did."""


class CancelledError(Error):
    """The call was cancelled, or its client closed."""


class AuthenticationError(Error):
    """The server did not accept the caller's token."""


class ServerError(Error):
    """The server failed. Its log has the details under `request_id`."""


class ServerTooOldError(ServerError):
    """The request uses something that this server does not know, and so was not answered."""


class MissingDependencyError(Error, ImportError):
    """This feature needs a package that is not installed."""


def optional_import(module: str, package: str, purpose: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingDependencyError(
            f"{purpose} needs {package}: pip install {package}, or install flexlp with its "
            f"[{extra}] extra ({error})"
        ) from None


def shown(value: object, width: int = 60) -> str:
    """A user's value as it may stand in a message: quoted, on one line and short.

    Every unusual space is spelled out, since it may be the very cause of an error.
    """
    return _cut(repr(value), width)


def quoted(name: object, width: int = 60) -> str:
    """The same for a name that is not at fault, with its spaces and joiners as they were typed."""

    def as_typed(escape: re.Match[str]) -> str:
        character = chr(int(escape[escape.lastindex], 16)) if escape.lastindex else escape[0]
        return escape[0] if STEERING.match(character) else character

    return _cut(_ESCAPE.sub(as_typed, repr(name)) if isinstance(name, str) else repr(name), width)


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def not_linear(what: str) -> InvalidInputError:
    return InvalidInputError(f"flexlp solves linear models only, and this one has {what}")


def listed(names: Sequence[object], most: int = 3) -> str:
    """The first few of the user's names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """'; did you mean ...?', or nothing when no known word is near."""
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold()[:200], folded, n=1)
    return f"; did you mean {shown(folded[near[0]])}?" if near else ""
