"""A stream has every item once, whatever becomes of its worker."""

import grpc
import numpy as np
import pytest

import flexlp
from faults import endless
from flexlp.v1 import service_pb2, service_pb2_grpc
from models import knapsack
from service_support import patched_workers, request_for
from support import Server

# Each kind of stream loses a worker while its second message is written. Progress goes out first.
LOST_WHILE_WRITING = """
import os, sys
from flexlp_server.service.worker.loop import Loop

hand_over = Loop._hand_over

def lost_once(loop, order, response):
    mark = os.path.join(os.path.dirname(__file__), order.note["rpc"])
    if order.job.points > 1 and not os.path.exists(mark):
        open(mark, "w").close()
        order.since = 0
        order.room.release()
        loop._tell_of(order)
        os._exit(1)
    hand_over(loop, order, response)

Loop._hand_over = lost_once
"""

# Its second message never leaves, or leaves twice, and the stream goes on as if all were well.
MISLAID = """
import os
from flexlp_server.service.worker.loop import Loop

hand_over = Loop._hand_over

def mislaid_once(loop, order, response):
    mark, times = os.path.join(os.path.dirname(__file__), order.note["rpc"]), 1
    if order.job.points > 1 and not os.path.exists(mark):
        open(mark, "w").close()
        times = TIMES
    for _ in range(times):
        hand_over(loop, order, response)

Loop._hand_over = mislaid_once
"""

SLOW_FIRST_USE = """
import time

class Slow:
    @staticmethod
    def find_spec(name, *_):
        if name == "flexlp_server.search.integer.search":
            time.sleep(0.8)

sys.meta_path.insert(0, Slow)
"""


def streams(client):
    random = np.random.default_rng(0)
    use = random.uniform(1, 9, (6, 12))
    rough = {"A": flexlp.Fuzzy.about(use, "10%"), "upper": 0.4 * use.sum(1), "variable_upper": 1}
    p = flexlp.Problem.from_arrays(sense="max", c=random.uniform(1, 9, 12), **rough)
    p.set_tolerance("60%")
    two = p.copy()
    two.minimize(flexlp.sum(two[f"x{j}"] for j in range(1, 13)))
    return {
        "Sweep": [point.theta for point in client.sweep(p, 4)],
        "Curve": [round(point.theta, 6) for point in client.stream_curve(p)],
        "Front": [round(point.objectives[1], 6) for point in client.stream_front(two)],
        "SweepConfidence": [r.confidence for r in client.sweep_confidence(p, steps=4)],
    }


@pytest.mark.parametrize(
    ("code", "retries"),
    [(LOST_WHILE_WRITING, 0), ("TIMES = 0" + MISLAID, 1), ("TIMES = 2" + MISLAID, 1)],
    ids=["lost", "gap", "repeat"],
)
def test_no_item_is_lost_or_repeated(client, tmp_path, code, retries):
    with (
        Server(env=patched_workers(tmp_path, code)) as server,
        flexlp.Client(server.address, retries=retries) as struck,
    ):
        found = streams(struck)
    assert found == streams(client) and all((tmp_path / rpc).exists() for rpc in found)


def test_a_new_worker_answers_a_resumed_solve_whose_time_is_spent(tmp_path):
    resume = {"plans": [{"values": np.zeros(150)}], "seconds": 900, "has_goal": True}
    asked = request_for(
        flexlp.Problem.from_arrays(**knapsack(0.1, 150, 10)),
        options={"time_limit": 5, "resume": resume},
    )
    with (
        Server(env=patched_workers(tmp_path, SLOW_FIRST_USE)) as server,
        grpc.insecure_channel(server.address) as channel,
    ):
        result = service_pb2_grpc.FuzzyLpServiceStub(channel).Solve(asked).result
    assert len(result.plan.values) == 150


def test_an_integer_sweep_sends_all_its_points_however_late(server):
    asked = request_for(endless(), options={"time_limit": 5, "resume": {"seconds": 900}})
    sweep = service_pb2.SweepRequest(problem=asked.problem, options=asked.options, steps=999)
    with grpc.insecure_channel(server.address) as channel:
        messages = service_pb2_grpc.FuzzyLpServiceStub(channel).Sweep(sweep)
        assert sum(len(message.points) for message in messages) == 1000
