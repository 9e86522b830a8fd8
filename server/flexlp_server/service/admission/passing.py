"""Passing a call on to another replica, where its sender has said that it will try one.

Replicas know nothing of each other, so the sender goes round them. In its first round none lets
the call wait. After that each lets it wait a moment, so that it still finds a worker freed later.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from flexlp._core.wire.protocol import PASS_ON_KEY

_PROXY_KEY = "flexlp-proxy-resends"  # the bytes of a request that the proxy keeps
_ATTEMPT_KEY = "x-envoy-attempt-count"  # says nothing alone, since service meshes send it too
_PROXY_ROUND = 10  # attempts, as a proxy does not tell how many replicas it has
_MOST_WAITS = 500  # then the call stays, before the proxy runs out of retries
_WAIT, _WAIT_PER_BYTE = 0.1, 5e-8  # seconds; the latter so that uploads take little of the time


class Stay(NamedTuple):
    """How long a call may wait here for its first worker."""

    seconds: float
    waited_elsewhere: float = 0.0

    @staticmethod
    def asked_by(headers: Mapping[str, str], size: int, is_first: bool) -> Stay | None:
        """For one message of a call. None if it must queue for as long as that takes."""
        waits = _count(headers, PASS_ON_KEY)
        if waits is None and is_first and size < (_count(headers, _PROXY_KEY) or 0):
            waits = max((_count(headers, _ATTEMPT_KEY) or 0) + 1 - _PROXY_ROUND, 0)
        if waits is None or waits >= _MOST_WAITS:
            return None
        seconds = _WAIT + _WAIT_PER_BYTE * size
        if not is_first:  # a batch has its solvers loaded here
            return Stay(seconds)
        return Stay(seconds, (waits - 1) * seconds) if waits else Stay(0.0)


def _count(headers: Mapping[str, str], key: str) -> int | None:
    text = headers.get(key, "")
    return int(text) if re.fullmatch("[0-9]{1,12}", text) else None
