"""How `--max-memory-bytes` is divided, and what happens when it runs out."""

from __future__ import annotations

import os
from contextlib import suppress

from flexlp._core.errors import BusyError, TooLargeError
from flexlp_server.service.admission.pool import WORKER_BYTES, Pool, Worker
from flexlp_server.service.admission.sizing import megabytes
from flexlp_server.service.machine import resident_bytes
from flexlp_server.service.settings import Settings

SERVER_BYTES = 80 * 2**20
"""The server's own process, without the messages that it holds."""
_MESSAGES_PER_BUDGET = 12  # a solve needs over twenty times its message, so no larger one fits
_COPIES = 2  # of a message, which gRPC makes as it hands it over


class MemoryAllowance:
    def __init__(self, settings: Settings) -> None:
        self.total = settings.max_memory_bytes
        self.largest_message = min(settings.max_message_bytes, self.total // _MESSAGES_PER_BUDGET)
        self.room = self.total - SERVER_BYTES - _COPIES * self.largest_message
        """For the workers, and the messages in hand."""
        self.workers = max(1, min(settings.workers, self.room // WORKER_BYTES - 1))
        """One more is kept for tiny solves."""
        self.own = SERVER_BYTES
        """What the server's process was last seen to have."""

    @property
    def most_for_one(self) -> int:
        return self.room - 2 * WORKER_BYTES

    def measure(self, workers: list[Worker]) -> None:
        with suppress(OSError):  # without a file descriptor to spare, the last figures stand
            self.own = resident_bytes(os.getpid())
            for worker in workers:
                worker.resident = resident_bytes(worker.pid)

    def in_transit(self, pool: Pool) -> int:
        """The bytes of messages that are arriving or leaving, as far as they show."""
        return max(self.own - SERVER_BYTES - pool.messages, 0)

    def enforce(self, pool: Pool) -> None:
        """A solve may outgrow its share while there is room. After that it fails, alone."""
        pool.shed()
        if pool.free >= 0 or not pool.busy:
            return
        worker = max(pool.busy, key=lambda w: w.charge - w.share)
        if worker.charge > WORKER_BYTES + worker.share:
            reached = f"the solve reached {megabytes(worker.resident)} of memory"
            if worker.resident < self.room // 2:
                worker.kill(BusyError(f"the server is busy: {reached}, and others need the rest"))
            else:
                worker.kill(TooLargeError(f"{reached}, and there is no more (--max-memory-bytes)"))
