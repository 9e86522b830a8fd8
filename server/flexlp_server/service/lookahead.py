"""Working on a stream's next message while gRPC sends the last one."""

from __future__ import annotations

import queue
import threading
from collections.abc import Iterator

import numpy as np

from flexlp_server.lp.program import Cancelled
from flexlp_server.service.call import Call
from flexlp_server.service.jobs import StreamJob

_AHEAD = 3  # messages; with flow control, all that a slow reader can pile up


def encoded_responses(call: Call, job: StreamJob) -> Iterator[bytes]:
    """Closing the iterator stops the work, and waits until it has stopped."""
    ready: queue.SimpleQueue[bytes | Exception | None] = queue.SimpleQueue()
    room = threading.Semaphore(_AHEAD)

    def work() -> None:
        try:
            with np.errstate(all="ignore"):
                call.work_on(job)
                for response in job.responses():
                    if call.ticket.cancelled:
                        raise Cancelled
                    ready.put(response.SerializeToString())
                    if not job.outcome and not room.acquire(blocking=False):
                        call.wait_for_reader()
                        room.acquire()
                        call.work_on(job)
            ready.put(None)
        except Exception as failure:
            ready.put(failure)
        finally:
            call.stop_working()

    worker = threading.Thread(target=work, name="flexlp-stream")
    worker.start()
    try:
        while (item := ready.get()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item
            room.release()
    finally:
        item = None  # a raised failure refers to this frame, and through others to the solver
        call.cancel()
        room.release()
        worker.join()
        while not ready.empty():
            ready.get()
