"""What planning systems run most: scenarios of one model, integer models and hard LPs."""

from __future__ import annotations

from functools import partial
from itertools import count
from statistics import geometric_mean

import flexlp
import peers
from harness import Rivals, differs, race, server, show
from models import MID_SIZE, Arrays, facilities, netlib, planning, scenarios_of

_HARD = ("d2q06c", "pilot", "greenbea", "greenbeb", "pilot87")
_PEER_GAP = 1e-4
_PEER_SECONDS = 20.0  # for one program; the time up to there counts as the peer's whole time


def _within_the_peers_reach(model: Arrays) -> list[Arrays]:
    """Twenty scenarios with a plan at θ = 0. The peer gives up on the others, at no cost."""
    found: list[Arrays] = []
    for seed in count():
        variants = scenarios_of(model, 20, seed)
        answers = peers.warm_newton(variants)
        found += [a for a, answer in zip(variants, answers, strict=True) if None not in answer]
        if len(found) >= 20:
            break
    return found[:20]


def scenarios() -> None:
    rows, gains = [], []
    with server() as running, flexlp.Client(running.address) as client:

        def ours(problems: list[flexlp.Problem]) -> list[peers.Answer]:
            results = (i.result for i in client.solve_many(problems, streams=1, efficient=False))
            return [(r.satisfaction, r.objective) if r else (None, None) for r in results]

        for name in MID_SIZE:
            variants = _within_the_peers_reach(netlib(f"netlib/{name}.mps.gz", "inequalities"))
            rivals: Rivals = {
                "ours": partial(ours, [flexlp.Problem.from_arrays(**a) for a in variants]),
                "warm": partial(peers.warm_newton, variants),
            }
            t, answers = race(rivals, 3)
            pairs = zip(*answers.values(), strict=True)
            unlike = any(any(map(differs, a, b)) for a, b in pairs)
            gains.append(t["warm"] / t["ours"])
            times = [f"{1e3 * seconds:.0f}" for seconds in t.values()]
            rows.append([name, *times, gains[-1], "DIFFER" if unlike else "same"])
    rows.append(["geometric mean", "", "", geometric_mean(gains), ""])
    show(["model", "flexlp ms", "warm ms", "times as fast", "answers"], rows)


def reproducible() -> None:
    """What `reproducible=True` costs."""
    a = netlib("netlib/scfxm3.mps.gz", "inequalities")
    build, rows = flexlp.Problem.from_arrays, []
    jobs = {
        "one LP": [build(**a)],
        "20 scenarios of it": [build(**each) for each in _within_the_peers_reach(a)],
        "300 tiny problems": [build(**each) for each in scenarios_of(planning(1, 2, 3), 300)],
        "integers": [build(**facilities(15, 40))],
    }
    with server() as running, flexlp.Client(running.address) as client:

        def solved(problems: list[flexlp.Problem], is_same: bool) -> object:
            if len(problems) == 1:
                return client.solve(problems[0], reproducible=is_same)
            return list(client.solve_many(problems, reproducible=is_same))

        for name, problems in jobs.items():
            t, _ = race(
                {str(is_same): partial(solved, problems, is_same) for is_same in (False, True)}, 3
            )
            rows.append([name, 1000 * t["False"], t["True"] / t["False"]])
    show(["job", "usual ms", "reproducible, times as long"], rows)


def integers() -> None:
    rows, gains = [], []
    with server() as running, flexlp.Client(running.address) as client:
        for seed in range(5):
            a = facilities(25, 80, seed)
            rivals: Rivals = {
                "ours": partial(client.solve, flexlp.Problem.from_arrays(**a), efficient=False),
                "book": partial(
                    peers.textbook, a, peers.with_integers(a["integer"], _PEER_SECONDS)
                ),
            }
            t, answers = race(rivals, 1)
            result, (grade, z) = answers.values()
            verdict = "the textbook was stopped" if result.status == "optimal" else "FAILED"
            if z is not None:
                same = abs(result.satisfaction - grade) < 10 * _PEER_GAP
                same &= abs(result.objective - z) < _PEER_GAP * abs(z)
                verdict = "same" if same else "DIFFER"
            gains.append(t["book"] / t["ours"])
            rows.append([seed, *t.values(), gains[-1], verdict])
    rows.append(["geometric mean", "", "", geometric_mean(gains), ""])
    show(["seed", "flexlp s", "textbook s", "times as fast", "answers"], rows)


def hard() -> None:
    rows, costs = [], []
    with server() as running, flexlp.Client(running.address) as client:
        for name in _HARD:
            a = netlib(f"netlib/{name}.mps.gz", "inequalities")
            rivals: Rivals = {
                "ours": partial(client.solve, flexlp.Problem.from_arrays(**a), efficient=False),
                "one": partial(peers.one_lp, a),
            }
            t, answers = race(rivals, 1 if name == "pilot87" else 3)
            (goal,) = answers["ours"].objectives
            unlike = differs(goal.aspiration + goal.tolerance, answers["one"])
            costs.append(t["ours"] / t["one"])
            rows.append([name, *t.values(), costs[-1], "DIFFER" if unlike else "same"])
    rows.append(["geometric mean", "", "", geometric_mean(costs), ""])
    show(["model", "flexlp s", "one LP s", "times the time", "z(0)"], rows)


def long_sweeps() -> None:
    """101 points with plans, with and without an idle worker's core."""
    rows = []
    with (
        server("--workers", "1") as alone,
        server("--workers", "2") as lending,
        flexlp.Client(alone.address) as one,
        flexlp.Client(lending.address) as two,
    ):

        def zs(client: flexlp.Client, problem: flexlp.Problem) -> list[float | None]:
            return [point.objective for point in client.sweep(problem, 100)]

        for name in ("80bau3b", "d2q06c", "pilot"):
            p = flexlp.Problem.from_arrays(**netlib(f"netlib/{name}.mps.gz", "inequalities"))
            t, answers = race({"one": partial(zs, one, p), "two": partial(zs, two, p)}, 3)
            unlike = any(map(differs, *answers.values()))
            rows.append([name, *t.values(), t["one"] / t["two"], "DIFFER" if unlike else "same"])
    show(["model", "one core s", "two cores s", "times as fast", "answers"], rows)
