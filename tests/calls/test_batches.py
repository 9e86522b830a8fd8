"""`solve_many`, blocking and with asyncio."""

import asyncio
import itertools

import pytest

import flexlp
from service_support import assert_core_is_freed, metric, scenario, slow_problem, watched_server
from support import Server, case, near, wait_for


def blocking(address, problems, take=None, **options):
    with flexlp.Client(address) as client:
        yield from itertools.islice(client.solve_many(problems, **options), take)


def with_asyncio(address, problems, take=None, **options):
    with asyncio.Runner() as runner:
        client = flexlp.AsyncClient(address)
        batch = client.solve_many(problems, **options)

        async def following():
            return await anext(batch, None)

        async def close():
            await batch.aclose()
            await client.close()

        try:
            yield from itertools.islice(iter(lambda: runner.run(following()), None), take)
        finally:
            runner.run(close())


@pytest.fixture(params=[blocking, with_asyncio])
def solve_many(request):
    return request.param


def test_each_item_has_its_own_result_or_error(server, solve_many):
    problems = [scenario(number) for number in range(200)]
    problems[3], problems[150], problems[151] = flexlp.Problem(), None, case("rows-conflict")
    items = list(solve_many(server.address, problems))
    assert [item.index for item in items] == list(range(200))
    for item in items:
        if item.index in (3, 150):
            assert isinstance(item.error, flexlp.InvalidInputError) and item.result is None
        else:
            assert item.result.objective == (
                None if item.index == 151 else near((22 + item.index) / 3)
            )
    assert list(solve_many(server.address, [])) == []


def test_work_in_flight_is_bounded(server, solve_many):
    numbers = itertools.count()
    assert len(list(solve_many(server.address, map(scenario, numbers), take=300, streams=2))) == 300
    assert next(numbers) < 300 + 2 * 4 * 32 + 33  # streams, groups ahead, items per group


def test_what_came_before_a_failing_input_is_still_delivered(server, solve_many):
    def problems():
        yield from map(scenario, range(40))
        raise OSError("the scenario store went away")

    items = []
    with pytest.raises(OSError, match="scenario store"):
        for item in solve_many(server.address, problems()):
            items.append(item.index)
    assert items == list(range(40))


def test_a_batch_spreads_over_replicas_and_outlives_one(solve_many):
    with watched_server() as first, watched_server() as second:
        batch = solve_many([first.address, second.address], map(scenario, range(900)))
        items = list(itertools.islice(batch, 200))
        assert all(metric(server, "flexlp_problems_total") > 20 for server in (first, second))
        first.process.kill()
        items += batch
    assert [item.result.objective for item in items] == near([(22 + n) / 3 for n in range(900)])


def test_with_no_server_left_every_item_says_so():
    with Server() as server:
        pass
    with flexlp.Client(server.address, retries=1) as client:
        errors = [type(item.error) for item in client.solve_many(map(scenario, range(30)))]
    assert errors == [flexlp.UnavailableError] * 30


def test_leaving_a_batch_stops_its_solves(solve_many):
    with watched_server() as server:
        batch = solve_many(server.address, [scenario(0), slow_problem()])
        assert next(batch).result.status == "optimal"
        wait_for(lambda: metric(server, "flexlp_workers_busy"))
        batch.close()
        assert_core_is_freed(server)
