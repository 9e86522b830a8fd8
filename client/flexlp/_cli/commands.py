"""What each command does. Each returns its exit code.

In a server, the options have a `client` to solve with and a list of `notices`: see `hosted`.
"""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, cast

from flexlp._calls.client import Client
from flexlp._calls.simulate import Simulator
from flexlp._cli.arguments import DRAW_FLAGS, sent_options
from flexlp._cli.diagnosis import replay, show_info
from flexlp._cli.exit_codes import SOLVED, exit_code
from flexlp._cli.inputs import call_options, read_problem, solve_options
from flexlp._cli.outputs import check_outputs, outputs, write_outputs
from flexlp._cli.progress import SolveProgress, SweepProgress
from flexlp._core.enums import Method, Status
from flexlp._core.errors import Error, InvalidInputError
from flexlp._core.figures.monte_carlo import DRAWS, SEED
from flexlp._core.options import SolveOptions
from flexlp._core.results.plan import strict
from flexlp._core.results.result import Result, notices_of
from flexlp._core.results.simulation import Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff, Curve
from flexlp._core.results.what_if import WhatIf
from flexlp._modelling.problem import Problem
from flexlp._views.text import simulation as simulation_text
from flexlp._views.text.front import FrontTable
from flexlp._views.text.result import describe, notes, side_by_side
from flexlp._views.text.sweep import ConfidenceTable, SweepTable

_COMPARED = (Method.ZIMMERMANN, Method.IMPROVED, Method.TWO_PHASE, Method.LEXIMIN, Method.ADDITIVE)
_SCORED = (Method.COMPENSATORY, Method.WEIGHTED_MAX_MIN)
"""Compared only where there are weights or a gamma to make them worth their columns."""
_OF_LATER_SOLVES = ("engine", "relax_integers", "time_limit", "gap")


def _client(options: Namespace) -> Client:
    if "client" in options:
        return cast(Client, options.client)
    keys = ("tls", "ca_file", "cert_file", "key_file", "token_file")
    return Client(options.server, retries=5, **{key: getattr(options, key) for key in keys})


def _explained(options: Namespace, problem: Problem, curve: Curve) -> Curve:
    """For the report's "What to loosen first". A curve's own decision has no explanation."""
    if not curve.points and curve.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        return curve
    try:
        with _client(options) as client:
            result = client.solve(problem, explain=True, **call_options(options))
    except Error as error:
        _notify(options, [f"The report has no explanation: {error}"])
        return curve
    return replace(curve, decision=replace(curve.decision, explanation=result.explanation))


def _notify(options: Namespace, notices: list[str]) -> None:
    if "notices" in options:
        options.notices += notices
    elif notices:
        print(notes(notices), file=sys.stderr)


def _json(document: object, indent: int | None) -> str:
    return json.dumps(document, indent=indent, allow_nan=False)


def _whole(options: Namespace, document: object) -> str:
    """A command's only document. A server sends it on one line."""
    return _json(document, None if "client" in options else 2)


@contextmanager
def _saving_best(show: Callable[[Result], None]) -> Iterator[None]:
    """Whatever ends the call, the best plan that it had received is printed and saved first."""
    try:
        yield
    except (Error, KeyboardInterrupt) as failure:
        if best := getattr(failure, "best", None):
            show(best)
        raise


def _solved(options: Namespace, problem: Problem, show_best: Callable[[Result], None]) -> Result:
    with _saving_best(show_best), _client(options) as client, SolveProgress() as progress:
        return client.solve(
            problem,
            options.method,
            on_progress=progress.on_progress,
            checkpoint=options.checkpoint,
            **solve_options(options),
        )


def solve(options: Namespace) -> int:
    def show(result: Result) -> None:
        print(_whole(options, result.to_dict()) if options.json else describe(result, options.all))
        write_outputs(options, result)

    check_outputs(options)
    show(result := _solved(options, read_problem(options), show))
    return exit_code([result.status])


def _simulator(options: Namespace, problem: Problem, client: Client | None = None) -> Simulator:
    def react(simulator: Simulator, plan: object) -> Simulation:
        given, theta = call_options(options), getattr(options, "theta", None)
        terms: Any = {key: given[key] for key in (*_OF_LATER_SOLVES, "timeout") if key in given}
        with nullcontext(client) if client else _client(options) as own, SolveProgress() as shown:
            return own._react(simulator, plan, theta, terms, shown.on_progress)

    draws = DRAWS if options.draws is None else options.draws
    simulator = Simulator(problem._data, draws, options.seed or SEED, react=react)
    if simulator.needs_solves and options.exceptions is not None:
        raise InvalidInputError("--exceptions: does not go with simulating later variables")
    return simulator


