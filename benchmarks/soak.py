"""20,000 mixed calls from four threads, with cancellations and bad input. Exits 1 on a fault."""

from __future__ import annotations

import json
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flexlp
from harness import differs, server
from models import planning

CALLS, STAGES, THREADS, MOST_SECONDS = 20_000, 10, 4, 900
CASES = Path(__file__).resolve().parent.parent / "tests/cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PROBLEMS = {name: flexlp.load(CASES / f"{name}.json") for name in EXPECTED}
CURVES = [name for name in EXPECTED if "curve" in EXPECTED[name] and name != "integer-trucks"]
SLOW = flexlp.Problem.from_arrays(**planning(100, 26))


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


MIX: dict[Callable[[flexlp.Client, random.Random], bool], int] = {
    solve: 60,
    sweep: 8,
    curve: 8,
    batch: 4,
    abandoned_sweep: 5,
    missed_deadline: 5,
    bad_input: 10,
}


def main() -> int:
    start, tally, memory = time.monotonic(), Counter[tuple[str, bool]](), []
    with (
        server() as running,
        flexlp.Client(running.address) as client,
        ThreadPoolExecutor(THREADS) as pool,
    ):

        def call(seed: int) -> tuple[str, bool]:
            dice = random.Random(seed)
            (kind,) = dice.choices(list(MIX), list(MIX.values()))
            return kind.__name__, kind(client, dice)

        for stage in range(STAGES):
            if time.monotonic() - start > MOST_SECONDS:
                sys.exit(f"stopped after {MOST_SECONDS} s")
            tally.update(pool.map(call, range(stage, CALLS, STAGES)))
            memory.append(running.megabytes())
            print(f"{tally.total():6,} calls  server {memory[-1]:.0f} MB", flush=True)
    for kind in MIX:
        print(
            f"{kind.__name__:16} {tally[kind.__name__, True]:6,} right "
            f"{tally[kind.__name__, False]:3} wrong"
        )
    # Single samples swing by a quarter as the allocator hands memory back.
    growth = max(memory[STAGES // 2 :]) / max(memory[: STAGES // 2])
    print(f"{time.monotonic() - start:.0f} s; second half: {growth:.3f} times the memory")
    return int(any(not right for _, right in tally) or growth > 1.05)


if __name__ == "__main__":
    sys.exit(main())
