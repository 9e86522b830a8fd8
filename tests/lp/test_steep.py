"""Coefficients that span eight orders of magnitude, against exact fractions."""

import numpy as np
import pytest

import exact
import flexlp
from random_problems import wide_problem
from support import FAULTS, command, near

KNOWN = {
    "steep-1": (0.2166667, -0.002758019),
    "steep-2": (0.2603894, 7.738269),
    "steep-3": (0.1170796, 2.324346e13),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_known_faults(client, engine, name):
    problem = flexlp.load(FAULTS / f"{name}.json")
    result = client.solve(problem, engine=engine)
    assert (result.status, result.engine, result.sensitive) == ("optimal", engine, False)
    for found in (result, client.curve(problem).decision, client.sweep(problem).collect().decision):
        assert (found.satisfaction, found.objective) == pytest.approx(KNOWN[name], rel=2e-6)


def test_none_is_wrong_without_the_flag(client, seed):
    random = np.random.default_rng(seed)
    problems, doubtful = [wide_problem(random) for _ in range(750)], 0
    for problem, item in zip(problems, client.solve_many(problems), strict=True):
        result, (status, *figures) = item.result, exact.improved(problem)
        if result.sensitive or result.status == "numerical_failure":
            doubtful += 1
        else:
            found = [result.status, result.satisfaction, result.objective]
            assert found == [status, *near(figures, 1e-5)], problem.to_dict()
    assert doubtful <= len(problems) / 40


def too_large_for_fractions(name):
    problem = flexlp.load(FAULTS / f"{name}.json")
    for j in range(60):
        problem.constrain(problem.variable(f"idle{j}") <= 1)
    return problem


@pytest.mark.parametrize("name", ["steep-1", "steep-2"])
def test_a_large_model_is_flagged_with_its_rows_and_the_remedy(client, server, tmp_path, name):
    problem = too_large_for_fractions(name)
    result = client.solve(problem)
    assert result.sensitive and result.to_dict()["sensitive"] and "sensitive=True" in repr(result)
    assert "'c3'" in result.notices[0] or "'c6'" in result.notices[0]
    assert "State the goal yourself" in result.notices[0] and "idle" not in result.notices[0]
    assert client.curve(problem).decide().sensitive
    problem.save(tmp_path / "m.json")
    printed = command("solve", tmp_path / "m.json", "--server", server.address).stdout
    assert printed.startswith("optimal but sensitive")


def test_an_ordinary_problem_with_no_crisp_plan_is_not_flagged(client, seed):
    random, m, n = np.random.default_rng(seed), 70, 45
    for _ in range(12):
        rows = random.uniform(0.5, 5, (m, n)).round(2) * (random.random((m, n)) < 0.5)
        is_cap = random.random(m) < 0.5
        stretch = np.where(is_cap, random.uniform(0.8, 1.02, m), random.uniform(0.98, 1.2, m))
        sides = (rows @ random.uniform(0, 10, n) * stretch).round(1)
        problem = flexlp.Problem.from_arrays(
            sense="max",
            c=random.uniform(1, 9, n).round(1),
            A=rows,
            lower=np.where(is_cap, -np.inf, sides),
            upper=np.where(is_cap, sides, np.inf),
            lower_tolerance=0.3 * sides * ~is_cap,
            upper_tolerance=0.3 * sides * is_cap,
        )
        result = client.solve(problem)
        assert result.theta_min > 0 and not result.sensitive


def test_rows_that_conflict_only_by_the_datas_rounding_do_not(client):
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y")
    p.maximize(x + y)
    p.constrain(x >= 0.1 + 0.2)
    p.constrain(x <= 0.3)
    p.constrain(1e7 * x + y <= 4e6, tolerance=10)
    result = client.solve(p)
    assert (result.status, result.theta_min, result.satisfaction) == ("optimal", 0, near(0.5))
