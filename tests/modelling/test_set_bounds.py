"""Moving bounds, and what becomes of their tolerances and figures."""

import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy, Problem
from support import near

RATE = Fuzzy(4, 5, 8)


def plants(hours=1000, tolerance="15%", most=2000, stretch="10%"):
    p = Problem()
    made = p.variables("made", 2, upper=most, tolerance=stretch)
    p.maximize(made.sum(), aspiration=1)
    p.constrain(made, upper=hours, tolerance=tolerance, name="hours")
    return p


def softened_later():
    p = plants(tolerance=None, stretch=None)
    p.set_tolerance("15%", variables="made")
    p.set_tolerance("15%")
    return p


@pytest.mark.parametrize("name", ["hours[0]", "made[0]"])
@pytest.mark.parametrize(
    "make", [plants, softened_later, lambda: Problem.from_dict(plants().to_dict())]
)
def test_a_plant_that_is_down_does_not_work_in_silence(make, name, client):
    p = make()
    assert not p.notices
    p.set_bounds(name, upper=0)
    (notice,) = p.copy().notices
    assert f"'{name}' has moved" in notice and "which is now 0" in notice
    assert notice in client.solve(p).notices
    p.set_bounds(name, tolerance=0)
    assert not p.notices and client.sweep(p, thetas=[1]).collect().points[0]["made[0]"] == near(0)


def test_a_percentage_is_mentioned_only_while_it_does_not_fit():
    p, by_amount = plants(), plants(tolerance=150)
    for hours, fits in ((500, False), (1020, True), (3000, False), (1000, True)):
        p.set_bounds("hours", upper=hours)
        by_amount.set_bounds("hours", upper=hours)
        assert p == by_amount and not by_amount.notices
        assert ["150 is no longer 15%" in notice for notice in p.notices] == [True] * (not fits)


def test_other_edits_can_outgrow_a_percentage(tmp_path):
    p = plants(hours=0)
    p.set_bounds("hours", upper=100)
    assert ["0 is no longer 15%" in notice for notice in p.notices] == [True]
    (p := plants()).spread_bounds(above="80%")
    assert "which is now 1200" in p.notices[0]
    file = tmp_path / "p.yaml"
    file.write_text("objectives: [{sense: max, terms: {x: 1}, aspiration: 40, tolerance: 30%}]")
    assert "12 is no longer 30% of the aspiration" in flexlp.load(file, aspiration=400).notices[0]
    assert not flexlp.load(file, aspiration=400, goal_tolerance="30%").notices


def test_patterns_and_tolerances_are_those_of_set_tolerance():
    p = plants()
    p.set_bounds("hours[*]", upper=400, tolerance="5%")
    p.set_bounds("mad?[*]", upper=700, upper_tolerance=7)
    assert p == plants(400, "5%", 700, 7) and not p.notices
    p.set_bounds("hours", upper=(named := Fuzzy(1, 2, name="shifts") + RATE), tolerance=1)
    assert p == plants(named, 1, 700, 7)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("huors*", {"upper": 1}, "no row matches 'huors.'"),
        ("hours", {"upper": 1, "tolerance": "lots"}, "must be a number or a percentage"),
        ("hours", {"upper": 1, "lower_tolerance": 1}, "no lower side"),
        ("hours", {"upper": np.nan}, "upper: must be a number, got NaN"),
        ("made", {"upper": -500}, r"'made\[0\]': lower 0.0 is above upper -500"),
        ("made", {"upper": 0, "tolerance": 5}, "no bound to soften"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(name, given, message):
    p = plants()
    with pytest.raises(flexlp.InvalidInputError, match=message):
        p.set_bounds(name, **given)
    assert p == plants() and not p.notices


def with_row(row, **sides):
    p = Problem()
    p.constrain(row(p.variables("x", 3)), name="r", **sides)
    return p


def test_a_bracket_stays_one_figure_and_its_constant_is_part_of_the_bound():
    p = with_row(lambda x: RATE * (x.sum() + 2), upper=60)
    p.set_bounds("r", upper=70)
    assert p == with_row(lambda x: RATE * x.sum(), upper=70) and not p.notices


def test_a_side_that_stays_keeps_the_constant():
    p = with_row(lambda x: RATE * (x.sum() + 2), lower=20, upper=60)
    p.set_bounds("r", upper=70)
    assert p == with_row(lambda x: RATE * (x.sum() + 2), lower=20, upper=70)
    assert "keeps its constant" in p.notices[0]
    p = with_row(lambda x: x.sum() + RATE, lower=20, upper=60)
    p.set_bounds("r", upper=70)
    assert p == with_row(lambda x: x.sum(), lower=20 - RATE, upper=70)
