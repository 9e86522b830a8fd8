"""A method's result at each of several confidences: the price of caution."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flexlp._core.data import ProblemData
from flexlp._core.enums import Measure, Status
from flexlp._core.reading import Reading
from flexlp._core.results import Result
from flexlp_server.answers.leftover import with_second_tries
from flexlp_server.answers.request import Request, Terms
from flexlp_server.answers.solve import Choices
from flexlp_server.fuzzy_numbers.transformation import ordinary
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import OutOfTime
from flexlp_server.search.continuous.warm import Warm


def confidence_sweep(
    data: ProblemData, terms: Terms, choices: Choices, levels: Sequence[float], effort: Effort
) -> Iterator[Result]:
    """Each level starts from the bases of the last. Integer levels share the time evenly."""
    either_sign = data.has_products or (data.variable_lower < 0).any()
    if levels and either_sign:  # refuse before the first result, not after
        ordinary(Reading(data, terms.measure or Measure.EXPECTED_INTERVAL, min(levels)))
    run, warm, unexplained = effort.run, Warm(), True
    whole = data.integer.any() and not terms.relax_integers

    def at(position: int, parts: int = 1) -> Result:
        """Within one of so many parts of the time left."""
        nonlocal unexplained
        solves, seconds = run.solves, run.seconds
        with run.limited_to(run.remaining() / parts):
            read_as = replace(terms, confidence=levels[position])
            question = Request(data, read_as, effort, warm.if_promising())
            result = question.solve(choices, look_into_conflict=unexplained)
        if result.status is Status.TIME_LIMIT and not whole:
            raise OutOfTime
        warm.learn(result.has_plan)
        unexplained &= result.status is not Status.INFEASIBLE
        return replace(result, solves=result.solves - solves, seconds=result.seconds - seconds)

    first_tries = (at(k, len(levels) - k if whole else 1) for k in range(len(levels)))
    yield from with_second_tries(run, first_tries, at)
