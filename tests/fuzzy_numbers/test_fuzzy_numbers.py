"""Fuzzy numbers through a real server: known answers, and an independent formulation."""

import asyncio
import copy
import csv
import json
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

import flexlp
from enumeration import Enumeration
from flexlp import Fuzzy
from measures import reading
from random_problems import random_document, random_problem
from support import ROOT, case, command, near
from textbook import NoOptimum, minimise
from typed_numbers import Numbers, floats

FOLDER = ROOT / "tests/fuzzy-numbers"
RUNS = [
    (name, run)
    for name, entry in json.loads((FOLDER / "expected.json").read_text()).items()
    for run in entry["runs"]
]


def example(name):
    return flexlp.load(FOLDER / f"{name}.json")


@pytest.mark.parametrize(("name", "run"), RUNS, ids=[f"{n}-{r['options']}" for n, r in RUNS])
def test_known_answers(client, name, run):
    result = client.solve(example(name), **run["options"])
    found = {key: getattr(result, key) for key in ("satisfaction", "confidence", "score")}
    found["objectives"] = [o.value for o in result.objectives]
    assert result.status == run["status"] and len(RUNS) == 41
    for key in run.keys() & found.keys():
        assert found[key] == near(run[key]), key


def four(number):
    return np.array(
        number
        if np.ndim(number) and len(number) == 4
        else np.take(number, [0, 1, 1, 2], mode="clip"),
        float,
    )


class Textbook:
    """One linear program for each orthant, in x and a membership for each row and for the goal."""

    def __init__(self, document, measure, c):
        self.document, self.measure, self.c = document, measure, c
        self.names, self.rows = list(document["variables"]), document["constraints"]
        (self.objective,) = document["objectives"]
        self.sign = -1 if self.objective["sense"] == "max" else 1

    def reading(self, terms, signs, measure, c):
        """H where the sign is 1, and else L."""
        numbers = (four(terms.get(name, 0)) for name in self.names)
        pairs = zip(signs, numbers, strict=True)
        return np.array([reading(number, measure, c)[int(s < 0)] for s, number in pairs])

    def sides(self, signs):
        """Each as a . x <= b + p (1 - membership), with its row."""
        for i, row in enumerate(self.rows):
            c = row.get("confidence", self.c)
            equality = "lower" in row and row["lower"] == row.get("upper")
            h = (self.measure, c / 2 if equality and self.measure == "expected-interval" else c)
            for side, s in (("upper", 1), ("lower", -1)):
                if row.get(side) is not None:
                    p = row.get(f"{side}_tolerance", row.get("tolerance", 0))
                    yield (
                        s * self.reading(row["terms"], s * np.array(signs), *h),
                        s * reading(four(row[side]), *h)[s > 0],
                        p,
                        i,
                    )
        o = self.objective
        limit = self.sign * (o["aspiration"] - o.get("constant", 0))
        yield (
            self.sign * self.reading(o["terms"], signs, "expected-interval", 0.5),
            limit,
            o["tolerance"],
            -1,
        )

    def best(self, on_memberships, on_t, t_factors):
        """The most of a score, where t * factor <= each membership. None without a plan."""
        n, m, scores = len(self.names), len(self.rows) + 1, []
        for signs in product((1, -1), repeat=n):
            bounds = []
            for s, v in zip(signs, self.document["variables"].values(), strict=True):
                low, up = v.get("lower", 0), v.get("upper", np.inf)
                low = -np.inf if low is None else low
                bounds.append((max(low, 0), up) if s > 0 else (low, min(up, 0)))
            if any(
                low > up or (s < 0 and low >= 0) for s, (low, up) in zip(signs, bounds, strict=True)
            ):
                continue
            sides = list(self.sides(signs))
            table = [[*a, *(p * np.eye(m)[i]), 0] for a, _, p, i in sides]
            table += [[*np.zeros(n), *-np.eye(m)[i], factor] for i, factor in enumerate(t_factors)]
            limits = [b + p for _, b, p, _ in sides] + [0] * m
            cost = -np.array([*np.zeros(n), *on_memberships, on_t])
            with suppress(NoOptimum):
                scores.append(-minimise(cost, table, limits, [*bounds, *[(0, 1)] * m, (0, 100)]))
        return max(scores, default=None)


