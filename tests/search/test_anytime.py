"""Integer models that do not finish: a good plan early, a gap on the satisfaction, idle cores."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import flexlp
from any_speed import given_time
from models import knapsack
from service_support import patched_workers
from support import Server, arrays_of, check_plan, command, wait_for


def hard(**goal):
    return flexlp.Problem.from_arrays(**knapsack(0.1, 150, 10), **goal)


class Seen(Exception):
    pass


def first_progress(client, problem, method, is_good):
    """With no time limit, as for a user who will stop it."""

    def look(progress):
        if progress.best and is_good(progress.best):
            raise Seen(progress.best)

    with pytest.raises(Seen) as seen:
        client.solve(problem, method, on_progress=look)
    return seen.value.args[0]


@pytest.mark.parametrize("method", ["improved", "weighted-max-min"])
def test_a_good_plan_comes_while_the_goal_is_unproved(client, method):
    best = first_progress(client, hard(), method, lambda best: best.satisfaction_range[0] > 0.3)
    assert best.satisfaction > 0.3 and "may still move" in best.notices[1]
    check_plan(arrays_of(hard()), best)


def test_so_it_does_for_two_objectives(client):
    document = hard().to_dict()
    document["objectives"].append(
        {"name": "risk", "sense": "min", "terms": {f"x{j}": j % 7 for j in range(1, 151)}}
    )
    problem = flexlp.Problem.from_dict(document)
    best = first_progress(client, problem, "improved", lambda b: 0.4 < b.satisfaction < 0.9)
    assert len(best.payoff_table) == 4 and best.satisfaction_range[0] <= best.satisfaction


@pytest.mark.parametrize(
    ("given", "is_good"),
    [
        ({"floors": 0.8}, lambda best: best.satisfaction > 0.1),
        ({"priorities": [1] * 5 + [None] * 5}, lambda b: b.tiers[0] == 1 and b.tiers[1] > 0),
        ({"shapes": [(0.3, 0.9), (0.5, 0.2)]}, lambda best: best.satisfaction_range[0] > 0.3),
    ],
)
def test_so_it_does_with_preferences(client, given, is_good):
    def keeps_them(best):
        assert best.memberships.min() >= given.get("floors", 0) - 1e-6
        return is_good(best)

    best = first_progress(client, hard(**given), "improved", keeps_them)
    low, high = best.satisfaction_range
    assert low <= (best.tiers or [best.satisfaction])[0] <= high


def test_a_satisfaction_gap_ends_the_search(client):
    result = client.solve(hard(), satisfaction_gap=0.2, objective_range=True, explain=True)
    low, high = result.satisfaction_range
    assert result.status == "optimal" and low <= result.satisfaction <= high <= low + 0.2
    assert (
        low <= client.solve(hard(), relax_integers=True).satisfaction + 0.01
        and 0 < result.gap < 0.2
    )
    assert "satisfaction gap" in result.notices[0] and "no objective range" in str(result.notices)
    with pytest.raises(flexlp.InvalidInputError, match="satisfaction_gap"):
        client.solve(hard(), satisfaction_gap=-1)


def test_stopping_at_a_satisfaction_gap_hides_no_unbounded_objective(client):
    a = knapsack(0.1, 150, 10)
    problem = hard(aspiration=0.56 * a["c"].sum(), tolerance=0.05 * a["c"].sum())
    problem.maximize(problem.variable("endless"), aspiration=1, tolerance=1)
    assert client.solve(problem, satisfaction_gap=0.2).status == "unbounded"


@pytest.mark.parametrize("method", ["improved", "additive"])
def test_a_satisfaction_gap_holds_in_each_tier(client, method):
    """The last objective has no limit but for the one before it, which is no cause to fail."""
    a, gap = knapsack(0.1, 150, 10), 0.2
    goal = {"aspiration": 0.56 * a["c"].sum(), "tolerance": 0.05 * a["c"].sum()}
    problem = hard(priorities=[1] * 5 + [2] * 4 + [None], **goal)
    spare = problem.variable("spare")
    problem.minimize(spare, name="waste", aspiration=5, tolerance=1, priority=1)
    problem.maximize(spare, name="reserve", aspiration=1, tolerance=1, priority=2)
    result = client.solve(problem, method, satisfaction_gap=gap)
    relaxed = client.solve(problem, method, relax_integers=True)
    assert result.status == "optimal" and min(result.tiers[:2]) >= 1 - gap
    if method == "improved":
        assert result.tiers[2] >= relaxed.tiers[2] - gap - 0.05  # what whole numbers may cost


def test_a_gap_on_z_states_the_range_that_it_leaves(client):
    result = client.solve(hard(), gap=0.2, efficient=False)
    (low, high), relaxed = result.satisfaction_range, client.solve(hard(), relax_integers=True)
    assert result.status == "optimal" and low < relaxed.satisfaction < high


def test_the_points_of_a_sweep_share_their_plans(client):
    def swept(seconds):
        sweep = client.sweep(hard(), steps=20, time_limit=seconds).collect()
        return sweep, [point.objective for point in sweep.points]

    sweep, zs = given_time(swept, lambda both: None not in both[1] and len(set(both[1])) > 3, 1)
    assert zs == sorted(zs)
    assert sweep.decision.objectives[0].aspiration == zs[-1]


def test_the_command_and_the_report_show_the_range(server, tmp_path):
    hard().save(tmp_path / "p.json")
    flags = ["--satisfaction-gap", 0.3, "--report", "r.html", "--csv", "r.csv"]
    done = command("solve", "p.json", *flags, "--server", server.address, cwd=tmp_path)
    shown = done.stdout.splitlines()[0].partition("(")[2].partition(")")[0]
    assert done.returncode == 0 and shown.startswith("proved: 0.")
    assert shown in (tmp_path / "r.html").read_text()
    assert "satisfaction_high" in (tmp_path / "r.csv").read_text()


TELL_TURNS = """
from pathlib import Path
from flexlp_server.search.integer.turns import Turns
def deal(turns, *arguments, usual=Turns._deal):
    usual(turns, *arguments)
    running = sum(attempt.has_turn for attempt in turns._attempts.values())
    if turns._run.time_limit == 59:
        Path(__file__).with_name("running").write_text(str(running))
Turns._deal = deal
"""


def test_an_idle_workers_core_is_lent_and_taken_back(tmp_path):
    told = tmp_path / "running"

    def wait_until_running(solves):
        wait_for(lambda: told.exists() and told.read_text() == str(solves))

    with (
        Server("--workers", 2, env=patched_workers(tmp_path, TELL_TURNS)) as server,
        ThreadPoolExecutor() as pool,
        flexlp.Client(server.address) as client,
    ):
        pool.submit(client.solve, hard(), time_limit=59)
        wait_until_running(2)
        with flexlp.Client(server.address) as other:
            pool.submit(other.solve, hard(), time_limit=58)
            wait_until_running(1)
        wait_until_running(2)
