"""The command's exit codes."""

from collections.abc import Iterable

from flexlp._core.enums import Status

SOLVED, FAULT, BAD_INPUT, NO_OPTIMUM = 0, 1, 2, 3
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


def exit_code(statuses: Iterable[Status]) -> int:
    found = set(statuses)
    if found & {Status.TIME_LIMIT, Status.NUMERICAL_FAILURE}:
        return FAULT
    return SOLVED if found <= {Status.OPTIMAL} else NO_OPTIMUM