def rough_problem(random, spread=1):
    """With a goal, and three variables at most."""
    n = Numbers(random)
    while len((document := random_document(n))["variables"]) > 3:
        pass
    document["objectives"][0] |= {"aspiration": n.between(-5, 14), "tolerance": n.between(5, 29)}
    problem = flexlp.Problem.from_dict(floats(document))
    document["constraints"] = list(map(dict, document["constraints"]))  # a row may be there twice

    def blurred(value):
        below, top, above = n.array(0, 2, 3) * Fraction(spread, 4)
        return [value - below, value, value + top, value + top + above]

    for entry in (*document["constraints"], *document["objectives"]):
        equality = "lower" in entry and entry["lower"] == entry.get("upper")
        entry["terms"] = {
            k: blurred(v) if random.random() < 0.6 else v for k, v in entry["terms"].items()
        }
        entry |= {s: blurred(entry[s]) for s in ("lower", "upper") if entry.get(s) is not None}
        entry |= {"lower": entry["upper"]} if equality else {}
        if "sense" not in entry and random.random() < 0.15 * spread:
            entry["confidence"] = 0.75
    return problem, flexlp.Problem.from_dict(floats(document) | {"version": 2})


@pytest.mark.parametrize("measure", list(flexlp.Measure))
def test_methods_agree_with_an_independent_formulation(client, seed, measure):
    random, compared = np.random.default_rng(seed), 0
    for _ in range(30):
        problem, c = rough_problem(random)[1], float(random.choice([0, 0.3, 0.5, 0.8, 1]))
        book = Textbook(problem.to_dict(), measure, c)
        entries = [*book.rows, book.objective]
        soft = np.array([any(v for k, v in e.items() if "tolerance" in k) for e in entries])
        w = np.array([e.get("weight", 1) for e in entries]) * soft
        try:
            results = {
                m: client.solve(problem, m, measure=measure, confidence=c, gamma=0.3)
                for m in flexlp.Method
            }
        except flexlp.InvalidInputError as refusal:
            assert "may take either sign" in str(refusal)
            continue
        level = book.best(0 * w, 1, soft)
        if level is None:
            assert {r.status for r in results.values()} == {"infeasible"}
            continue
        compared += 1
        for method in ("zimmermann", "two-phase", "leximin"):
            assert results[method].satisfaction == near(level), problem.to_dict()
        additive = results["additive"]
        grades = [*additive.memberships, additive.objectives[0].membership]
        assert w @ grades == near(book.best(w, 0, soft))
        assert results["compensatory"].score == near(book.best(0.7 * w / w.sum(), 0.3, soft))
        assert results["weighted-max-min"].score == near(book.best(0 * w, 1, w))
    assert compared >= 3


def test_numbers_with_no_spread_change_nothing(client, seed):
    random = np.random.default_rng(seed)
    for _ in range(15):
        crisp, stated = rough_problem(random, spread=0)
        assert stated == crisp and stated.to_dict()["version"] == 1
        a, b = client.solve(crisp), client.solve(stated, measure="credibility", confidence=0.9)
        assert [b.status, b.satisfaction, b.objective] == [
            a.status,
            *near([a.satisfaction, a.objective]),
        ]


