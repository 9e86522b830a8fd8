"""Later variables: published cases, and extensive forms written out by hand."""

import re

import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy
from support import near
from typed_numbers import Numbers, floats


def farmer(*worst_shares):
    p, crops = flexlp.Problem(), ("wheat", "corn", "beets")
    yields = Fuzzy.from_scenarios(
        {"wheat": [3, 2.5, 2], "corn": [3.6, 3, 2.4], "beets": [24, 20, 16]}
    )
    acres = {crop: p.variable(crop) for crop in crops}
    p.constrain(sum(acres.values()) <= 500, name="land")
    profit = -150 * acres["wheat"] - 230 * acres["corn"] - 260 * acres["beets"]
    for crop, need, sells, costs in (("wheat", 200, 170, 238), ("corn", 240, 150, 210)):
        sold, bought = (p.variable(f"{way}_{crop}", later=True) for way in ("sold", "bought"))
        p.constrain(yields[crop] * acres[crop] + bought - sold >= need)
        profit += sells * sold - costs * bought
    quota, beyond = p.variable("quota", upper=6000, later=True), p.variable("beyond", later=True)
    p.constrain(quota + beyond <= yields["beets"] * acres["beets"])
    for k, share in enumerate(worst_shares or [None]):
        p.maximize(profit + 36 * quota + 10 * beyond, worst_share=share, name=f"profit{k}")
    return p


def shop(demand, **options):
    p = flexlp.Problem()
    bought = p.variable("bought", integer=True)
    sold, returned = (p.variable(name, integer=True, later=True) for name in ("sold", "returned"))
    p.constrain(sold <= demand, name="demand", **options)
    p.constrain(sold + returned == bought)
    p.maximize(40 * sold + 2 * returned - 12 * bought)
    return p


def figure(values, probabilities=None):
    return Fuzzy.from_scenarios({"d": values}, probabilities=probabilities)["d"]


def test_the_farmer(client):
    r = client.solve(farmer(), explain=True)
    assert [r.objective, *r.values[:3]] == near([108_390, 170, 80, 250])
    assert [s.objective for s in r.scenarios] == near([167_000, 109_350, 48_820])
    assert [s["quota"] for s in r.scenarios] + [r["quota"]] == near([6000, 5000, 4000, 5000])
    assert r.explanation.mean_plan_objective == near(107_240)
    assert r.explanation.foresight_objective == near(115_405.56)
    assert r.constraint("land").price == near(275)


def test_the_farmers_best_worst_case_still_trades_well_in_good_years(client):
    r = client.solve(farmer(0))
    assert [r.objective, *r.values[:3]] == near([59_950, 100, 25, 375])
    assert [s.objective for s in r.scenarios] == near([113_250, 86_600, 59_950])
    points = client.front(farmer(None, 0)).points
    assert [points[0].objectives[0], points[-1].objectives[1]] == near([108_390, 59_950])


def test_lands(client):
    p, costs = flexlp.Problem(), (10, 7, 16, 6)
    built = [p.variable(f"built{i}") for i in range(4)]
    run = [[p.variable(f"run{i}_{j}", later=True) for j in range(3)] for i in range(4)]
    spent = sum(cost * each for cost, each in zip(costs, built, strict=True))
    p.constrain(sum(built) >= 12)
    p.constrain(spent <= 120)
    for j, demand in enumerate((figure([3, 5, 7], [0.3, 0.4, 0.3]), 3, 2)):
        p.constrain(sum(row[j] for row in run) == demand)
    for i, rate in enumerate((4, 4.5, 3.2, 5.5)):
        p.constrain(sum(run[i]) <= built[i])
        spent = spent + rate * (10 * run[i][0] + 6 * run[i][1] + run[i][2])
    p.minimize(spent)
    r = client.solve(p)
    assert [r.objective, *r.values[:4]] == near([381.85333, 8 / 3, 4, 10 / 3, 2])


def test_the_pop_up_shop(client):
    r = client.solve(shop(figure([650, 400, 200], [0.1, 0.6, 0.3])), explain=True)
    assert [r.objective, r["bought"], r.explanation.foresight_objective] == near(
        [8920, 400, 10_220]
    )