def _beside(document: dict[str, Any], simulation: Simulation | None) -> dict[str, Any]:
    return {**document, "simulation": simulation and simulation.to_dict()}


def simulate(options: Namespace) -> int:
    def show(result: Result, simulation: Simulation | None = None) -> None:
        if options.json:
            print(_whole(options, _beside(result.to_dict(), simulation)))
        else:
            print(describe(result, options.all))
            if simulation:
                print(f"\n{_described(options, simulation)}")
        write_outputs(options, simulation or result)

    check_outputs(options)
    if options.plan is not None:
        return _simulate_saved(options)
    problem, simulation = read_problem(options), None
    simulator = _simulator(options, problem)
    result = _solved(options, problem, show)
    try:
        simulation = simulator.if_planned(result)
    finally:  # Ctrl-C among the draws must not cost the plan
        show(result, simulation)
    return exit_code([result.status])


def _simulate_saved(options: Namespace) -> int:
    from flexlp._files.saved_plan import read_start

    unused: dict[str, object] = {"method": "improved", "start": None, "checkpoint": None}
    unused |= dict.fromkeys(("near", "within"))
    unused |= dict.fromkeys(("range", "no_explain", "no_efficient"), False)
    unused |= {n: False if o.kind is bool else None for n, o in sent_options(SolveOptions).items()}
    problem = read_problem(options)
    simulator = _simulator(options, problem)
    used = (*DRAW_FLAGS, *("theta", *_OF_LATER_SOLVES) * simulator.needs_solves)
    for name, default in unused.items():
        if name not in used and getattr(options, name) != default:
            flag = "--" + name.replace("_", "-")
            raise InvalidInputError(f"{flag}: is for a solve, and with --plan there is none")
    plan = read_start(options.plan, options.encoding)
    if not plan:
        raise InvalidInputError(f"{options.plan}: holds no plan")
    simulation = simulator.of(plan)
    notices = dict.fromkeys(problem.notices + simulation.notices)
    simulation = replace(simulation, notices=tuple(notices))
    document = _beside({"variables": strict(simulation.variables)}, simulation)
    print(_whole(options, document) if options.json else _described(options, simulation))
    write_outputs(options, simulation)
    return SOLVED


def _described(options: Namespace, simulation: Simulation) -> str:
    return simulation_text.describe(simulation, options.all, "--all shows them")


def _show_unfinished(options: Namespace, best: Result) -> None:
    print(
        _json({"best": best.to_dict()}, None)
        if options.json
        else f"\n{describe(best, options.all)}"
    )
    write_outputs(options, best)


