"""Turning gRPC failures into typed errors, and deciding whether to try again."""

from __future__ import annotations

import random
import time
from typing import Any

import grpc

from flexlp._core import errors
from flexlp._core.problem.validation import number
from flexlp._core.wire.bad_request import DETAILS_KEY, read_details
from flexlp._core.wire.protocol import PASS_ON_KEY, REASON_KEY, REASONS, REQUEST_ID_KEY

_Code = grpc.StatusCode
_FIRST_DELAY, _LONGEST_DELAY = 0.05, 2.0
_YEAR = 365 * 86400.0  # gRPC reads a far larger timeout as already passed

# For failures that gRPC or a proxy made, which carry no reason of ours. A server that dies
# mid-call shows as any of the last four.
_BY_CODE: dict[grpc.StatusCode, type[errors.Error]] = {
    _Code.INVALID_ARGUMENT: errors.InvalidInputError,
    _Code.RESOURCE_EXHAUSTED: errors.TooLargeError,
    _Code.DEADLINE_EXCEEDED: errors.DeadlineExceededError,
    _Code.UNAUTHENTICATED: errors.AuthenticationError,
    _Code.PERMISSION_DENIED: errors.AuthenticationError,
    _Code.UNAVAILABLE: errors.UnavailableError,
    _Code.CANCELLED: errors.UnavailableError,
    _Code.INTERNAL: errors.UnavailableError,
    _Code.UNKNOWN: errors.UnavailableError,
}


_TOO_OLD = "the server is too old for this problem, method, option or call: upgrade it"
# What earlier releases say to a strict_problem, and to a method or a measure that they lack.
_EARLIER_RELEASES = ("problem: is required", "method: unknown method", "measure: unknown measure")


def error_for(reason: str, message: str, details: bytes = b"") -> errors.Error:
    if reason == "invalid-input" and message.startswith(_EARLIER_RELEASES):
        return errors.ServerTooOldError(_TOO_OLD)
    error = (REASONS[reason][1] if reason in REASONS else errors.ServerError)(message)
    error.violations = read_details(details) or error.violations
    return error


def translate(failure: Any, address: str) -> errors.Error:
    if isinstance(failure, errors.Error):
        return failure
    trailers = dict(iter(failure.trailing_metadata() or ()))
    details = failure.details() or failure.code().name
    if REASON_KEY in trailers:
        error = error_for(trailers[REASON_KEY], details, trailers.get(DETAILS_KEY, b""))
    elif failure.code() is _Code.UNIMPLEMENTED:
        error = errors.ServerTooOldError(_TOO_OLD)
    elif "Concurrent RPC limit" in details:
        error = errors.BusyError("the server is busy: it has too many open calls")
    else:
        kind = _BY_CODE.get(failure.code(), errors.ServerError)
        unreachable = kind is errors.UnavailableError
        error = kind(f"no answer from {address}: {details}" if unreachable else details)
    error.request_id = trailers.get(REQUEST_ID_KEY)
    return error


def was_passed_on(failure: Any) -> bool:
    trailers = None if isinstance(failure, errors.Error) else failure.trailing_metadata()
    return any(key == PASS_ON_KEY for key, _ in trailers or ())


def check_timeout(timeout: float | None) -> float | None:
    if timeout is None or timeout == float("inf"):
        return None
    return min(number(timeout, "timeout", negative=False), _YEAR)


class Attempts:
    """The deadline and the retries left of one call. Every call is safe to repeat."""

    def __init__(self, retries: int, addresses: int, timeout: float | None) -> None:
        self._retries, self._addresses, self._failures = retries, addresses, 0
        self._passes = 0
        self.authorization: tuple[tuple[str, str], ...] = ()
        """The header that the last attempt sent."""
        self._deadline = None if timeout is None else time.monotonic() + timeout

    def remaining(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0.0)

    def fresh(self) -> Attempts:
        """The same deadline with all the retries, for one part of a batch."""
        return Attempts(self._retries, self._addresses, self.remaining())

    def is_time_to_ask_why(self) -> bool:
        """At the second failure of a lone address, and at the last of all."""
        failures = self._failures + 1
        last = failures // self._addresses > self._retries
        return last or (failures, self._addresses) == (2, 1)

    def passing_header(self) -> tuple[tuple[str, str], ...]:
        """It counts from 1 at the last replica of the first round, where the call may wait."""
        waits = max(self._passes + 2 - self._addresses, 0)
        return ((PASS_ON_KEY, str(waits)),) if self._addresses > 1 else ()

    def passed_on(self) -> None:
        """That is a way of queueing, and uses no retry."""
        self._passes, self._failures = self._passes + 1, 0

    def made_progress(self) -> None:
        self._failures = 0

    def delay_after(self, error: errors.Error) -> float:
        """Seconds to wait before the next attempt. Raises `error` if there is to be none."""
        self._failures += 1
        rounds, tried = divmod(self._failures, self._addresses)
        if not isinstance(error, errors.UnavailableError) or rounds > self._retries:
            raise error from None
        if tried:  # another address has yet to be asked
            return 0.0
        delay = min(_FIRST_DELAY * 2.0 ** min(rounds - 1, 16), _LONGEST_DELAY) * random.uniform(
            0.5, 1
        )
        remaining = self.remaining()
        if remaining is not None and delay >= remaining:
            raise error from None
        return delay
