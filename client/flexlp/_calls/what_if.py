"""A what-if is a batch of edited problems, on one stream so that each starts from the last."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Generator, Iterable, Iterator, Mapping
from typing import Any, Self

from flexlp._calls.requests import data_of
from flexlp._core.errors import CancelledError, Error, InvalidInputError, shown
from flexlp._core.problem.tolerance import DECIMAL
from flexlp._core.problem.validation import number, text
from flexlp._core.results.result import BatchItem, Result
from flexlp._core.results.what_if import Question, WhatIf
from flexlp._modelling.editing import moves
from flexlp._modelling.problem import Problem

Values = Iterable[float | str]
_EDITS = {"bounds": moves.of_bounds, "costs": moves.of_costs, "figure": moves.of_figure}


class Scenarios:
    """The problem at each value. It is edited only as the batch reads on."""

    def __init__(self, problem: Problem, given: Mapping[str, Any]) -> None:
        data_of(problem)
        self._problem, self.question = problem.copy(), _question(given)
        kind, name, way, _, percent = self.question
        try:
            self._edit = _EDITS[kind](self._problem._builder, name, "%" if percent else way)
        except InvalidInputError as error:
            raise type(error)(f"{kind}: {error}") from None

    def __iter__(self) -> Iterator[Problem]:
        for position, amount in enumerate(self.question.amounts):
            if self.question.percent:
                move = moves.Move((100 + amount) / 100, 0.0)
            else:
                move = moves.Move(float(self.question.way == "by"), amount)
            try:
                edited = Problem._of(self._edit(move))
            except InvalidInputError as error:
                raise InvalidInputError(f"{self.question.way}[{position}]: {error}") from None
            edited._start = self._problem._start
            yield edited

    def placed(self, error: Error, position: int) -> Error:
        error.add_note(f"It is the error of {self.question.way}[{position}].")
        return error


def _question(given: Mapping[str, Any]) -> Question:
    kind, way = _one_of(given, *_EDITS), _one_of(given, "by", "to")
    values = given[way]
    if isinstance(values, (str, bytes, Mapping)) or not isinstance(values, Iterable):
        raise InvalidInputError(f"{way}: must be a list of values, got {shown(values)}")
    parsed = [_value(value, f"{way}[{k}]") for k, value in enumerate(values)]
    if not parsed:
        raise InvalidInputError(f"{way}: must have at least one value")
    percent = any(is_percent for _, is_percent in parsed)
    for k, (amount, is_percent) in enumerate(parsed):
        if is_percent and way == "to":
            raise InvalidInputError(f"to[{k}]: must be a number; give percentages as by")
        if percent and amount and not is_percent:
            raise InvalidInputError(f"by[{k}]: is an amount among percentages; give one kind")
        if is_percent and amount < -100 and kind == "bounds":
            raise InvalidInputError(f"by[{k}]: a bound cannot fall by more than 100%")
    return Question(kind, text(given[kind], kind), way, tuple(a for a, _ in parsed), percent)


def _one_of(given: Mapping[str, Any], *keys: str) -> str:
    found = [key for key in keys if given[key] is not None]
    if len(found) != 1:
        raise InvalidInputError(
            f"what_if: give exactly one of {', '.join(keys[:-1])} and {keys[-1]}"
        )
    return found[0]


def _value(value: Any, place: str) -> tuple[float, bool]:
    """The number, and whether it is a percentage."""
    if not isinstance(value, str):
        return number(value, place), False
    if not DECIMAL.fullmatch(digits := value.strip().removesuffix("%").strip()):
        raise InvalidInputError(
            f"{place}: must be a number or a percentage such as '-10%', got {shown(value)}"
        )
    return number(float(digits), place), "%" in value


class _Results:
    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios, self._question, self._received = scenarios, scenarios.question, 0

    def _result(self, item: BatchItem) -> Result:
        if item.result is None:
            raise self._scenarios.placed(item.error or Error("there is no answer"), item.index)
        self._received += 1
        return item.result

    def _require_unread(self) -> None:
        if self._received:
            raise Error("collect() must come before any result is read: results are not kept")

    def _require_end(self) -> None:
        if self._received < len(self._question.amounts):
            raise CancelledError("the stream was closed before it ended")


class WhatIfStream(_Results):
    """Each value's result as it arrives."""

    def __init__(self, scenarios: Scenarios, items: Generator[BatchItem, None, None]) -> None:
        super().__init__(scenarios)
        self._items = items

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Result:
        try:
            return self._result(next(self._items))
        except StopIteration:
            self._require_end()
            raise
        except Error:
            self.close()
            raise

    def collect(self) -> WhatIf:
        """All the results, with a table, a plot and a page."""
        self._require_unread()
        return WhatIf(self._question, tuple(self))

    def close(self) -> None:
        self._items.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncWhatIfStream(_Results):
    """See `WhatIfStream`."""

    def __init__(self, scenarios: Scenarios, items: AsyncGenerator[BatchItem, None]) -> None:
        super().__init__(scenarios)
        self._items = items

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Result:
        try:
            return self._result(await anext(self._items))
        except StopAsyncIteration:
            self._require_end()
            raise
        except Error:
            await self.close()
            raise

    async def collect(self) -> WhatIf:
        self._require_unread()
        return WhatIf(self._question, tuple([result async for result in self]))

    async def close(self) -> None:
        await self._items.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
