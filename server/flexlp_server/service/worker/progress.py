"""A job's progress as a message. What the caller already has is not sent again."""

from __future__ import annotations

import time

import numpy as np

from flexlp._core.results.result import Progress, Result
from flexlp._core.wire.options import write_start
from flexlp._core.wire.results import write_result
from flexlp.v1 import service_pb2 as pb
from flexlp_server.answers import Kept

_NUMBERS_PER_SECOND = 1_000_000  # of plans, so that sending large ones takes little from the solve


class News:
    def __init__(self) -> None:
        self._best: Result | None = None
        self._kept, self._next_plans = Kept(), 0.0

    def message(self, now: Progress, kept: Kept) -> pb.Progress:
        message = pb.Progress(step=now.step, seconds=now.seconds, gap=now.gap)
        best, told, numbers = now.best, self._best, 0
        is_due = time.monotonic() >= self._next_plans
        if best and not (told and _is_same(best, told)) and is_due:
            write_result(best, message.best)
            self._best, plans = best, 1 + len(best.scenarios)
            numbers = plans * (len(best.values) + 3 * len(best.activities))
        if best and self._best and _is_same(best, self._best):
            message.satisfaction_range.extend(best.satisfaction_range or ())
        if is_due and kept.plans and not self._is_kept(kept):
            self._kept = kept
            message.resume.MergeFrom(pb.Resume(has_goal=kept.has_goal, caution=kept.caution))
            for values in kept.plans:
                write_start(values, message.resume.plans.add())
                numbers += len(values)
        if numbers:
            self._next_plans = time.monotonic() + numbers / _NUMBERS_PER_SECOND
        return message

    def _is_kept(self, new: Kept) -> bool:
        old = self._kept
        alike = (*new[1:], len(new.plans)) == (*old[1:], len(old.plans))
        return alike and all(map(np.array_equal, new.plans, old.plans))


def _is_same(first: Result, second: Result) -> bool:
    return first.objectives == second.objectives and np.array_equal(first.values, second.values)
