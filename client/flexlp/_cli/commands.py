"""What each command does. Each returns its exit code."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from flexlp._calls.client import Client
from flexlp._cli.arguments import sent_options
from flexlp._cli.exit_codes import SOLVED, exit_code
from flexlp._cli.inputs import read_problem
from flexlp._cli.progress import SolveProgress, SweepProgress
from flexlp._core.enums import MAX_MIN, Method, Status
from flexlp._core.errors import Error, InvalidInputError, NoPlanError
from flexlp._core.front import Front
from flexlp._core.options import SolveOptions
from flexlp._core.results import Result, notices_of
from flexlp._core.trade_off import ConfidenceTradeOff, Curve, TradeOff
from flexlp._modelling.problem import Problem
from flexlp._views.text.front import FrontTable
from flexlp._views.text.result import describe, notes, side_by_side
from flexlp._views.text.sweep import ConfidenceTable, SweepTable

_COMPARED = (Method.ZIMMERMANN, Method.IMPROVED, Method.TWO_PHASE, Method.LEXIMIN, Method.ADDITIVE)
_SCORED = (Method.COMPENSATORY, Method.WEIGHTED_MAX_MIN)
"""Compared only where there are weights or a gamma to make them worth their columns."""


def _client(options: Namespace) -> Client:
    keys = ("tls", "ca_file", "cert_file", "key_file", "token_file")
    return Client(options.server, retries=5, **{key: getattr(options, key) for key in keys})


def _call_options(options: Namespace) -> dict[str, Any]:
    given = {key: getattr(options, key, None) for key in (*sent_options(SolveOptions), "timeout")}
    if options.start is not None:
        from flexlp._files.start import read_start

        given["start"] = read_start(options.start, options.encoding)
    return {key: value for key, value in given.items() if value is not None}


def _outputs(options: Namespace) -> list[str]:
    return list(filter(None, (options.csv, options.xlsx, options.report, options.plot)))


def _check_outputs(options: Namespace) -> None:
    """Before the solve, so that a slip in a path does not cost its answer."""
    inputs = {Path(path).resolve() for path in (options.file, *options.tolerances)}
    for path in _outputs(options):
        if not Path(path).parent.is_dir():
            raise InvalidInputError(f"{path}: its folder does not exist")
        if Path(path).resolve() in inputs:
            raise InvalidInputError(f"{path}: is an input, and would be overwritten")
    if options.csv:
        from flexlp._views.export import check_csv_name

        check_csv_name(options.csv)
    if options.xlsx:
        from flexlp._views.excel import excel_library

        excel_library(options.xlsx)
    if options.report:
        from flexlp._views.report.page import check_report_name

        check_report_name(options.report)
    if options.plot:
        from flexlp._views.plots import figure_class

        figure_class(options.plot)


def _explained(options: Namespace, problem: Problem, curve: Curve) -> Curve:
    """For the report's "What to loosen first". A curve's own decision has no explanation."""
    if not curve.points and curve.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        return curve
    try:
        with _client(options) as client:
            result = client.solve(problem, explain=True, **_call_options(options))
    except Error as error:
        print(f"flexlp: the report has no explanation: {error}", file=sys.stderr)
        return curve
    return replace(curve, decision=replace(curve.decision, explanation=result.explanation))


def _write_outputs(
    options: Namespace,
    answer: Result | TradeOff | ConfidenceTradeOff | Front,
    problem: Problem | None = None,
) -> None:
    if options.csv:
        answer.to_csv(options.csv)
    if options.xlsx:
        answer.to_excel(options.xlsx)
    if options.report and problem is not None and isinstance(answer, Curve):
        _explained(options, problem, answer).report(options.report)
    elif options.report:
        answer.report(options.report)
    if options.plot:
        try:
            answer.plot(options.plot)
        except NoPlanError as error:
            print(f"flexlp: no plot was written: {error}", file=sys.stderr)


def _json(document: object, indent: int | None = 2) -> str:
    return json.dumps(document, indent=indent, allow_nan=False)


@contextmanager
def _saving_best(show: Callable[[Result], None]) -> Iterator[None]:
    """Whatever ends the call, the best plan that it had received is printed and saved first."""
    try:
        yield
    except (Error, KeyboardInterrupt) as failure:
        if best := getattr(failure, "best", None):
            show(best)
        raise


def solve(options: Namespace) -> int:
    def show(result: Result) -> None:
        print(_json(result.to_dict()) if options.json else describe(result, options.all))
        _write_outputs(options, result)

    _check_outputs(options)
    with _saving_best(show), _client(options) as client, SolveProgress() as progress:
        result = client.solve(
            read_problem(options),
            options.method,
            efficient=not options.no_efficient,
            objective_range=options.range,
            explain=not options.no_explain,
            on_progress=progress.on_progress,
            **_call_options(options),
        )
    show(result)
    return exit_code([result.status])


def _show_unfinished(options: Namespace, best: Result) -> None:
    print(
        _json({"best": best.to_dict()}, None)
        if options.json
        else f"\n{describe(best, options.all)}"
    )
    _write_outputs(options, best)


def sweep(options: Namespace) -> int:
    _check_outputs(options)
    with _client(options) as client:
        problem, plans = read_problem(options), not options.no_plans
        total = None
        if options.exact or options.max_error is not None:
            stream = client.stream_curve(
                problem, max_error=options.max_error, plans=plans, **_call_options(options)
            )
        else:
            stream = client.sweep(
                problem, options.steps, thetas=options.thetas, plans=plans, **_call_options(options)
            )
            total = len(options.thetas) if options.thetas else (options.steps or 10) + 1
        kept = []
        view, statuses = SweepTable(problem._data, plans, options.all), set()
        with (
            _saving_best(partial(_show_unfinished, options)),
            stream,
            SweepProgress(total) as progress,
        ):
            for point in stream:
                line = _json(point.to_dict(), None) if options.json else view.line_for(point)
                progress.print(line, point.theta)
                if _outputs(options):
                    kept.append(point)
                statuses.add(point.status)
    decision = stream.decision
    print(_json({"decision": decision.to_dict()}, None) if options.json else view.ending(decision))
    _write_outputs(options, stream._call.collected(kept), problem)
    return exit_code([decision.status, *statuses - {Status.INFEASIBLE}])


def front(options: Namespace) -> int:
    _check_outputs(options)
    with _client(options) as client:
        problem, plans = read_problem(options), not options.no_plans
        stream = client.stream_front(
            problem, options.theta, steps=options.steps, plans=plans, **_call_options(options)
        )
        view, kept, count = FrontTable(problem._data, plans, options.all), [], 0
        with stream, SweepProgress(None, has_bar=False) as progress:
            for point in stream:
                line = _json(point.to_dict(), None) if options.json else view.line_for(count, point)
                progress.print(line)
                count += 1
                if _outputs(options):
                    kept.append(point)
    end = stream._call.collected([])
    stated = {key: value for key, value in end.to_dict().items() if key != "points"}
    print(_json({"end": stated}, None) if options.json else view.ending(end, count))
    _write_outputs(options, replace(end, points=tuple(kept)))
    return exit_code([end.status])


def sweep_confidence(options: Namespace) -> int:
    _check_outputs(options)
    with _client(options) as client:
        problem, results = read_problem(options), []
        stream = client.sweep_confidence(
            problem,
            options.method,
            steps=options.steps,
            levels=options.levels,
            efficient=not options.no_efficient,
            **_call_options(options),
        )
        view, total = (
            ConfidenceTable(problem._data),
            len(options.levels or ()) or (options.steps or 10) + 1,
        )
        with (
            _saving_best(partial(_show_unfinished, options)),
            stream,
            SweepProgress(total) as progress,
        ):
            for result in stream:
                line = _json(result.to_dict(), None) if options.json else view.line_for(result)
                progress.print(line, result.confidence or 0.0)
                results.append(result)
    if not options.json:
        for part in filter(None, (view.ending(), notes(notices_of(results)))):
            print(f"\n{part}")
    _write_outputs(options, ConfidenceTradeOff(results=tuple(results)))
    statuses = {result.status for result in results}
    return exit_code(statuses - {Status.INFEASIBLE} or statuses)


def repair(options: Namespace) -> int:
    from flexlp._views.text.repair import describe

    with _client(options) as client:
        found = client.repair(read_problem(options), options.rows, **_call_options(options))
    print(_json(found.to_dict()) if options.json else describe(found, options.all))
    if options.save and found.status is Status.OPTIMAL:
        found.problem.save(options.save)
    return exit_code([found.status])


def compare(options: Namespace) -> int:
    with _client(options) as client:
        problem = read_problem(options)
        whole = problem._data.integer.any() and not options.relax_integers
        methods = [*_COMPARED, *_SCORED * (problem._data.is_weighted or options.gamma is not None)]
        if options.confidence == MAX_MIN:
            methods = [m for m in methods if m not in (Method.ADDITIVE, *_SCORED)]
        results: list[Result] = []
        left_out = []
        if whole:
            methods.remove(Method.LEXIMIN)
            left_out.append("leximin is left out: it does not take integer variables.")
        for method in methods:
            ranged = method is Method.ZIMMERMANN and bool(problem._data.objectives)
            try:
                results.append(
                    client.solve(problem, method, objective_range=ranged, **_call_options(options))
                )
            except InvalidInputError as refusal:
                # Once one method has taken the problem, it is the method that is refused.
                if not (results and problem._data.has_preferences):
                    raise
                left_out.append(f"{method} is left out: {refusal}")
    if options.json:
        print(_json({result.method: result.to_dict() for result in results}))
    else:
        print(side_by_side(results, problem._data, options.all))
        if left_out:
            print(notes(left_out))
    return exit_code(result.status for result in results)


def convert(options: Namespace) -> int:
    from flexlp._files.save import save

    problem = read_problem(options)
    changes = save(problem._data, options.output, options.theta)
    if notices := [*problem.notices, *changes]:
        print(notes(notices), file=sys.stderr)
    return SOLVED


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "solve": solve,
    "sweep": sweep,
    "front": front,
    "sweep-confidence": sweep_confidence,
    "repair": repair,
    "compare": compare,
    "convert": convert,
}