class Drawn:
    """One random model, stated with later variables and by hand."""

    def __init__(self, seed, integer=False):
        numbers = Numbers(np.random.default_rng(seed), "decimals")
        self.lines, self.chances = floats(numbers.array(1, 6, (4, 3))), [0.1, 0.2, 0.3, 0.4]
        self.room, self.costs = floats(numbers.array(1, 3, 4)), floats(numbers.array(1, 3, 3))
        self.price, self.integer = numbers.pick(0, 0.7), integer
        self.share = (None, 0.35, None, 0)[seed % 4]

    def _now(self, p):
        x = [p.variable("x0", upper=9, integer=self.integer), p.variable("x1", upper=9)]
        p.constrain(x[0] + 1.5 * x[1] <= 1.2, tolerance=self.room[0], name="now")
        return x

    def _then(self, p, x, line, tag="", weight=1.0, **later):
        """Returns the profit, net of a tolerance cost that is written out unless it is later."""
        (rate, demand, price), (_, a, b, c) = line, self.room
        y = [
            p.variable(f"y{j}{tag}", upper=12, integer=self.integer and j == 1, **later)
            for j in range(3)
        ]
        p.constrain(y[0] + y[1] <= rate * x[0] + x[1], tolerance=a, weight=2 * weight)
        cost = {"tolerance_cost": self.price} if later else {}
        p.constrain(y[0] <= demand, tolerance=b, weight=weight, **cost)
        p.constrain(y[1] + y[2] == demand, tolerance=c, weight=weight)
        profit = price * (y[0] + 0.1 * x[1]) + 2 * y[1] - self.costs[2] * y[2]
        if not later:
            p.constrain(y[0] - (miss := p.variable(f"miss{tag}")) <= demand)
            profit -= self.price * miss
        return profit - self.costs[0] * x[0] - self.costs[1] * x[1]

    def later(self, *shares):
        p, columns = flexlp.Problem(), dict(zip("abc", self.lines.T.tolist(), strict=True))
        figures = Fuzzy.from_scenarios(columns, probabilities=self.chances)
        profit = self._then(p, self._now(p), [figures[key] for key in "abc"], later=True)
        for k, share in enumerate(shares or [self.share]):
            p.maximize(profit, worst_share=share, name=f"z{k}")
        return p

    def by_hand(self, *shares, weighted=True):
        x, cases = self._now(p := flexlp.Problem()), []
        for k, (line, chance) in enumerate(zip(self.lines.tolist(), self.chances, strict=True)):
            cases.append((chance, self._then(p, x, line, f"_{k}", chance if weighted else 1.0)))
        for k, share in enumerate(shares or [self.share]):
            total = sum(chance * profit for chance, profit in cases)
            if share is not None:
                total = level = p.variable(f"level{k}", lower=None)
                for s, (chance, profit) in enumerate(cases):
                    below = p.variable(f"below{k}_{s}", upper=None if share else 0)
                    p.constrain(profit + below - level >= 0)
                    total = total - chance / (share or 1) * below
            p.maximize(total, name=f"z{k}")
        return p

    def reacting(self, k, result):
        p = flexlp.Problem()
        p.maximize(self._then(p, result.values[:2].tolist(), self.lines[k].tolist()))
        return p


def mean_memberships(result):
    return sum(s.probability * s.memberships for s in result.scenarios)


@pytest.mark.parametrize("case", range(6))
def test_every_method_agrees_with_the_extensive_form(client, seed, case):
    drawn = Drawn(6 * seed + case, integer=case > 3)
    for method in flexlp.Method:
        r = client.solve(drawn.later(), method=method)
        truth = client.solve(drawn.by_hand(weighted=method != "weighted-max-min"), method=method)
        assert r.status == truth.status == "optimal"
        assert list(r.satisfaction_range) == near(truth.satisfaction_range, 1e-5), method
        assert r.memberships.tolist() == near(np.min([s.memberships for s in r.scenarios], axis=0))
        if method == "improved":
            assert r.objective == near(truth.objective, 1e-5)
            best = [client.solve(drawn.reacting(k, r), theta=r.theta).objective for k in range(4)]
            assert [s.objective for s in r.scenarios] == near(best, 1e-5)
            paid = sum(s.probability * s.tolerance_used[2] for s in r.scenarios) * drawn.price
            assert r.tolerance_cost == near(paid if drawn.price else None)
            assert r.to_dict()["constraints"][2].get("paid", 0) == near(paid)


@pytest.mark.parametrize("case", range(4))
def test_trade_offs_agree_with_the_extensive_form(client, seed, case):
    drawn = Drawn(100 + 4 * seed + case)
    p, truth = drawn.later(), drawn.by_hand()
    best = client.solve(truth, theta=0.4).objective
    assert client.solve(p, theta=0.4).objective == near(best)
    nearest = client.solve(p, theta=0.4, near={"x0": 0, "x1": 9}, within=1)
    assert nearest.status == "optimal" and best - 1 - 1e-6 <= nearest.objective <= best + 1e-6
    zs = [point.objective for point in client.sweep(truth, steps=3)]
    assert [point.objective for point in client.sweep(p, steps=3)] == near(zs)
    curve = client.curve(p)
    assert [curve.at(k / 3).objective for k in range(4)] == near(zs)
    decided, solved = curve.decide(tolerance=2), client.curve(truth).decide(tolerance=2)
    assert [decided.satisfaction, decided.objective] == near(
        [solved.satisfaction, solved.objective]
    )
    drawn.price = 0  # it would bear on the first objective alone
    ours, theirs = (client.front(f(None, 0.25), theta=0.5) for f in (drawn.later, drawn.by_hand))
    assert [list(p.objectives) for p in ours.points] == near([p.objectives for p in theirs.points])


