"""Simulations of plans with later variables, against a plain solve of every draw."""

import asyncio
import json

import numpy as np
import pytest
from scipy.optimize import linprog

import flexlp
from flexlp import Fuzzy
from support import command, near, wait_for
from typed_numbers import Numbers, floats

PLANTED = {"acres[0]": 170, "acres[1]": 80, "acres[2]": 250}
YIELDS = {"wheat": [3, 2.5, 2], "corn": [3.6, 3, 2.4], "beets": [24, 20, 16]}


def farmer(yields=None):
    p, (wheat, corn, beets) = flexlp.Problem(), yields or Fuzzy.from_scenarios(YIELDS).values()
    acres = p.variables("acres", 3)
    bought, sold = p.variables("bought", 2, later=True), p.variables("sold", 4, later=True)
    p.maximize(sold @ [170, 150, 36, 10] - bought @ [238, 210] - acres @ [150, 230, 260])
    p.constrain(acres.sum() <= 500)
    p.constrain(wheat * acres[0] + bought[0] - sold[0] >= 200)
    p.constrain(corn * acres[1] + bought[1] - sold[1] >= 240)
    p.constrain(sold[2] + sold[3] <= beets * acres[2])
    p.constrain(sold[2] <= 6000)
    return p


def shop(demands, **preferences):
    """Up to 10 are in stock, and all demand must be met. Up to 4 more cost 3 each."""
    p = flexlp.Problem()
    stock, sold = p.variable("stock"), p.variable("sold", later=True)
    p.maximize(5 * sold - stock)
    p.constrain(sold == Fuzzy.from_scenarios(demands, name="demand"), name="demand")
    p.constrain(sold <= stock, name="shelf", tolerance=4, tolerance_cost=3, **preferences)
    return p


def solves_of(server, client, problem, plan, **options):
    name = f"reacting-{len(server.log)}"
    found = client.simulate(problem, plan, metadata={"x-request-id": name}, **options)

    def lines():
        return [line for line in server.log if line.get("request_id") == name]

    wait_for(lines)
    return found, lines()[0]["solves"]


def test_the_farmer_earns_the_published_profit_over_his_three_harvests(client):
    found = client.simulate(farmer(), PLANTED)
    assert (found.draws, found.holds, found.objective.mean) == (3, 1, near(108_390))
    assert [found.objective.quantile(q) for q in (0, 1)] == near([48_820, 167_000])
    assert found.variables["bought[1]"] == near(16)


def test_ten_thousand_harvests_share_a_few_bases(server, client):
    rough = farmer([Fuzzy(low, usual, high) for high, usual, low in YIELDS.values()])
    found, solves = solves_of(server, client, rough, PLANTED)
    # Corn is short by 48 / 6 t on average, which costs 60 a tonne more than it sells for.
    assert abs(found.objective.mean - (109_350 - 60 * 8)) < 2 * found.objective.mean_error
    assert (found.draws, found.within_tolerance) == (10_000, 1) and solves < 10
    assert client.simulate(rough, PLANTED).to_dict() == found.to_dict()


def plainly(gains, matrix, bounds, tolerances, costs, theta, whole):
    """One line's profit and the shares of tolerance that it uses, or None."""
    m, n = matrix.shape
    rows = np.block(
        [
            [matrix, -np.diag(tolerances), np.zeros((m, 1))],
            [0 * matrix, np.eye(m), -np.ones((m, 1))],
        ]
    )
    sides, box = np.append(bounds, np.zeros(m)), [(0, 9)] * n + [(0, 1)] * m + [(theta, 1)]
    aims = np.zeros((3, n + m + 1))
    aims[0, -1], aims[1, :-1], aims[2, n:-1] = 1, np.append(-gains, costs * tolerances), 1
    values, kinds = [], np.array([whole] * n + [0] * (m + 1))
    for aim in aims if tolerances.any() else aims[1:2]:
        found = linprog(aim, rows, sides, bounds=box, integrality=kinds, options={"mip_rel_gap": 0})
        if found.status:
            return None
        values.append(found.fun)
        rows, sides = np.vstack([rows, aim]), np.append(sides, found.fun + 1e-9)
    return -aims[1] @ found.x, found.x[n:-1] @ (tolerances > 0)


