"""What a user would write instead: the paper's LPs, typed into an open solver.

Step 5 has the textbook's form, with λ pinned. Everything runs in process with default settings,
and is timed from arrays in hand to answer in hand, as flexlp is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np
import scipy.sparse
from scipy.optimize import linprog

from models import Arrays

Answer = tuple[float | None, float | None]
"""The satisfaction and z; None where an LP failed."""
Lp = Callable[[Any, Any, Any, Any, Any, Any], Any]
"""Minimises from (cost, lower, upper, matrix, row_lower, row_upper), and returns x or None."""
_PULP_OPTIMAL = 1  # PuLP 3 and 4 have different names for it


def _highs(cost: Any, lower: Any, upper: Any, matrix: Any, row_lower: Any, row_upper: Any) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix, (m, n) = scipy.sparse.csr_array(matrix), matrix.shape
    entries = (matrix.indptr, matrix.indices, matrix.data)
    layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
    highs.passModel(
        n,
        m,
        matrix.nnz,
        *layout,
        cost,
        lower,
        upper,
        row_lower,
        row_upper,
        *entries,
        np.zeros(n, np.int32),
    )
    return highs


def _plan(highs: Any) -> Any:
    highs.run()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if optimal else None


def on_highspy(*lp: Any) -> Any:
    return _plan(_highs(*lp))


def on_scipy(cost: Any, lower: Any, upper: Any, matrix: Any, _: Any, row_upper: Any) -> Any:
    """For dense problems whose rows are all <=."""
    return linprog(cost, matrix, row_upper, bounds=np.column_stack([lower, upper])).x


def on_pulp(
    cost: Any,
    lower: Any,
    upper: Any,
    matrix: Any,
    _: Any,
    row_upper: Any,
    default_solver: bool = False,
) -> Any:
    """For the same problems as `on_scipy`."""
    import pulp

    model = pulp.LpProblem()
    variable = getattr(model, "add_variable", pulp.LpVariable)
    xs = [
        variable(f"x{j}", low, None if np.isinf(high) else high)
        for j, (low, high) in enumerate(zip(lower, upper, strict=True))
    ]
    model += pulp.lpDot(cost.tolist(), xs)
    for row, limit in zip(matrix.tolist(), row_upper.tolist(), strict=True):
        model += pulp.lpDot(row, xs) <= limit
    cbc = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)  # PuLP 4 needs its extra, pulp[cbc]
    outcome = model.solve(cbc(msg=False) if default_solver else pulp.HiGHS(msg=False, threads=1))
    solved = getattr(outcome, "status", outcome) == _PULP_OPTIMAL
    return np.array([x.value() for x in xs]) if solved else None


def _sign(a: Arrays) -> int:
    return -1 if a["sense"] == "max" else 1


def _at(a: Arrays, theta: float) -> tuple[Any, ...]:
    sides = (a["lower"] - theta * a["lower_tolerance"], a["upper"] + theta * a["upper_tolerance"])
    return _sign(a) * a["c"], a["variable_lower"], a["variable_upper"], a["A"], *sides


def _z(a: Arrays, x: Any) -> float | None:
    return None if x is None else float(a["c"] @ x[: len(a["c"])] + a["constant"])


def one_lp(a: Arrays, solver: str = "choose") -> float | None:
    highs = _highs(*_at(a, 0))
    highs.setOptionValue("solver", solver)
    return _z(a, _plan(highs))


def textbook(a: Arrays, solve: Lp) -> Answer:
    """z(0) and z(1) for Werners' goal, the λ LP, and the best z at λ*."""
    cost, lower, upper, matrix, *_ = _at(a, 0)
    tight, loose = solve(*_at(a, 0)), solve(*_at(a, 1))
    if tight is None or loose is None:
        return None, None
    worst, best = cost @ tight, cost @ loose
    # A fuzzy row with two sides needs a second copy for its lower side.
    below, above = a["lower_tolerance"], a["upper_tolerance"]
    split, has_upper = (
        (below + above > 0) & np.isfinite(a["lower"] - a["upper"]),
        np.isfinite(a["upper"]),
    )
    widths = np.concatenate([np.where(has_upper, above, -below), -below[split], [worst - best]])
    row_lower = np.concatenate(
        [np.where(split, -np.inf, a["lower"] - below), (a["lower"] - below)[split], [-np.inf]]
    )
    row_upper = np.concatenate([a["upper"] + above, np.full(split.sum(), np.inf), [worst]])
    if scipy.sparse.issparse(matrix):
        rows = scipy.sparse.vstack(
            [matrix, matrix[np.flatnonzero(split)], scipy.sparse.csr_array([cost])]
        )
        grown = scipy.sparse.hstack([rows, scipy.sparse.csr_array(widths[:, None])])
    else:
        grown = np.column_stack([np.vstack([matrix, matrix[split], cost]), widths])
    x = solve(
        np.append(0 * cost, -1),
        np.append(lower, 0),
        np.append(upper, 1),
        grown,
        row_lower,
        row_upper,
    )
    if x is None:
        return None, None
    pinned = solve(
        np.append(cost, 0),
        np.append(lower, x[-1]),
        np.append(upper, x[-1]),
        grown,
        row_lower,
        row_upper,
    )
    return float(x[-1]), _z(a, pinned)


