"""Large models, and how time and memory grow."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Sequence
from functools import partial

import numpy as np

import flexlp
import peers
from flexlp._core.wire.problem import read_problem, write_problem
from flexlp._core.wire.results import read_result, write_result
from flexlp.v1 import problem_pb2, result_pb2
from flexlp_server.lp.scaling import Scaling
from flexlp_server.model.model import Model
from flexlp_server.model.programs import with_level_columns
from flexlp_server.proof.audit import Audit
from harness import Rivals, Running, differs, race, server, show
from models import Arrays, netlib, planning


def planning_models() -> None:
    _planning_table(((300, 26, 3), (650, 52, 1)))


def scale() -> None:
    """A million variables, which takes about 13 minutes."""
    _planning_table(((6400, 52, 1),))


def _solve_and_peak(
    client: flexlp.Client, running: Running, problem: flexlp.Problem
) -> tuple[flexlp.Result, float]:
    """The peak is read at once, since an idle worker ends while the peer runs."""
    return client.solve(problem, efficient=False), running.peak_megabytes()


def _planning_table(sizes: Sequence[tuple[int, int, int]]) -> None:
    rows = []
    for products, periods, rounds in sizes:
        arrays = planning(products, periods)
        problem = flexlp.Problem.from_arrays(**arrays)
        with (
            server("--max-solve-seconds", "7200") as running,
            flexlp.Client(running.address) as client,
        ):
            rivals: Rivals = {
                "ours": partial(_solve_and_peak, client, running, problem),
                "one": partial(peers.one_lp, arrays, "ipm"),
            }
            t, answers = race(rivals, rounds)
        result, peak = answers["ours"]
        (goal,) = result.objectives
        agree = result.status == "optimal" and not differs(
            goal.aspiration - goal.tolerance, answers["one"]
        )
        ratio = t["ours"] / t["one"]
        rows.append(
            [
                f"{problem.num_variables:,}",
                result.engine,
                t["ours"],
                t["one"],
                ratio,
                f"{peak:.0f}",
                "same" if agree else "DIFFER",
            ]
        )
    show(
        ["variables", "engine", "flexlp s", "one LP s", "times the time", "server MB", "z(0)"], rows
    )


def _around_the_solver(arrays: Arrays) -> None:
    """Build, encode, decode, validate, prepare, check a plan, and send it back."""
    message = problem_pb2.Problem()
    write_problem(flexlp.Problem.from_arrays(**arrays)._data, message)
    data = read_problem(problem_pb2.Problem.FromString(message.SerializeToString()))
    model = Model(data)
    program, _ = with_level_columns(model.rows, model.lower, model.upper)
    Scaling(program).apply(program)
    plan = Audit(model).plan(np.zeros(len(model.lower)), 0.0)
    result = flexlp.Result(
        status=flexlp.Status.OPTIMAL,
        method=flexlp.Method.IMPROVED,
        objectives=(),
        _data=data,
        _plan=plan,
    )
    answer = result_pb2.Result()
    write_result(result, answer)
    read_result(result_pb2.Result.FromString(answer.SerializeToString()), data)


def _sum_of(terms: int) -> None:
    problem = flexlp.Problem()
    problem.maximize(sum(2.0 * problem.variable(f"x{j}") for j in range(terms)))


def growth() -> None:
    sizes = [planning(products, 52) for products in (275, 825, 2750, 8250)]
    t, _ = race({str(k): partial(_around_the_solver, arrays) for k, arrays in enumerate(sizes)}, 7)
    rows = []
    for arrays, seconds in zip(sizes, t.values(), strict=True):
        tracemalloc.start()
        _around_the_solver(arrays)
        peak, count = tracemalloc.get_traced_memory()[1], arrays["A"].nnz
        tracemalloc.stop()
        rows.append(
            [
                f"{count:,}",
                f"{1e3 * seconds:.0f}",
                f"{1e9 * seconds / count:.0f}",
                f"{peak / count:.0f}",
            ]
        )
    show(["nonzeros", "ms", "ns per nonzero", "peak bytes of arrays per nonzero"], rows)
    few, many = race({str(terms): partial(_sum_of, terms) for terms in (10_000, 100_000)}, 5)[
        0
    ].values()
    print(f"Summing 100,000 terms takes {many / few:.1f} times as long as 10,000.")


def long_sweep() -> None:
    problem = flexlp.Problem.from_arrays(**netlib("netlib/25fv47.mps.gz", "inequalities"))
    crisp = problem.copy()
    crisp.set_tolerance(0)
    with server() as running, flexlp.Client(running.address) as client:

        def first_point() -> None:
            with client.sweep(problem, steps=10_000) as sweep:
                next(sweep)

        t, _ = race({"first": first_point, "one": partial(client.solve, crisp)}, 9)
        start, memory = time.perf_counter(), []
        sweep = client.sweep(problem, steps=10_000)
        for count, _point in enumerate(sweep):
            if count in (1000, 9900):
                memory.append(running.megabytes())
    rows = [
        ["seconds", time.perf_counter() - start],
        ["solves", sweep.decision.solves],
        ["first point, in crisp solves", t["first"] / t["one"]],
        ["server MB at point 1,000", memory[0]],
        ["server MB at point 9,900", memory[1]],
    ]
    show(["25fv47, 10,001 points with plans", ""], rows)
