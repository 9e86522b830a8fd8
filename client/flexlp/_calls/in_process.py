"""A client whose calls are answered in its own process: that of a server's worker."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any

from flexlp._calls.client import Client
from flexlp._calls.requests import Item, SolveCall, StreamCall, solve_template
from flexlp._core.enums import MethodName
from flexlp._core.errors import Error
from flexlp._core.results.result import BatchItem, Result
from flexlp._modelling.problem import Problem

Answer = Callable[[str, bytes], Generator[bytes, None, None]]
"""From an RPC's name and its request to its responses. SolveMany takes one item's SolveRequest."""


class InProcessClient(Client):
    """It has no address, channel or private server, so it can reach nothing else."""

    def __init__(self, answer: Answer) -> None:
        self._answer = answer

    def __repr__(self) -> str:
        return "InProcessClient()"

    def close(self) -> None:
        """Each stream ends its own work."""

    def _terms(self, options: object) -> Any:
        return ()

    def _solve(self, call: SolveCall, *_: object, rpc: str = "Solve") -> Result:
        (response,) = self._answer(rpc, call.request)
        return call.read(response)

    def _stream(self, call: StreamCall[Item], *_: object) -> Generator[Item, None, None]:
        with closing(self._answer(call.rpc.title().replace("_", ""), call.request())) as responses:
            for response in responses:
                yield from call.read(response)

    def solve_many(
        self,
        problems: Iterable[Problem],
        method: MethodName = "improved",
        *,
        streams: int = 1,
        **options: Any,
    ) -> Generator[BatchItem, None, None]:
        template = solve_template(method, options)  # type: ignore[arg-type]
        for index, problem in enumerate(problems):
            try:
                result = self._solve(SolveCall.of(problem, template), rpc="SolveMany")
            except Error as error:
                yield BatchItem(index, error=error)
            else:
                yield BatchItem(index, result=result)
