"""20,000 mixed calls from four threads, with bad input and faults. Exits 1 if any goes wrong."""

from __future__ import annotations

import json
import random
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil

import flexlp
import loads
from harness import differs, server
from models import planning
from soak_faults import FAULTS

CALLS, STAGES, THREADS, MOST_SECONDS = 20_000, 10, 4, 900
CASES = Path(__file__).resolve().parent.parent / "tests/cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PROBLEMS = {name: flexlp.load(CASES / f"{name}.json") for name in EXPECTED}
CURVES = [name for name in EXPECTED if "curve" in EXPECTED[name] and name != "integer-trucks"]
SLOW = flexlp.Problem.from_arrays(**planning(100, 26))
BUDGET, WIDE = 1_500_000_000, loads.unbounded_wide()
COSTLY = [
    ("Solve", loads.empty_rows(2_000_000), ["too-large"]),
    ("Solve", loads.empty_rows(300_000), ["OK"]),
    ("Solve", loads.many_objectives(100, 100_000), ["too-large"]),
    ("Solve", loads.empty_objectives(), ["too-large"]),
    ("SolveMany", loads.invalid_batch(), ["OK"]),
]


def is_right(name: str, result: flexlp.Result | None) -> bool:
    if result is None:
        return False
    expected = EXPECTED[name][result.method]
    values = zip(result.objectives, expected.get("objectives", ()), strict=False)
    return (
        result.status == expected["status"]
        and not (
            "satisfaction" in expected and differs(result.satisfaction, expected["satisfaction"])
        )
        and not any(differs(objective.value, value) for objective, value in values)
    )


def solve(client: flexlp.Client, dice: random.Random) -> bool:
    name = dice.choice(list(EXPECTED))
    method = dice.choice([m for m in flexlp.Method if m in EXPECTED[name]])
    engine, explain = dice.choice(["auto", "highs"]), dice.random() < 0.2
    return is_right(name, client.solve(PROBLEMS[name], method, engine=engine, explain=explain))


def sweep(client: flexlp.Client, dice: random.Random) -> bool:
    name = dice.choice(CURVES)
    found = client.sweep(PROBLEMS[name], steps=4).collect()
    expected = [None if isinstance(z, str) else z for z in EXPECTED[name]["curve"].values()]
    wrong = [differs(p.objective, z) for p, z in zip(found.points, expected, strict=True)]
    return is_right(name, found.decision) and not any(wrong)


def curve(client: flexlp.Client, dice: random.Random) -> bool:
    name = dice.choice(CURVES)
    return is_right(name, client.curve(PROBLEMS[name]).decision)


def batch(client: flexlp.Client, dice: random.Random) -> bool:
    names = dice.sample(list(EXPECTED), 5)
    items = client.solve_many((PROBLEMS[name] for name in names), streams=2)
    return all(is_right(name, item.result) for name, item in zip(names, items, strict=True))


def abandoned_sweep(client: flexlp.Client, dice: random.Random) -> bool:
    with client.sweep(PROBLEMS["safi-5.1"], steps=5000) as points:
        return not differs(next(points).objective, 22 / 3)


def missed_deadline(client: flexlp.Client, dice: random.Random) -> bool:
    try:
        client.solve(SLOW, timeout=dice.uniform(0.001, 0.03), engine=dice.choice(["glop", "highs"]))
    except flexlp.DeadlineExceededError:
        return True
    return False


def bad_input(client: flexlp.Client, dice: random.Random) -> bool:
    try:
        list(client.sweep(dice.choice([PROBLEMS["safi-5.1"], flexlp.Problem()]), thetas=[2]))
    except flexlp.InvalidInputError:
        return True
    return False


def costly_request(client: flexlp.Client, dice: random.Random) -> bool:
    rpc, request, expected = dice.choice(COSTLY)
    return loads.send(client._addresses[0], rpc, request, 1) in (
        *expected,
        "busy",
        "DEADLINE_EXCEEDED",
    )


def paused_sweeps(client: flexlp.Client, dice: random.Random) -> bool:
    with ExitStack() as stack:
        sweeps = [stack.enter_context(client.sweep(WIDE, steps=3000)) for _ in range(5)]
        return not any(differs(next(sweep).objective, 20_001) for sweep in sweeps)


MIX: dict[Callable[[flexlp.Client, random.Random], bool], float] = {
    solve: 60,
    sweep: 8,
    curve: 8,
    batch: 4,
    abandoned_sweep: 5,
    missed_deadline: 5,
    bad_input: 10,
    costly_request: 0.5,
    paused_sweeps: 0.05,
}


def main() -> int:
    start, tally, memory = time.monotonic(), Counter[tuple[str, bool]](), list[float]()
    finished, own, started = threading.Event(), [], set[psutil.Process]()
    with (
        server("--max-memory-bytes", str(BUDGET)) as running,
        flexlp.Client(running.address) as client,
        ThreadPoolExecutor(THREADS) as pool,
    ):

        def watch() -> None:
            while not finished.wait(0.05):
                memory.append(running.megabytes())
                started.update(psutil.Process().children(recursive=True))

        threading.Thread(target=watch, daemon=True).start()

        def call(seed: int) -> tuple[str, bool]:
            dice = random.Random(seed)
            (kind,) = dice.choices(list(MIX), list(MIX.values()))
            return kind.__name__, kind(client, dice)

        for stage in range(STAGES):
            if time.monotonic() - start > MOST_SECONDS:
                sys.exit(f"stopped after {MOST_SECONDS} s")
            faults = [FAULTS[(2 * stage + k) % len(FAULTS)] for k in range(2)]
            struck = pool.submit(lambda due: [(f.__name__, f(running)) for f in due], faults)
            tally.update(pool.map(call, range(stage, CALLS, STAGES)))
            tally.update(struck.result())
            print(f"{tally.total():6,} calls  peak so far {max(memory):.0f} MB", flush=True)
            time.sleep(1)  # in which an idle server gives memory back
            own.append(running.own_megabytes())
        finished.set()
    _, left = psutil.wait_procs(list(started), 5)
    left = [process for process in left if process.status() != psutil.STATUS_ZOMBIE]
    for kind in (*MIX, *FAULTS):
        print(
            f"{kind.__name__:16} {tally[kind.__name__, True]:6,} right "
            f"{tally[kind.__name__, False]:3} wrong"
        )
    growth = max(own[STAGES // 2 :]) / max(own[: STAGES // 2])
    print(f"{time.monotonic() - start:.0f} s; peak {max(memory):.0f} of {BUDGET / 1e6:.0f} MB")
    print(
        f"The server's own process: {', '.join(f'{mb:.0f}' for mb in own)} MB, growth {growth:.3f}"
    )
    print(f"{len(left)} of {len(started)} processes left behind")
    return int(
        any(not right for _, right in tally)
        or bool(left)
        or growth > 1.05
        or max(memory) > BUDGET / 1e6
    )


if __name__ == "__main__":
    sys.exit(main())
