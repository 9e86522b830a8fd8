"""Asking for a reliability, against problems whose probabilities are known exactly."""

import inspect

import grpc
import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy
from flexlp._core.wire.problem import write_problem
from flexlp.v1 import result_pb2, service_pb2, service_pb2_grpc
from support import case, near


def stocks(count=2, integer=False, upper=None, **limits):
    p = flexlp.Problem()
    x = p.variables("x", count, integer=integer, upper=upper)
    p.minimize(x.sum())
    p.constrain((v >= Fuzzy(80, 100, 120) for v in x), name="demand", **limits)
    return p


def chance(amounts):
    """That every one of the demands is met, for amounts from 100 to 120."""
    return np.prod(1 - (120 - np.asarray(amounts)) ** 2 / 800)


@pytest.mark.parametrize("share", [0.6, 0.95, 0.999])
@pytest.mark.parametrize("given", [{}, {"confidence": 1}, {"measure": "necessity"}])
def test_the_plan_is_reliable_and_no_more_cautious_than_that(client, share, given):
    result = client.solve(stocks(), reliability=share, **given)
    truth = chance(result.values)
    assert result.status == "optimal" and share <= truth < share + 0.02 * (1 - share) ** 0.5 + 1e-3
    assert abs(result.reliability - truth) < 2 * result.reliability_error < 0.007
    assert (result.budget is None) == ("confidence" not in given) and not result.notices
    setting = {key: getattr(result, key) for key in ("measure", "confidence", "budget")}
    assert client.solve(stocks(), **setting).objective == near(result.objective)


def test_the_ends_of_the_search(client):
    low, high = (client.solve(stocks(), reliability=s, measure="necessity") for s in (0.1, 1))
    assert [low.confidence, low.objective, high.objective] == near([0, 200, 240])
    assert (high.reliability, high.reliability_error) == (1, 0)


@pytest.mark.parametrize(("share", "least"), [(0.1, 84), (0.6, 104), (0.9, 116)])
@pytest.mark.parametrize("names_a_measure", [True, False])
def test_the_search_moves_through_a_flat_top(client, server, share, least, names_a_measure):
    p = flexlp.Problem()
    p.minimize(stock := p.variable("stock", upper=117))
    p.constrain(stock >= Fuzzy(80, 120))
    if names_a_measure:
        result = client.solve(p, reliability=share)
        found, setting = result.objective, (result.measure, result.confidence)
        assert result.measure == "quantile"
    else:  # as earlier SDKs ask, which cannot read that measure
        request = service_pb2.SolveRequest(options={"reliability": share})
        write_problem(p._data, request.strict_problem)
        with grpc.insecure_channel(server.address) as channel:
            result = service_pb2_grpc.FuzzyLpServiceStub(channel).Solve(request).result
        assert result.measure == result_pb2.MEASURE_EXPECTED_INTERVAL
        found, setting = result.objectives[0].value, ("expected-interval", result.confidence)
    assert least <= found < least + 0.4
    assert client.solve(p, measure=setting[0], confidence=setting[1]).objective == near(found)


def test_the_declared_defaults_are_the_real_ones(client):
    parameters = inspect.signature(client.solve).parameters
    declared = {name: p.default for name, p in parameters.items() if p.default is not p.empty}
    for problem, given in (
        (stocks(), {"reliability": 0.95}),
        (stocks(), {}),
        (case("safi-5.1"), {}),
    ):
        found, plain = (client.solve(problem, **base | given).to_dict() for base in (declared, {}))
        assert found | {"seconds": 0, "request_id": 0} == plain | {"seconds": 0, "request_id": 0}


def test_a_notice_says_when_there_is_nothing_to_draw(client):
    result = client.solve(case("safi-5.1"), reliability=0.9)
    assert result.reliability == 1 and "No row has a fuzzy figure" in result.notices[-1]


def test_rows_count_as_held_within_their_tolerances(client):
    p = stocks(tolerance=4)
    result = client.solve(p, reliability=0.9, explain=True, objective_range=True)
    assert result.satisfaction == near(0.5) and 0.9 <= chance(result.values + 4) < 0.91
    assert result.explanation.bottlenecks and result.objective_range


def test_whole_plans_with_priorities(client):
    p = stocks(integer=True, tolerance=4, priority=1, floor=0.5)
    result = client.solve(p, reliability=0.9)
    assert (result.status, result.tiers[0]) == ("optimal", 1)
    assert chance(result.values + 3) < 0.9 <= chance(result.values + 4)


def test_a_named_figure_needs_less_caution(client):
    p = flexlp.Problem()
    x = p.variables("x", 5)
    p.minimize(x.sum())
    p.constrain(v >= Fuzzy(80, 100, 120, name="demand") for v in x)
    assert 0.95 <= chance(client.solve(p, reliability=0.95).values[:1]) < 0.955


