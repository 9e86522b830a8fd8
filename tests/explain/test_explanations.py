"""Bottlenecks against finite differences, conflicts against scipy, and rays."""

import numpy as np
import pytest
from scipy.optimize import linprog

import flexlp
from models import SHARED, netlib
from random_problems import random_problems
from support import arrays_of, case, near, needs_shared


def difference(client, problem, result, name, side, step, sides=("lower", "upper")):
    """The change in λ per unit of loosening, with the row moved and the goal held."""
    document = problem.to_dict()
    for objective, used in zip(document["objectives"], result.objectives, strict=True):
        objective.update(aspiration=used.aspiration, tolerance=used.tolerance)
    (row,) = [row for row in document["constraints"] if row["name"] == name]
    for key in row.keys() & set(sides):
        row[key] += step if side == "upper" else -step
    moved = client.solve(flexlp.Problem.from_dict(document), efficient=False)
    if moved.status == "infeasible":
        return np.inf if step < 0 else 0
    return (moved.satisfaction - result.satisfaction) / step


def test_rates_agree_with_finite_differences(client, engine, seed):
    kinds = set()
    for problem in random_problems(300 + seed, 120):
        result = client.solve(problem, explain=True, engine=engine)
        if not result.has_plan or result.satisfaction > 1 - 1e-9:
            assert not result.explanation.bottlenecks
            continue
        listed = {(b.name, b.side): b for b in result.explanation.bottlenecks}
        assert [b.gain for b in listed.values()] == near(
            sorted((b.gain for b in listed.values()), reverse=True)
        )
        for (name, side), b in listed.items():
            kinds.add(b.one_sided)
            assert b.exact and b.gain == near(
                difference(client, problem, result, name, side, 1e-4), 1e-4
            )
            loss = difference(client, problem, result, name, side, -1e-4)
            assert b.loss == (np.inf if loss == np.inf else near(loss, 1e-4))
        for row in problem.to_dict()["constraints"]:
            if row["name"] not in {name for name, _ in listed} and row.get("upper") is not None:
                assert (
                    difference(client, problem, result, row["name"], "upper", 1e-4, ["upper"])
                    < 1e-6
                )
    assert kinds == {True, False}


def test_twin_rows_are_one_sided(client):
    problem = flexlp.Problem.from_arrays(
        sense="max",
        c=[1],
        A=[[1], [1], [1]],
        upper=[4, 4, 9],
        upper_tolerance=2,
        aspiration=6,
        tolerance=2,
    )
    found = client.solve(problem, explain=True).explanation.bottlenecks
    assert sorted((b.name, b.gain, b.loss, b.one_sided) for b in found) == [
        ("c1", 0, near(0.25), True),
        ("c2", 0, near(0.25), True),
    ]
    assert client.solve(problem).explanation is None


@needs_shared
@pytest.mark.parametrize("name", ["afiro", "adlittle", "israel"])
def test_rates_on_real_models(client, name):
    problem = flexlp.load(SHARED / f"netlib/{name}.mps.gz", tolerance="10%")
    result = client.solve(problem, explain=True)
    assert result.explanation.bottlenecks
    for b in result.explanation.bottlenecks[:3]:
        assert b.gain == pytest.approx(
            difference(client, problem, result, b.name, b.side, 1e-6 / b.gain), rel=1e-3
        )


def test_the_innocent_row_is_left_out(client, engine):
    result = client.solve(case("rows-conflict"), explain=True, engine=engine)
    assert result.to_dict()["explanation"]["conflict"] == {
        "rows": [{"name": "c1", "side": "upper"}, {"name": "c2", "side": "lower"}],
        "bounds": [],
        "minimal": True,
        "tolerance_factor": near(1.5),
    }


def check_conflict(client, problem, arrays):
    conflict = client.solve(problem, explain=True).explanation.conflict
    matrix = arrays["A"].toarray() if hasattr(arrays["A"], "toarray") else arrays["A"]
    rows, limits = [], []
    for limit in conflict.rows:
        i, sign = problem.constraint_names.index(limit.name), 1 if limit.side == "upper" else -1
        rows.append(sign * matrix[i])
        limits.append(sign * arrays[limit.side][i] + arrays[f"{limit.side}_tolerance"][i])
    for limit in conflict.bounds:
        j, sign = problem.variable_names.index(limit.name), 1 if limit.side == "upper" else -1
        rows.append(sign * np.eye(1, problem.num_variables, j)[0])
        limits.append(sign * arrays[f"variable_{limit.side}"][j])

    def feasible(dropped):
        kept = np.arange(len(rows)) != dropped
        return (
            linprog(
                0 * rows[0], np.array(rows)[kept], np.array(limits)[kept], bounds=(None, None)
            ).status
            == 0
        )

    assert not feasible(None) and conflict.minimal and all(map(feasible, range(len(rows))))
    keys = ("A", "lower", "upper", "variable_lower", "variable_upper")
    factor = conflict.tolerance_factor
    for scale, status in (
        [(1e4, "infeasible")]
        if factor is None
        else [(factor * 1.0001, "optimal"), (factor * 0.999, "infeasible")]
    ):
        wider = {
            f"{side}_tolerance": scale * arrays[f"{side}_tolerance"] for side in ("lower", "upper")
        }
        scaled = flexlp.Problem.from_arrays(
            sense="min", c=0 * rows[0], **{k: arrays[k] for k in keys}, **wider
        )
        assert client.solve(scaled, efficient=False).status == status


def test_random_conflicts_are_minimal(client, seed):
    conflicting = [
        p for p in random_problems(400 + seed, 100) if client.solve(p).cause == "rows_conflict"
    ]
    assert conflicting
    for problem in conflicting:
        check_conflict(client, problem, arrays_of(problem))


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "bgdbg1",
        "bgetam",
        "bgprtr",
        "box1",
        "chemcom",
        "galenet",
        "itest6",
        "klein1",
        "pang",
        "woodinfe",
    ],
)
def test_real_conflicts_are_minimal(client, name):
    arrays = netlib(f"infeasible/{name}.mps.gz", "inequalities")
    check_conflict(client, flexlp.Problem.from_arrays(**arrays), arrays)


def test_growth_lists_what_must_move_and_nothing_else(client, engine):
    problem = flexlp.Problem()
    sold, made, idle, capped = (
        problem.variable(name, lower=None) for name in ("sold", "made", "idle", "capped")
    )
    problem.maximize(sold + capped)
    problem.constrain(2 * sold <= made, tolerance=1)
    problem.constrain(capped, lower=0, upper=3)
    problem.constrain(idle <= 5)
    growth = client.solve(problem, explain=True, engine=engine).explanation.growth
    assert [(g.name, g.rate) for g in growth] == [("made", near(1)), ("sold", near(0.5))]