@pytest.mark.parametrize("measure", list(flexlp.Measure))
def test_more_confidence_never_gives_a_better_z(client, seed, measure):
    random = np.random.default_rng(seed)
    a, c = random.uniform(0, 3, (60, 50)), random.uniform(1, 9, 50)
    problem = flexlp.Problem.from_arrays(
        sense="max",
        c=Fuzzy.about(c, "20%"),
        A=Fuzzy.about(a, "10%"),
        upper=Fuzzy(80, 90, 120),
        ranking="fractile",
    )
    results = list(client.sweep_confidence(problem, measure=measure))
    assert [r.confidence for r in results] == [k / 10 for k in range(11)]
    assert all(later.objective < earlier.objective for earlier, later in pairwise(results))
    for r in results[::3]:
        assert r.objective == near(
            client.solve(problem, measure=measure, confidence=r.confidence).objective
        )
        assert min(row.confidence for row in r.constraints) == near(r.confidence, 1e-5)


def test_a_result_speaks_of_the_fuzzy_problem(client):
    p = flexlp.Problem()
    x = p.variable("x")
    p.maximize(Fuzzy(1, 2, 4) * x + Fuzzy(0, 1, 2))
    p.constrain(Fuzzy(1, 2, 3) * x <= 10, name="tight")
    p.constrain(x <= Fuzzy(1, 5, 6), name="rough", confidence=0.1)
    p.constrain(x <= 9, name="crisp")
    r = client.solve(p, measure="necessity", confidence=0.5)
    assert (r.measure, r.confidence, r[x], r.objective) == ("necessity", 0.5, near(4), near(10))
    assert list(r.objectives[0].corners) == near([4, 9, 9, 18])
    assert [row.confidence for row in r.constraints] == near([0.5, 0.25, 1])
    assert r.to_dict()["constraints"][1]["confidence"] == near(0.25)
    assert client.solve(case("safi-5.1")).measure is None


def test_sweeps_curves_batches_and_explanations(client):
    p, terms = example("trapezoids-and-equality"), {"confidence": 0.8}
    p.set_tolerance(2, "*")
    solved, curve = client.solve(p, explain=True, **terms), client.curve(p, **terms)
    sweep = client.sweep(p, steps=4, **terms).collect()
    (item,) = client.solve_many([p], **terms)
    for other in (curve.decision, curve.decide(), sweep.decision, item.result):
        assert [other.satisfaction, other.objective] == near(
            [solved.satisfaction, solved.objective]
        )
        assert (len(other.memberships), other.confidence) == (4, 0.8) and other.objectives[
            0
        ].corners
    for point in sweep.points:
        assert curve.at(point.theta).objective == near(point.objective)
        assert curve.at(point.theta).memberships.min() >= 1 - point.theta - 1e-6
    assert {b.name for b in solved.explanation.bottlenecks} <= set(p.constraint_names)
    assert solved.explanation.bottlenecks


