"""A method's result at each of several confidences: the price of caution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.soft_limits import with_soft_limits_as_rows
from flexlp._core.results.result import Result
from flexlp_server.answers.options import Choices, Options
from flexlp_server.answers.request import Request
from flexlp_server.fuzzy_numbers.transformation import ordinary
from flexlp_server.lp.program import OutOfTime
from flexlp_server.lp.run import Run
from flexlp_server.search.continuous.warm import Warm


def confidence_sweep(
    data: ProblemData,
    options: Options,
    choices: Choices,
    levels: Sequence[float],
    run: Run,
    on_level: Callable[[Request], object],
) -> Iterator[Result]:
    """Each level starts from the bases of the last.

    Integer levels share the time evenly, in rounds: one that is not proved in its part goes on in
    the next round, and the later ones wait for it.
    """
    either_sign = data.has_products or (data.widest_bounds[0] < 0).any()
    if levels and either_sign:  # refuse before the first result, not after
        ordinary(replace(options, confidence=min(levels)).reading(with_soft_limits_as_rows(data)))
    warm, unexplained, sent = Warm(), True, 0
    whole = bool(data.integer.any()) and not options.relax_integers
    results: dict[int, Result] = {}
    waiting: dict[int, Request | None] = dict.fromkeys(range(len(levels)))
    while waiting and (not results or run.seconds < run.time_limit):
        for position, left in zip(list(waiting), range(len(waiting), 0, -1), strict=True):
            solves, seconds = run.solves, run.seconds
            read_as = replace(options, confidence=levels[position])
            request = waiting[position] or Request(data, read_as, choices, run, warm.if_promising())
            on_level(request)
            with run.limited_to((run.time_limit - seconds) / (left if whole else 1)):
                result = request.solve(look_into_conflict=unexplained)
            waiting[position] = request
            if result.status is not Status.TIME_LIMIT:
                del waiting[position]
            elif not whole:
                raise OutOfTime
            warm.learn(result.has_plan)
            unexplained &= result.status is not Status.INFEASIBLE
            if earlier := results.get(position):
                solves, seconds = solves - earlier.solves, seconds - earlier.seconds
            results[position] = replace(
                result, solves=run.solves - solves, seconds=run.seconds - seconds
            )
            while sent in results and sent not in waiting:
                yield results.pop(sent)
                sent += 1
    yield from (results[position] for position in range(sent, len(levels)))