def sweep(options: Namespace) -> int:
    check_outputs(options)
    with _client(options) as client:
        problem, plans = read_problem(options), not options.no_plans
        total = None
        if options.exact or options.max_error is not None:
            stream = client.stream_curve(
                problem, max_error=options.max_error, plans=plans, **call_options(options)
            )
        else:
            stream = client.sweep(
                problem, options.steps, thetas=options.thetas, plans=plans, **call_options(options)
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
                if outputs(options):
                    kept.append(point)
                statuses.add(point.status)
    decision = stream.decision
    print(_json({"decision": decision.to_dict()}, None) if options.json else view.ending(decision))
    found = stream._call.collected(kept)
    explained = partial(_explained, options, problem, found) if isinstance(found, Curve) else None
    write_outputs(options, found, explained)
    return exit_code([decision.status, *statuses - {Status.INFEASIBLE}])


def front(options: Namespace) -> int:
    check_outputs(options)
    with _client(options) as client:
        problem, plans = read_problem(options), not options.no_plans
        stream = client.stream_front(
            problem, options.theta, steps=options.steps, plans=plans, **call_options(options)
        )
        view, kept, count = FrontTable(problem._data, plans, options.all), [], 0
        with stream, SweepProgress(None, has_bar=False) as progress:
            for point in stream:
                line = _json(point.to_dict(), None) if options.json else view.line_for(count, point)
                progress.print(line)
                count += 1
                if outputs(options):
                    kept.append(point)
    end = stream._call.collected([])
    stated = {key: value for key, value in end.to_dict().items() if key != "points"}
    print(_json({"end": stated}, None) if options.json else view.ending(end, count))
    write_outputs(options, replace(end, points=tuple(kept)))
    return exit_code([end.status])


def sweep_confidence(options: Namespace) -> int:
    check_outputs(options)
    with _client(options) as client:
        problem, results, simulations = read_problem(options), [], []
        is_simulated = options.simulate or (options.draws, options.seed) != (None, None)
        simulator = _simulator(options, problem, client) if is_simulated else None
        stream = client.sweep_confidence(
            problem,
            options.method,
            steps=options.steps,
            levels=options.levels,
            efficient=not options.no_efficient,
            **call_options(options),
        )
        view, total = (
            ConfidenceTable(problem._data, is_simulated),
            len(options.levels or ()) or (options.steps or 10) + 1,
        )
        with (
            _saving_best(partial(_show_unfinished, options)),
            stream,
            SweepProgress(total) as progress,
        ):
            for result in stream:
                simulation = simulator.if_planned(result) if simulator else None
                if options.json:
                    document = result.to_dict()
                    line = _json(_beside(document, simulation) if is_simulated else document, None)
                else:
                    line = view.line_for(result, simulation)
                progress.print(line, result.confidence or 0.0)
                results.append(result)
                simulations += [simulation] * is_simulated
    levels = ConfidenceTradeOff(results=tuple(results), simulations=tuple(simulations))
    if not options.json:
        key = "\n".join(simulation_text.key_of_levels(levels))
        for part in filter(None, (view.ending(), key, notes(levels._notices))):
            print(f"\n{part}")
    write_outputs(options, levels)
    statuses = {result.status for result in results}
    return exit_code(statuses - {Status.INFEASIBLE} or statuses)


def what_if(options: Namespace) -> int:
    from flexlp._views.changes.what_if import figures, header, text_line

    check_outputs(options)
    asked = {key: getattr(options, key) for key in ("bounds", "costs", "figure")}
    asked |= {key: v.split(",") for key in ("by", "to") if (v := getattr(options, key)) is not None}
    asked |= {"efficient": not options.no_efficient, **call_options(options)}
    problem, results = read_problem(options), []
    with _client(options) as client, client.what_if(problem, options.method, **asked) as stream:
        question = stream._question
        titles = header(question, problem.objective_names)
        for position, result in enumerate(stream):
            results.append(result)
            if options.json:
                print(_json(question.entry(position, result), None))
                continue
            if not position:
                print(text_line(titles, titles))
            print(text_line(titles, figures(question.amounts[position], result)))
    if not options.json and (notices := notices_of(results)):
        print(f"\n{notes(notices)}")
    write_outputs(options, WhatIf(question, tuple(results)))
    statuses = {result.status for result in results}
    return exit_code(statuses - {Status.INFEASIBLE, Status.UNBOUNDED} or statuses)


def diff(options: Namespace) -> int:
    from flexlp._files.saved_result import read_result

    check_outputs(options)
    before, after = read_result(options.before), read_result(options.after)
    found = after.diff(before)
    print(_whole(options, found.to_dict()) if options.json else found._view().text(options.all))
    write_outputs(options, found)
    return SOLVED


def repair(options: Namespace) -> int:
    from flexlp._files.save import save
    from flexlp._views.text.repair import describe

    with _client(options) as client:
        found = client.repair(read_problem(options), options.rows, **call_options(options))
    print(_whole(options, found.to_dict()) if options.json else describe(found, options.all))
    if options.save and (found.changes or found.status is Status.OPTIMAL):
        _notify(options, save(found.problem._data, options.save))
    return exit_code([found.status])


def compare(options: Namespace) -> int:
    with _client(options) as client:
        problem = read_problem(options)
        data, given = problem._data, call_options(options)
        results, left_out = list[Result](), list[str]()
        for method in (*_COMPARED, *_SCORED * (data.is_weighted or options.gamma is not None)):
            ranged = method is Method.ZIMMERMANN and bool(data.objectives)
            try:
                results.append(client.solve(problem, method, objective_range=ranged, **given))
            except InvalidInputError as refusal:
                if not results:  # once one method has taken the problem, it is the method's fault
                    raise
                left_out.append(f"{method} is left out: {str(refusal).partition(': ')[2]}")
    if options.json:
        _notify(options, left_out)
        print(_whole(options, {result.method: result.to_dict() for result in results}))
    else:
        print(side_by_side(results, problem._data, options.all))
        if left_out:
            print(notes(left_out))
    return exit_code(result.status for result in results)


def convert(options: Namespace) -> int:
    from flexlp._files.save import save

    problem = read_problem(options)
    changes = save(problem._data, options.output, options.theta)
    _notify(options, [*problem.notices, *changes])
    return SOLVED


def info(options: Namespace) -> int:
    with _client(options) as client:
        return show_info(client.info(timeout=options.timeout), options.json)


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    "solve": solve,
    "simulate": simulate,
    "sweep": sweep,
    "front": front,
    "sweep-confidence": sweep_confidence,
    "what-if": what_if,
    "diff": diff,
    "repair": repair,
    "compare": compare,
    "convert": convert,
    "info": info,
    "replay": replay,
}
