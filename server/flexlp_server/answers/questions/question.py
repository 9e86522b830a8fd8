"""What every question is given, and how it tells of its progress."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import ClassVar, Generic, NamedTuple, TypeVar

from flexlp._core.enums import MAX_MIN, Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import ProblemData
from flexlp._core.refusals import Call, has_integers, refusal
from flexlp._core.results.result import Point, Progress, Result
from flexlp_server.answers.options import NOTHING_KEPT, Choices, Kept, Options
from flexlp_server.answers.questions.confidence_search import ConfidenceSearch
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.answers.trials import Trials
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.engines.strategy import MOST_CRASHES
from flexlp_server.lp.run import Run
from flexlp_server.search.continuous.warm import Warm

Part = TypeVar("Part")


class Asked(NamedTuple):
    data: ProblemData
    options: Options
    choices: Choices
    run: Run
    warm: Warm | None = None


class Ending(NamedTuple):
    """Of a stream of points. `status` is that of its points as a whole."""

    decision: Result
    status: Status = Status.OPTIMAL
    ends_without_floors: Sequence[float] = ()
    """Of a curve whose rows have floors: z(θ_min) and z(1), as automatic goals take them."""


class Question(Generic[Part]):
    call: ClassVar[Call]

    def __init__(self, asked: Asked) -> None:
        self._data, self._options, self._choices, self._run, self._warm = asked
        data, options = self._data, self._options
        if why := refusal(self.call, self._choices.method, data, vars(options)):
            raise InvalidInputError(why)
        self._has_integers = has_integers(data, options.relax_integers) or bool(options.exceptions)
        if data.later is not None:
            self._options = options = replace(options, method=self._choices.method)
        if options.theta is not None:
            self._options = replace(options, efficient=self._choices.efficient)
        self._run.reproducible, crashes = options.reproducible, options.crashes
        if options.reproducible:  # its worker may have been lost through no fault of the engine's
            self._warm, crashes = None, crashes if crashes >= MOST_CRASHES else max(crashes - 2, 0)
        self._effort = Effort(self._run, options.engine, crashes=crashes, gap=options.gap)
        self._trial: Trial | None = None
        self._confidences: ConfidenceSearch | None = None

    def answer(self) -> Iterator[Part]:
        raise NotImplementedError

    def progress(self) -> tuple[Progress, Kept]:
        """For another thread."""
        trial, step = self._trial, self._run.step
        if not trial and self._confidences:
            trial, step = self._confidences.best_trial, "confidence"
        now, kept = self._progress_of(trial), trial and self._kept_of(trial)
        return replace(now, step=step or now.step), kept or NOTHING_KEPT

    def _progress_of(self, trial: Trial | None) -> Progress:
        now = Progress(self._run.step or "first plan", self._run.seconds)
        if not trial:
            return now
        return replace(now, gap=max(trial.search.open_gaps, default=None), best=trial.so_far())

    def _kept_of(self, trial: Trial) -> Kept:
        return trial.kept()

    def _trials(self) -> Trials:
        return Trials(self._effort, self._has_integers, self._warm)

    def _begin(self) -> Trial:
        """At the confidence that is given, or else the one that max-min finds."""
        data, options, choices = self._data, self._options, self._choices
        if options.confidence == MAX_MIN:
            self._confidences = ConfidenceSearch(self._trials(), data, options, choices)
            data, options = self._confidences.max_min()
        self._trial = Trial(data, options, choices, self._effort, self._warm)
        return self._trial

    @property
    def _nearest_trial(self) -> Trial:
        """What there is to show if max-min finds no confidence."""
        trial = self._confidences and self._confidences.best_trial
        assert trial
        return trial


class PointQuestion(Question[list[Point] | Ending]):
    """One that streams runs of points, and then how they ended. It holds every row to one level."""

    _IGNORED = "Priorities play no part in {}."

    def __init__(self, asked: Asked, many_steps: bool = True) -> None:
        data, self._notices = asked.data, list[str]()
        if data.has_preferences and (plainer := _without_priorities(data)):
            data, self._notices = plainer, [self._IGNORED.format(self.call)]
        super().__init__(asked._replace(data=data))
        self._effort = replace(self._effort, many_steps=many_steps)

    def progress(self) -> tuple[Progress, Kept]:
        if self._trial and not self._has_integers:  # its points tell it
            return self._progress_of(None), NOTHING_KEPT
        return super().progress()

    def _kept_of(self, trial: Trial) -> Kept:
        return trial.kept(everything=True)


def _without_priorities(data: ProblemData) -> ProblemData | None:
    """None if it has none."""
    rows, goals = data.row_preferences, data.objectives
    if not (rows.priorities.any() or any(o.preference.priority for o in goals)):
        return None
    return replace(
        data,
        objectives=tuple(replace(o, preference=o.preference._replace(priority=0)) for o in goals),
        preferences=replace(rows, priorities=0 * rows.priorities).or_none(),
    )
