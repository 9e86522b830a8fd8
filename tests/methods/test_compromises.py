"""Several objectives, weights, and leximin on many rows."""

import json

import numpy as np
import pytest
import scipy.sparse

import flexlp
from support import CASES, arrays_of, case, command, graded, near
from textbook import Textbook
from typed_numbers import Numbers, floats


def test_the_payoff_table(client):
    result = client.solve(case("two-objectives-fuzzy-rows"))
    assert [(row.theta, row.objective, list(row.values)) for row in result.payoff_table] == [
        (1, "z1", near([22, -4])),
        (1, "z2", near([23 / 3, -46 / 3])),
        (0, "z1", near([21, 3])),
        (0, "z2", near([7, -14])),
    ]
    assert not client.solve(case("safi-5.1-automatic-goal")).payoff_table


@pytest.mark.parametrize("order", [("a", "b"), ("b", "a")])
def test_improved_takes_objectives_in_their_order(client, order):
    problem = flexlp.Problem()
    variables = {name: problem.variable(name) for name in "ab"}
    problem.constrain(sum(variables.values()) <= 10, tolerance=2)
    for name in order:
        problem.maximize(variables[name], aspiration=2, tolerance=1, name=name)
    result = client.solve(problem, objective_range=True)
    assert [result[name] for name in order] == near([8, 2])
    assert [list(o.range) for o in result.objectives] == near([[2, 8], [2, 8]])


def test_goals_that_are_out_of_reach_only_together(client):
    problem = case("zimmermann-1978")
    problem.set_goal(aspiration=14, objective="z1")
    problem.set_goal(aspiration=21, objective="z2")
    result = client.solve(problem, "additive")
    assert result.cause == "goal_out_of_reach"
    assert [o.best_possible for o in result.objectives] == near([14, 21])


def test_a_sweep_takes_one_objective(client):
    for call in (client.curve, lambda problem: list(client.sweep(problem))):
        with pytest.raises(flexlp.InvalidInputError, match="does not go with several objectives"):
            call(case("zimmermann-1978"))


def test_weights_and_goals_from_the_command_line(server):
    def solve(*flags):
        return command("solve", CASES / "zimmermann-1978.json", "--server", server.address, *flags)

    for name, memberships in (("z1", [1, 0]), ("z2", [0, 1])):
        result = json.loads(
            solve("--method", "additive", "--weight", f"{name}=50", "--json").stdout
        )
        assert [o["membership"] for o in result["objectives"]] == near(memberships)
    shown = solve("--aspiration", "z2=20", "--goal-tolerance", "z2=10%").stdout
    assert "payoff: best for" in shown and ["20", "2"] in [
        line.split()[-2:] for line in shown.splitlines()
    ]
    assert "name the one" in solve("--aspiration", "20").stderr


def test_compare_shows_every_method(server):
    done = command("compare", CASES / "leximin-differs.json", "--server", server.address)
    assert done.stdout.split()[:5] == ["zimmermann", "improved", "two-phase", "leximin", "additive"]


def tugs(levels, linked):
    """Pairs of rows that pull one variable apart, so that both stop at the pair's level."""
    count, pairs = len(levels), scipy.sparse.eye_array(len(levels))
    gaps, none = 2 * (1 - np.array(levels)), np.full(len(levels), np.inf)
    return flexlp.Problem.from_arrays(
        sense="max",
        c=np.zeros(count),
        A=scipy.sparse.vstack([pairs, pairs, np.full((1, count), float(linked))]),
        lower=[*-none, *gaps, -np.inf],
        upper=[*0 * gaps, *none, 1e6],
        lower_tolerance=1,
        upper_tolerance=[*np.ones(2 * count), 0],
        aspiration=0,
    )


@pytest.mark.parametrize(
    ("levels", "linked"),
    [(np.linspace(0.1, 0.9, 300), False), (np.repeat([0.2, 0.5, 0.7], 100), True)],
)
def test_leximin_settles_many_rows_per_solve(client, engine, levels, linked):
    result = client.solve(tugs(levels, linked), "leximin", engine=engine)
    assert list(result.memberships[:-1]) == near([*levels, *levels])
    assert result.solves < 30


def test_leximin_on_mid_sized_random_problems(client, engine, seed):
    """Large enough for its shortcuts, with a goal that leaves the rows free to differ."""
    n = Numbers(random := np.random.default_rng(seed))
    matrix = n.array(-2, 3, (24, 9)) * (random.random((24, 9)) < 0.3)
    met = np.where(random.random(24) < 0.4, matrix @ n.plan([False] * 9, high=1), n.array(0, 5, 24))
    matrix, sides = floats([matrix, met])
    problem = flexlp.Problem.from_arrays(
        sense="max",
        c=np.ones(9),
        A=matrix,
        lower=sides,
        upper=sides,
        lower_tolerance=10,
        upper_tolerance=8,
        aspiration=0,
    )
    book, result = Textbook(problem), client.solve(problem, "leximin", engine=engine)
    book.prepare()
    assert sorted(graded(arrays_of(problem), result)[0]) == near(book.leximin())
