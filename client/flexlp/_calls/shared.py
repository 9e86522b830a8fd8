"""The client behind `Problem.solve` and its kin."""

from __future__ import annotations

import os
import threading

from flexlp._calls.client import Client

_clients: dict[tuple[int, str | None], Client] = {}
_lock = threading.Lock()


def shared_client() -> Client:
    """Made on first use, and anew in a forked process or for another FLEXLP_SERVER."""
    key = (os.getpid(), os.environ.get("FLEXLP_SERVER"))
    with _lock:
        if key not in _clients:
            _clients[key] = Client()
        return _clients[key]
