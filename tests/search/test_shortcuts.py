"""Every shortcut gives the answer of the plain way, and needs no second try to do so."""

from collections import Counter

import highspy
import numpy as np
import pytest

import flexlp
import shortcuts
from flexlp_server import answers
from flexlp_server.search.continuous import sweep as sweeping
from flexlp_server.search.continuous.far_end import FarEnd
from models import planning
from service_support import metric, watched_server
from shortcuts import PLACES, figures, placed, problem_of
from support import near
from textbook import Textbook


@pytest.fixture(scope="module")
def watched():
    with watched_server() as server, flexlp.Client(server.address) as client:
        yield server, client


@pytest.fixture
def client(watched):
    """A failed proof would mend a shortcut's slip, and so hide it."""
    server, connected = watched
    before = metric(server, "flexlp_failed_proofs_total")
    yield connected
    assert metric(server, "flexlp_failed_proofs_total") == before


@pytest.mark.parametrize("compare", [shortcuts.batch, shortcuts.confidence_sweep])
def test_warm_solves_agree_with_single_ones(client, seed, compare):
    random, engines = np.random.default_rng(seed), Counter()
    for place in PLACES:
        compare(client, random, place, engine="glop")
        for _ in range(2):
            found, alone = compare(client, random, place, efficient=False)
            engines[found[1].engine, alone[1].engine] += 1
    assert engines["highs", "glop"] >= 10  # only a warm solve of this size takes HiGHS


def test_stacked_items_agree_with_single_solves(client, seed):
    random, together = np.random.default_rng(seed), 0
    for k, place in enumerate(PLACES * 8):
        if k >= 2 * len(PLACES) and together >= 20:
            break
        found, _ = shortcuts.batch(client, random, place, idle=0, length=12, efficient=False)
        shares = Counter(result.seconds for result in found)
        together += sum(count for count in shares.values() if count > 1)
    assert together >= 20


def test_the_walk_and_a_sweeps_decision_agree_with_the_textbook(client, seed):
    random, carried = np.random.default_rng(seed), 0
    for place in PLACES * 2:
        arrays = placed(client, random, place)
        book, problem = Textbook(problem_of(arrays, 0)), problem_of(arrays, shortcuts.IDLE)
        book.prepare()
        sweep, single = client.sweep(problem, steps=40).collect(), client.solve(problem)
        assert single.satisfaction == near(1 - book.theta)
        for decision in (sweep.decision, client.curve(problem).decision):
            assert figures(decision) == near(figures(single))
        for point in sweep.points[3::12]:
            assert point.objective == near(book.curve(point.theta) if point.has_plan else None)
        carried += sweep.decision.solves < sum(point.has_plan for point in sweep.points)
    assert carried >= 10


def test_max_min_finds_the_confidence_at_which_single_solves_turn(client, seed):
    random, searched = np.random.default_rng(seed), 0
    for place in ("breakpoint", "theta_min", "anywhere") * 2:
        problem = shortcuts.with_fuzzy_numbers(client, random, place)
        found = client.solve(problem, confidence="max-min")
        if found.has_plan and found.confidence < 0.9999:
            at, above = (client.solve(problem, confidence=found.confidence + d) for d in (0, 1e-5))
            assert figures(found) == near(figures(at))
            assert at.satisfaction >= found.confidence - 1e-6
            assert (above.satisfaction or 0) < above.confidence
            searched += found.solves > 2 * at.solves
    assert searched >= 2


@np.errstate(all="ignore")
def test_a_sweeps_far_end_on_a_lent_core_agrees_with_one_core(monkeypatch, seed):
    """In process, since a server lends a core only to a sweep that takes seconds."""
    problem, taken = flexlp.Problem.from_arrays(**planning(40, 16, seed=seed)), []

    def take(far_end, position, usual=FarEnd.take):
        if position == 40:
            far_end.join(20)
        taken.append(usual(far_end, position))
        return taken[-1]

    def swept(cores):
        run = answers.Run()
        run.cores = cores
        run.resume()
        asked = answers.Asked(problem._data, answers.Options(), answers.DECISION, run)
        *runs, ending = answers.Sweep(asked, np.linspace(0, 1, 81).tolist(), True).answer()
        return [p.objective for points in runs for p in points], figures(ending.decision)

    highspy.Highs.resetGlobalScheduler(True)  # another test may have left it with more threads
    monkeypatch.setattr(sweeping, "_LONG", 0)
    monkeypatch.setattr(FarEnd, "take", take)
    alone = swept(1)
    assert not taken and list(swept(2)) == near(alone) and sum(map(bool, taken)) >= 40