@pytest.mark.parametrize(
    ("problem", "given", "most", "remedy"),
    [
        (stocks(upper=110), {}, [110, 110], "More caution leaves no plan"),
        (stocks(), {"measure": "expected-interval"}, [110, 110], '"necessity" at a confidence'),
        (stocks(), {"budget": 0.25}, [105, 105], "A budget"),
        (stocks(confidence=0.5), {}, [110, 110], "own confidence"),
    ],
)
def test_a_share_out_of_reach_says_what_can_be_reached(client, problem, given, most, remedy):
    result = client.solve(problem, reliability=0.95, **given)
    assert (result.status, result.cause) == ("infeasible", "reliability_out_of_reach")
    assert not result.has_plan and result.objective is None
    assert abs(result.reliability - chance(most)) < 2 * result.reliability_error
    assert "95% is out of reach" in result.notices[0]
    assert remedy in result.notices[1] and "demand[" in result.notices[1]


def test_a_problem_without_an_optimum_says_so(client):
    conflict = client.solve(stocks(upper=70), reliability=0.95, explain=True)
    assert (conflict.cause, conflict.confidence) == ("rows_conflict", 0)
    assert conflict.explanation.conflict.rows and conflict.reliability is None
    p = stocks()
    p.maximize(p["x[0]"], replace=True)
    assert client.solve(p, reliability=0.95).status == "unbounded"


def test_settings_that_are_not_convex_are_passed_over(client):
    p = flexlp.Problem()
    x, y = p.variable("x", lower=-5), p.variable("y", upper=0)
    p.maximize(x)
    p.constrain(Fuzzy(80, 100, 120) * x + y <= 1000)
    result = client.solve(p, reliability=0.95, measure="credibility")
    assert 0.95 <= chance([1000 / result.objective]) < 0.955


def test_a_time_limit_gives_only_a_reliable_plan(client):
    random, p = np.random.default_rng(0), flexlp.Problem()
    x = p.variables("x", 150, binary=True)
    weights = random.integers(20, 100, (20, 150))
    p.maximize(flexlp.dot(weights.mean(axis=0) + random.random(150), x))
    p.constrain(Fuzzy.about(row, "30%") @ x <= row.sum() / 2 for row in weights)
    shown = []
    result = client.solve(p, reliability=0.9, time_limit=3, on_progress=shown.append)
    assert result.status == "time_limit" and "time ran out" in " ".join(result.notices)
    plans = [each for each in (shown[-1].best, result) if each and each.has_plan]
    assert all(p.simulate(plan, draws=2000).within_tolerance > 0.87 for plan in plans)
    none = client.solve(p, reliability=0.9, time_limit=1e-4)
    assert (none.status, none.has_plan, none.cause) == ("time_limit", False, None)


@pytest.mark.parametrize(("amount", "has_plan"), [(118, True), (105, False)])
def test_a_reliable_plan_outlives_a_fault_that_left_no_time(server, amount, has_plan):
    resume = {"plans": [{"values": [amount] * 2}], "seconds": 9}
    options = {"reliability": 0.9, "time_limit": 5, "resume": resume}
    write_problem(
        stocks()._data, (request := service_pb2.SolveRequest(options=options)).strict_problem
    )
    with grpc.insecure_channel(server.address) as channel:
        result = service_pb2_grpc.FuzzyLpServiceStub(channel).Solve(request).result
    assert result.status == result_pb2.STATUS_TIME_LIMIT
    assert result.plan.values == [amount] * 2 * has_plan
    assert abs(result.reliability - chance([amount] * 2)) < 2 * result.reliability_error


def test_a_batch_searches_for_each_problem(client):
    items = client.solve_many([stocks(count) for count in (1, 2, 3)], reliability=0.9)
    assert all(0.9 <= chance(item.result.values) < 0.91 for item in items)


@pytest.mark.parametrize(
    "options",
    [
        *({"reliability": share} for share in (0, 95, float("nan"), "high")),
        {"reliability": 0.9, "confidence": "max-min"},
        {"reliability": 0.9, "confidence": 1, "budget": 2},
    ],
)
def test_what_cannot_be_searched_is_refused_by_name(client, options):
    with pytest.raises(flexlp.InvalidInputError, match="reliability: "):
        client.solve(stocks(), **options)


def test_only_a_solve_takes_it(server):
    request = service_pb2.SweepRequest(options={"reliability": 0.9})
    write_problem(stocks()._data, request.strict_problem)
    with grpc.insecure_channel(server.address) as channel:
        sweep = service_pb2_grpc.FuzzyLpServiceStub(channel).Sweep(request)
        with pytest.raises(grpc.RpcError, match="reliability does not go with a sweep"):
            next(sweep)