@pytest.mark.parametrize("kind", ["crisp", "soft", "prices", "entries", "whole"])
def test_the_shortcut_agrees_with_a_plain_solve_of_every_line(server, client, seed, kind):
    numbers = Numbers(np.random.default_rng(seed), ("decimals", "whole", "thirds")[seed % 3])
    lines = {"crisp": 150, "soft": 90, "prices": 100, "entries": 15, "whole": 6}[kind]
    block, gains = floats(numbers.array(1, 3, (2, 3))), floats(numbers.array(1, 4, 6))
    block[:, 2], gains[2] = block[:, 1], gains[1]  # two variables that tie
    matrix = np.kron(np.eye(2), block * [[1], [-1]])
    bounds = floats(numbers.array(0, 6, (lines, 4))) + np.array([8, -10, 8, -10])
    bounds[::5] = bounds[::5].round()
    tolerances = np.array([2, 1.5, 0, 1]) * (kind not in ("crisp", "prices"))
    costs, rates = np.array([0.7, 0, 0, 2]), floats(numbers.array(0, 2, lines))
    *sides, rate = Fuzzy.from_scenarios(
        dict(zip("abcde", [*bounds.T, rates], strict=True))
    ).values()
    p = flexlp.Problem()
    now = p.variable("now")
    y = p.variables("y", 6, upper=9, later=True, integer=kind == "whole")
    p.maximize(y @ gains - rate * y[0] if kind == "prices" else y @ gains)
    for i, (row, side) in enumerate(zip(matrix, sides, strict=True)):
        terms = y @ row + now + (rate * y[0] if kind == "entries" and not i else 0)
        soft = {"tolerance": tolerances[i], "tolerance_cost": costs[i]} if tolerances[i] else {}
        p.constrain(terms <= side, **soft)
    found, solves = solves_of(server, client, p, {"now": 0.3}, theta=0.2)

    first = np.eye(24)[0]
    answers = [
        plainly(
            gains - first[:6] * rate * (kind == "prices"),
            matrix + first.reshape(4, 6) * rate * (kind == "entries"),
            *(line - 0.3, tolerances, costs, 0.2, int(kind == "whole")),
        )
        for line, rate in zip(bounds, rates, strict=True)
    ]
    profits, shares = np.transpose([each for each in answers if each])
    close = pytest.approx
    assert found.within_tolerance == near(len(profits) / lines)
    assert found.holds == near(np.sum(shares < 1e-5) / lines)
    assert found.objective.mean == close(profits.mean(), abs=1e-5)
    assert found.objective.quantile(0) == close(profits.min(), abs=1e-2)
    used = [row.mean_miss / t for row, t in zip(found.constraints, tolerances, strict=True) if t]
    assert sum(used) == close(shares.mean(), abs=1e-4)
    assert solves < lines or kind in ("entries", "whole")


@pytest.mark.parametrize(
    ("preferences", "within", "profit", "miss"),
    [({}, 3 / 4, 40, 5 / 3), ({"floor": 0.5, "shape": [(0.1, 0.8)]}, 1 / 2, 36, 1 / 2)],
)
def test_a_line_takes_the_least_theta_or_has_no_plan(client, preferences, within, profit, miss):
    found = client.simulate(shop([8, 11, 14, 15], **preferences), {"stock": 10})
    assert (found.holds, found.within_tolerance) == (1 / 4, within)
    assert found.objective.mean == near(profit)
    assert found.constraint("shelf").mean_miss == near(miss)
    said = " ".join(found.notices)
    assert "have no plan" in said and "needed more of the" in said and "its theta" in said


def test_with_no_plan_in_any_line_there_is_no_objective(client):
    found = client.simulate(shop([20, 30]), {"stock": 10})
    assert (found.within_tolerance, found.objective) == (0, None)
    assert "have no plan" in str(found) and json.dumps(found.to_dict(), allow_nan=False)


def test_costs_switches_and_ranked_objectives(client):
    p = flexlp.Problem()
    p.variable("now")
    made = p.variable("made", later=True)
    p.constrain(made <= 11, tolerance=2, tolerance_cost=1, name="shift")
    opened = p.variable("open", binary=True, later=True)
    p.minimize(7 * opened, name="cost", priority=2)
    p.maximize(made, name="output", priority=1)
    p.constrain(made <= 10 * opened, name="room")
    p.set_capacity_tolerance(4)
    p.constrain(made <= Fuzzy.from_scenarios([0, 20], name="demand"))
    found = client.simulate(p, {"now": 0}, theta=0.5)
    assert [each.mean for each in found.objectives] == near([8 / 2, 12 / 2])
    assert found.constraint("shift").holds == 0.5


def test_a_problem_backtests_through_its_shared_client(server, monkeypatch):
    monkeypatch.setenv("FLEXLP_SERVER", server.address)
    found = shop([8, 9]).simulate({"stock": 10}, scenarios={"demand": [2, 4, 12]})
    assert (found.draws, found.variables["sold"]) == (3, near(6))


def test_a_long_one_tells_its_progress_and_ends_at_its_time_limit(server):
    rough, told = farmer([Fuzzy(1, 2, 3)] * 3), []

    async def simulated(**options):
        async with flexlp.AsyncClient(server.address) as client:
            return await client.simulate(rough, PLANTED, draws=10**15, **options)

    def stop(progress):
        told.append(progress.step)
        if "draws" in progress.step:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        asyncio.run(simulated(on_progress=stop))
    assert told[-1].endswith(" of 1,000,000,000,000,000 draws")
    with pytest.raises(flexlp.DeadlineExceededError):
        asyncio.run(simulated(time_limit=1e-9))


def test_an_objective_without_limit_is_refused(client):
    p = shop([8, 9])
    p.maximize(p.variable("more", later=True))
    with pytest.raises(flexlp.InvalidInputError, match="without limit"):
        client.simulate(p, {"stock": 10})


def test_the_command_reacts_at_a_saved_plans_theta(server, tmp_path):
    shop([8, 11]).save(tmp_path / "shop.json")
    saved = {"status": "optimal", "theta": 0.1, "variables": {"stock": 10, "sold": 0}}
    (tmp_path / "plan.json").write_text(json.dumps(saved))
    flags = ["shop.json", "--plan", "plan.json", "--server", server.address, "--json"]
    printed = json.loads(command("simulate", *flags, cwd=tmp_path).stdout)
    assert printed["variables"]["sold"] == near(9.5)
    assert "theta = 0.1 " in " ".join(printed["simulation"]["notices"])
