"""Faults to bring about in the middle of a long solve, for the soak and the tests."""

from __future__ import annotations

import select
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise

import flexlp
from models import knapsack


def endless() -> flexlp.Problem:
    """Its goal is given, so that the satisfactions of any two plans can be compared."""
    a = knapsack(0.1, 150, 10)
    total = a["c"].sum()
    return flexlp.Problem.from_arrays(**a, aspiration=0.58 * total, tolerance=0.08 * total)


class Faults:
    """An `on_progress` that brings about the next fault whenever the solve has worked on."""

    def __init__(self, *faults: Callable[[], object]) -> None:
        self._left, self._seen, self.struck_at = list(faults), list[float](), -1.0

    def __call__(self, progress: flexlp.Progress) -> None:
        if progress.satisfaction is not None:
            self._seen.append(progress.satisfaction)
            if self._left and progress.seconds > self.struck_at + 0.3:
                self.struck_at = progress.seconds
                self._left.pop(0)()

    def left_whole(self, best: flexlp.Result | None) -> bool:
        """Whether all have struck, and no plan was worse than one before it."""
        grades = [*self._seen, -1.0 if not best or best.satisfaction is None else best.satisfaction]
        return not self._left and all(a <= b + 1e-9 for a, b in pairwise(grades))


@contextmanager
def impatient_proxy(target: str, seconds: float) -> Iterator[tuple[str, list[float]]]:
    """On loopback. It drops a connection that is quiet for so long, and lists each drop."""
    host, port = target.rsplit(":", 1)
    drops: list[float] = []

    def relay(near: socket.socket) -> None:
        with suppress(OSError), near, socket.create_connection((host, int(port))) as far:
            while ready := select.select([near, far], [], [], seconds)[0]:
                if not (data := ready[0].recv(2**16)):
                    return
                (far if ready[0] is near else near).sendall(data)
            drops.append(seconds)

    def accept() -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=relay, args=(listener.accept()[0],), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}", drops
        listener.shutdown(socket.SHUT_RDWR)
