"""Ending the calls that a script leaves open, while gRPC's threads still run.

Later, as Python frees its objects, those threads stand still, and may hold a lock that ending a
call would wait for.
"""

from __future__ import annotations

import atexit
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_open: dict[object, Callable[[], object]] = {}


@contextmanager
def ended_at_exit(end: Callable[[], object]) -> Iterator[None]:
    """`end` is called once: after the block, or when the program ends within it."""
    _open[key := object()] = end
    try:
        yield
    finally:
        if _open.pop(key, None):
            end()


@atexit.register
def _end_all() -> None:
    while _open:
        _open.popitem()[1]()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_open.clear)  # they are the parent's
