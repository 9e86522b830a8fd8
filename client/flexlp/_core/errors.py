"""Everything the SDK raises. Infeasible and unbounded problems are results, not errors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexlp._core.results import Result


class Error(Exception):
    """Base of every flexlp error."""

    request_id: str | None = None
    """The id under which the server logged the call, if it got that far."""
    best: Result | None = None
    """The best checked plan that the call had received when it ended."""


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
    """A user's value as it may stand in a message: quoted, on one line and short."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def not_linear(what: str) -> InvalidInputError:
    return InvalidInputError(f"flexlp solves linear models only, and this one has {what}")


def listed(names: Sequence[object], most: int = 3) -> str:
    """The first few of the user's names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """'; did you mean ...?', or nothing when no known word is near."""
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold()[:200], folded, n=1)
    return f"; did you mean {shown(folded[near[0]])}?" if near else ""
