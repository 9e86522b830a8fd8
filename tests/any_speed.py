"""For tests of time limits and deadlines that must pass however slow or busy the machine is."""

import time
from contextlib import suppress

import psutil

from service_support import ended, patched_workers
from support import wait_for

_LONGEST = 60  # seconds, after which what is waited for will never happen

_HELD = f"""
import os
from pathlib import Path
from flexlp_server.lp.run import Run
from flexlp_server.service.worker.loop import Loop
held = Path(__file__).with_name("held")
def remaining(run, usual=Run.remaining):
    left = {_LONGEST} - run.seconds
    return left if left > 0 and held.exists() and not run.cancelled else usual(run)
def send(loop, note, *payload, usual=Loop._send):
    if "left" in note and held.exists():
        note["left"] = max(note["left"], 0.1)
    usual(loop, note, *payload)
    if note.get("plans"):
        held.with_name(f"{{os.getpid()}}.planned").touch()
Run.remaining, Loop._send = remaining, send
"""


def given_time(attempt, until, seconds=0.5):
    """The first `attempt(seconds)` that `until` accepts. Each has twice the time of the last."""
    while not until(outcome := attempt(seconds)):
        seconds *= 2
        assert seconds <= _LONGEST, "no time is enough"
    return outcome


def slowness():
    """How many times longer than its processor time some work takes just now."""
    began, used = time.monotonic(), time.thread_time()
    while time.thread_time() < used + 0.05:
        pass
    return max((time.monotonic() - began) / 0.05, 1)


class HeldClock:
    """On a server with its `env`, no time limit runs out before `release`."""

    def __init__(self, folder, code=""):
        self.env, self._folder = patched_workers(folder, _HELD + code), folder
        (folder / "held").touch()

    def release(self):
        (self._folder / "held").unlink()

    def worker_with_a_plan(self):
        """Waits for a live one that has sent its server a plan."""

        def found():
            for mark in self._folder.glob("*.planned"):
                with suppress(psutil.NoSuchProcess):
                    if not ended(worker := psutil.Process(int(mark.stem))):
                        return worker
            return None

        return wait_for(found, _LONGEST)

    def kill_worker(self):
        worker = self.worker_with_a_plan()
        worker.kill()
        wait_for(lambda: ended(worker))