def test_a_copied_row_counts_once(client):
    """Each unit of x helps three copies of one row, but the other row by twice as much."""
    p = flexlp.Problem()
    x, y = p.variable("x", upper=1), p.variable("y", later=True)
    p.constrain(y <= x + figure([0, 0.01, 0.02]))
    p.constrain(y >= 2, tolerance=4)
    p.constrain(x <= 0, tolerance=2)
    p.constrain(p.variable("stuck", upper=0) >= 9, tolerance=10)
    for options in ({}, {"method": "two-phase"}, {"method": "additive"}, {"theta": 0.9}):
        r = client.solve(p, **options)
        assert [r["x"], r.memberships[1], mean_memberships(r)[1]] == near([0, 0.5, 0.5025])


def test_leximin_ranks_rows_and_not_their_copies(client):
    p = flexlp.Problem()
    x, y = p.variable("x", upper=1), p.variable("y", later=True)
    p.constrain(y <= figure([0, 1]) * (0.3 + x) + 0.2)
    p.constrain(y >= 1, tolerance=1)
    p.constrain(x <= 0, tolerance=1)
    p.constrain(x >= 0.1, tolerance=1)
    assert client.solve(p, method="leximin").memberships.tolist() == near([1, 0.2, 0.95, 0.95])


def test_the_nearest_plan_goes_by_what_is_decided_now(client):
    earlier = {"bought": 380, "sold": 0}
    r = client.solve(shop(figure([650, 400, 200], [0.1, 0.6, 0.3])), near=earlier, within=200)
    assert [r["bought"], r.distance, r.objective] == near([388, 8, 8920 - 12 * 16.6])
    assert [s["sold"] for s in r.scenarios] == [388, 388, 200]


def test_an_exception_covers_every_copy_of_its_row(client):
    p = shop(figure([10, 20]), tolerance=4)
    r = client.solve(p, exceptions=1, theta=1)
    assert [s["sold"] for s in r.scenarios] == [14, 24]
    assert client.solve(p, exceptions=0, theta=1)["sold"] == 15


@pytest.mark.parametrize("later", [False, True])
def test_a_closed_site_stays_closed_in_every_scenario(client, later):
    p = flexlp.Problem()
    is_open, made = (
        p.variable("open", upper=1, integer=True, later=later),
        p.variable("made", later=True),
    )
    p.constrain(made <= 10 * is_open, name="site")
    p.set_capacity_tolerance(2, "site")
    p.maximize(figure([1, 3]) * made - 30 * is_open)
    assert [s["made"] for s in client.solve(p, theta=1).scenarios] == near([0, 12 * later])


def test_a_row_without_later_variables_is_read_by_the_measure(client):
    p = farmer()
    p.constrain(p.variable("other") <= Fuzzy(1, 2, 3), name="rough")
    p.constrain(p.variable("done") <= 1, name="past")
    p.freeze({"done": 2})
    r = client.solve(p, measure="necessity", confidence=1)
    assert r.objective == near(108_390) and r.measure == "necessity"
    assert [s.constraint("past").activity for s in r.scenarios] == [2, 2, 2]


@pytest.mark.parametrize("integer", [False, True])
def test_a_conflict_names_its_scenarios(client, integer):
    p = flexlp.Problem()
    made, sold = p.variable("made", upper=10), p.variable("sold", later=True, integer=integer)
    p.constrain(sold <= made, name="stock")
    p.constrain(sold == figure([3, 5, 4, 7.5 if integer else 12, 6]), name="demand")
    p.minimize(made)
    conflict = client.solve(p, explain=True).explanation.conflict
    assert conflict.scenarios == (3,) and "demand" in {row.name for row in conflict.rows}


def test_draws_are_seeded_and_said_to_be_fitted(client):
    p = shop(Fuzzy(0, 100, 100, 100))
    first, again, other = (
        client.solve(p, draws=300, seed=s, relax_integers=True) for s in (1, 1, 2)
    )
    assert len(first.scenarios) == 300 and first.objective == again.objective != other.objective
    assert first["bought"] == pytest.approx(100 * (28 / 38) ** 0.5, abs=5)
    assert any("300 draws of the figures, from seed 1" in notice for notice in first.notices)
    p = flexlp.Problem()
    made, sold = p.variable("made"), p.variable("sold", later=True)
    p.constrain(sold <= made)
    p.constrain(sold <= Fuzzy(80, 120))
    p.maximize(2 * sold - made)
    fresh = re.search(r"On 200 fresh draws, the objective is (\d+)", client.solve(p).notices[-1])
    assert 85 <= int(fresh[1]) <= 95
    assert any("play no part" in notice for notice in client.solve(farmer(), draws=5).notices)
    with pytest.raises(flexlp.InvalidInputError, match="draws: must be"):
        client.solve(p, draws=0)


def test_too_many_scenarios_are_refused_with_the_number_that_fits(client):
    with pytest.raises(flexlp.TooLargeError, match=r"with 2,000,000,000 scenarios, .* would fit"):
        client.solve(shop(Fuzzy(1, 2, 3)), draws=2_000_000_000)


def test_a_start_is_a_hint(client):
    p = shop(figure([10, 20]))
    r = client.solve(p, start=client.solve(p))
    assert r["bought"] == 20 and "only a hint" in r.notices[-1]
