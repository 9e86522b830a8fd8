"""What each command does. Each returns its exit code."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import Any

from flexlp._cli.result_view import describe, side_by_side
from flexlp._cli.sweep_view import SweepTable
from flexlp._client import Client
from flexlp._enums import Method, Status
from flexlp._files.load import load
from flexlp._problem import Problem

SOLVED, FAULT, BAD_INPUT, NO_OPTIMUM = 0, 1, 2, 3
_COMPARED = (Method.ZIMMERMANN, Method.IMPROVED, Method.TWO_PHASE)


def _exit_code(statuses: Iterable[Status]) -> int:
    found = set(statuses)
    if found & {Status.TIME_LIMIT, Status.NUMERICAL_FAILURE}:
        return FAULT
    return SOLVED if found <= {Status.OPTIMAL} else NO_OPTIMUM


def _client(options: Namespace) -> Client:
    """Made before the file is read, so that a private server starts meanwhile."""
    keys = ("tls", "ca_file", "cert_file", "key_file", "token_file")
    return Client(options.server, retries=5, **{key: getattr(options, key) for key in keys})


def _call_options(options: Namespace) -> dict[str, Any]:
    return {
        key: getattr(options, key) for key in ("engine", "relax_integers", "time_limit", "timeout")
    }


def _problem(options: Namespace) -> Problem:
    return load(options.file, encoding=options.encoding)


def _json(document: object, indent: int | None = 2) -> str:
    return json.dumps(document, indent=indent, allow_nan=False)


def solve(options: Namespace) -> int:
    with _client(options) as client:
        problem = _problem(options)
        result = client.solve(
            problem,
            options.method,
            efficient=not options.no_efficient,
            objective_range=options.range,
            **_call_options(options),
        )
    print(_json(result.to_dict()) if options.json else describe(result, problem._data, options.all))
    return _exit_code([result.status])


def sweep(options: Namespace) -> int:
    with _client(options) as client:
        problem, plans = _problem(options), not options.no_plans
        if options.exact or options.max_error is not None:
            stream = client.stream_curve(
                problem, max_error=options.max_error, plans=plans, **_call_options(options)
            )
        else:
            stream = client.sweep(
                problem, options.steps, thetas=options.thetas, plans=plans, **_call_options(options)
            )
        view, statuses = SweepTable(problem._data, plans, options.all), set()
        with stream:
            for point in stream:
                print(_json(point.to_dict(), None) if options.json else view.line_for(point))
                statuses.add(point.status)
    decision = stream.decision
    print(_json({"decision": decision.to_dict()}, None) if options.json else view.ending(decision))
    return _exit_code([decision.status, *statuses - {Status.INFEASIBLE}])


def compare(options: Namespace) -> int:
    with _client(options) as client:
        problem = _problem(options)
        results = [
            client.solve(
                problem,
                method,
                objective_range=method is Method.ZIMMERMANN,
                **_call_options(options),
            )
            for method in _COMPARED
        ]
    if options.json:
        print(_json({result.method: result.to_dict() for result in results}))
    else:
        print(side_by_side(results, problem._data, options.all))
    return _exit_code(result.status for result in results)


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "solve": solve,
    "sweep": sweep,
    "compare": compare,
}