def warm_sweep(a: Arrays, thetas: Sequence[float]) -> list[float | None]:
    """One model, whose fuzzy sides are moved for each theta. Plans and activities are read."""
    highs, zs = _highs(*_at(a, 0)), []
    fuzzy = np.flatnonzero(a["lower_tolerance"] + a["upper_tolerance"]).astype(np.int32)
    for theta in thetas:
        *_, lower, upper = _at(a, theta)
        highs.changeRowsBounds(len(fuzzy), fuzzy, lower[fuzzy], upper[fuzzy])
        x = _plan(highs)
        if x is not None:
            a["A"] @ x
        zs.append(_z(a, x))
    return zs


def cold_sweep(a: Arrays, thetas: Sequence[float]) -> list[float | None]:
    return [_z(a, on_highspy(*_at(a, theta))) for theta in thetas]


def with_integers(integer: Any, seconds: float, gap: float = 1e-4) -> Lp:
    """highspy, by default at its own gap. Columns beyond `integer` are continuous."""

    def solve(*lp: Any) -> Any:
        highs, columns = _highs(*lp), np.flatnonzero(integer).astype(np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        highs.setOptionValue("time_limit", seconds)
        highs.setOptionValue("mip_rel_gap", gap)
        return _plan(highs)

    return solve


def warm_newton(scenarios: Sequence[Arrays]) -> list[Answer]:
    """Werners' goal and Newton's walk to it, on one model whose rows are moved."""
    first = scenarios[0]
    highs = _highs(*_at(first, 0))
    fuzzy = np.flatnonzero(first["lower_tolerance"] + first["upper_tolerance"]).astype(np.int32)

    def at(a: Arrays, theta: float) -> tuple[float, float]:
        *_, lower, upper = _at(a, theta)
        highs.changeRowsBounds(len(fuzzy), fuzzy, lower[fuzzy], upper[fuzzy])
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError
        duals = np.array(highs.getSolution().row_dual)
        rates = np.where(duals > 0, -a["lower_tolerance"], a["upper_tolerance"])
        return highs.getObjectiveValue(), duals @ rates

    def walk(a: Arrays) -> Answer:
        try:
            (best, _), (z, slope), theta = at(a, 1), at(a, 0), 0.0
            span = z - best
            while (miss := z - best - theta * span) > 1e-10 * span + 1e-13 * abs(z):
                theta += miss / (span - slope)
                z, slope = at(a, theta)
        except ArithmeticError:
            return None, None
        return 1 - theta, _sign(a) * z + a["constant"]

    return list(map(walk, scenarios))