def test_a_conflict_says_at_which_confidence_it_ends(client):
    p = example("trapezoids-and-equality")
    result = client.solve(p, confidence=1, explain=True)
    last = result.explanation.conflict.confidence
    assert {limit.name for limit in result.explanation.conflict.rows} <= set(p.constraint_names)
    assert float(result.notices[1].split()[-3]) == near(last, 1e-5)
    statuses = [r.status for r in client.sweep_confidence(p, levels=[last + 1e-4, last])]
    assert statuses == ["infeasible", "optimal"]
    assert "at every confidence" in client.solve(p, measure="necessity").notices[1]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("negative-variable", {"measure": "possibility"}, "variable 'x1': may take either sign"),
        ("jimenez", {"confidence": 1.5}, r"confidence: it must be in \[0, 1\]"),
        ("jimenez", {"confidence": "maxmin"}, "or max-min, got 'maxmin'"),
        ("jimenez", {"measure": "credibilty"}, "did you mean 'credibility'"),
        (
            "jimenez",
            {"method": "additive", "confidence": "max-min"},
            "max-min does not go with additive",
        ),
        ("lai-hwang", {"confidence": "max-min"}, "lack an aspiration"),
        ("compensatory", {"method": "compensatory", "gamma": -1}, "gamma"),
    ],
)
def test_what_has_no_answer_is_refused(client, name, options, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        client.solve(example(name), **options)


@pytest.mark.parametrize("method", ["compensatory", "weighted-max-min"])
def test_scores_with_integers_match_enumeration(client, seed, method):
    random = np.random.default_rng(seed)
    for _ in range(8):
        problem = random_problem(random, integer=True)
        problem.set_goal(aspiration=6, tolerance=25)
        every, scores = Enumeration(problem), []
        if every.needed.min() <= 1:
            a, ((shares, _, weight),) = every.arrays, every.goal_shares()
            soft = np.append(a["lower_tolerance"] + a["upper_tolerance"] > 0, True)
            w, grades = np.append(a["weights"], weight)[soft], 1 - np.c_[every.shares, shares]
            for m in grades[grades.min(axis=1) >= 0][:, soft]:
                blend = 0.5 * m.min() + 0.5 * w @ m / w.sum()
                score = blend if method == "compensatory" else min(m[w > 0] / w[w > 0])
                scores.append((round(score, 9), m.sum()))
        result = client.solve(problem, method)
        assert result.has_plan == bool(scores)
        if scores:
            total = result.memberships[soft[:-1]].sum() + result.objectives[0].membership
            assert [result.score, total] == near(max(scores))


def test_tanakas_goal(client, tmp_path):
    problem = case("safi-5.1-automatic-goal")
    problem.set_goal(tolerance="100%")
    problem.save(tmp_path / "m.yaml")
    assert flexlp.load(tmp_path / "m.yaml") == problem == copy.copy(problem)
    for result in (client.solve(problem), client.curve(case("safi-5.1")).decide(tolerance="100%")):
        (goal,) = result.objectives
        assert [goal.aspiration, goal.tolerance, result.satisfaction] == near([9, 9, 27 / 32])


def test_the_price_of_caution_as_csv_and_plot(server, tmp_path):
    flags = ("--steps", 4, "--csv", tmp_path / "c.csv", "--plot", tmp_path / "c.png")
    file = FOLDER / "trapezoids-and-equality.json"
    done = command("sweep-confidence", file, *flags, "--server", server.address)
    assert done.returncode == 0 and done.stdout.splitlines()[5].split()[:2] == ["1", "infeasible"]
    lines = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    assert (
        float(lines[2]["objective:z"]) == near(38.58823529) and lines[4]["status"] == "infeasible"
    )
    assert float(lines[2]["corner1:z"]) < 38 < float(lines[2]["corner4:z"])
    assert (tmp_path / "c.png").stat().st_size > 10_000

    async def collected():
        async with flexlp.AsyncClient(server.address) as client:
            return await client.sweep_confidence(flexlp.load(file), steps=4).collect()

    (axes,) = asyncio.run(collected()).plot().axes
    assert [line.get_label() for line in axes.lines] == ["z", "no plan"] and len(
        axes.collections
    ) == 2


def test_a_row_holds_up_to_its_stated_quantile(client):
    p = flexlp.Problem()
    x, y = p.variable("x", lower=2, upper=2), p.variable("y", lower=-1, upper=-1)
    p.maximize(Fuzzy(1, 2, 5) * x + Fuzzy(0, 4) * y, ranking="fractile")
    p.constrain(Fuzzy(1, 2, 5) * x + Fuzzy(0, 4) * y <= Fuzzy(6, 7, 8, 12), name="room")
    result = client.solve(p, measure="quantile", confidence=0.6)
    (_, least), (most, _) = (reading(n, "quantile", 0.6) for n in ([1, 2, 2, 5], [0, 0, 4, 4]))
    assert result.objective == near(2 * least - most)
    highest = result.constraint("room").confidence
    statuses = [
        client.solve(p, measure="quantile", confidence=highest + d).status for d in (0, 1e-4)
    ]
    assert statuses == ["optimal", "infeasible"]
