"""What many tests share: real servers, the command, the sample problems and a check on plans."""

import fcntl
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import flexlp
from models import SHARED

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent
CASES = ROOT / "tests/cases"
FAULTS = ROOT / "tests/faults"
EXPECTED = json.loads((CASES / "expected.json").read_text())

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public test models are not in ../shared"
)


def case(name):
    return flexlp.load(CASES / f"{name}.json")


def near(value, tolerance=1e-6):
    """Equal within `tolerance`, relative to 1 + abs(value)."""
    if isinstance(value, (list, tuple, np.ndarray)):
        return [near(item, tolerance) for item in value]
    if isinstance(value, dict):
        return {key: near(each, tolerance) for key, each in value.items()}
    return None if value is None else pytest.approx(value, rel=0, abs=tolerance * (1 + abs(value)))


def command(*arguments, env=None, **options):
    return subprocess.run(
        [BIN / "flexlp", *map(str, arguments)],
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )


def tool(name):
    found = shutil.which(name, path=BIN) or shutil.which(name)
    return found or pytest.skip(f"{name} is not installed")


def type_errors(file):
    """What mypy finds. It shares the cache of `make lint`, one run at a time."""
    pytest.importorskip("mypy")
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        done = subprocess.run([BIN / "mypy", file], cwd=ROOT, capture_output=True, text=True)
    return [line for line in done.stdout.splitlines() if "error:" in line]


def wait_for(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


class Server:
    """`flexlp serve` on a free loopback port, with its log."""

    def __init__(self, *flags, env=None):
        self.process = subprocess.Popen(
            [BIN / "flexlp", "serve", "--listen", "127.0.0.1:0", *map(str, flags)],
            env={**os.environ, **(env or {})},
            stderr=subprocess.PIPE,
            text=True,
        )
        self.text, self.log = [], []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

        def listening():
            return [line for line in self.log if line["event"] == "listening"]

        wait_for(lambda: listening() or not self._reader.is_alive(), 60)
        assert listening(), self.text
        (self.started,) = listening()
        self.address = self.started["address"]

    def _read(self):
        for line in self.process.stderr:
            self.text.append(line)
            if line.startswith("{"):
                self.log.append(json.loads(line))

    def calls(self, **matching):
        return [x for x in self.log if x["event"] == "call" and matching.items() <= x.items()]

    def cpu_seconds(self):
        """With its children's, whether they have ended or not."""
        process = psutil.Process(self.process.pid)
        while True:
            with suppress(psutil.NoSuchProcess if self.process.poll() is None else ()):
                return sum(sum(p.cpu_times()[:4]) for p in (process, *process.children()))

    def memory(self):
        """Resident bytes, with its workers'."""
        process, total = psutil.Process(self.process.pid), 0
        for each in (process, *process.children()):
            with suppress(psutil.Error):
                total += each.memory_info().rss
        return total

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self.process.stderr.close()


def arrays_of(problem):
    """A small problem as dense arrays, made from its public dictionary alone."""
    document = problem.to_dict()
    names, rows = list(document["variables"]), document["constraints"]

    def side(entries, key, missing, none):
        values = [entry.get(key, missing) for entry in entries]
        return np.array([none if value is None else value for value in values], float)

    def tolerance(key):
        amounts = [row.get(f"{key}_tolerance", row.get("tolerance", 0)) for row in rows]
        return np.array(amounts, float) * [row.get(key) is not None for row in rows]

    dense, column = np.zeros((len(rows), len(names))), {name: j for j, name in enumerate(names)}
    for line, row in zip(dense, rows, strict=True):
        line[[column[name] for name in row["terms"]]] = list(row["terms"].values())
    return {
        "A": dense,
        "lower": side(rows, "lower", None, -np.inf),
        "upper": side(rows, "upper", None, np.inf),
        "lower_tolerance": tolerance("lower"),
        "upper_tolerance": tolerance("upper"),
        "weights": side(rows, "weight", 1, 1),
        "variable_lower": side(document["variables"].values(), "lower", 0, -np.inf),
        "variable_upper": side(document["variables"].values(), "upper", None, np.inf),
        "integer": side(document["variables"].values(), "integer", 0, 0) > 0,
        "objectives": [
            {**o, "c": np.array([o["terms"].get(name, 0) for name in names], float)}
            for o in document["objectives"]
        ],
    }


def check_plan(arrays, answer, theta=None):
    """The plan is within its tolerances, and its figures follow from its values."""
    x, lower, upper = answer.values, arrays["lower"], arrays["upper"]
    below, above = arrays["lower_tolerance"], arrays["upper_tolerance"]
    assert (x >= arrays["variable_lower"]).all() and (x <= arrays["variable_upper"]).all()
    activities = arrays["A"] @ x
    rounding = 1e-6 * (1 + np.abs(activities))
    assert (np.abs(answer.activities - activities) <= rounding).all()
    theta = 1 - answer.satisfaction if theta is None else theta
    assert (activities <= upper + theta * above + rounding).all()
    assert (activities >= lower - theta * below - rounding).all()
    with np.errstate(all="ignore"):
        over = np.where(above > 0, (activities - upper) / above, 0)
        under = np.where(below > 0, (lower - activities) / below, 0)
        # The sum itself is known only to a few units in the last place of its terms.
        ulps = 4 * np.spacing(abs(arrays["A"]) @ np.abs(x))
        blur = np.where(below + above > 0, ulps / np.maximum(below, above), 0)
    assert (
        np.abs(answer.memberships - 1 + np.maximum(over, under).clip(0, 1)) <= 1e-6 + blur
    ).all()
    missed = np.maximum(activities - upper, lower - activities).clip(0)
    assert (np.abs(answer.tolerance_used - missed) <= rounding).all()
    assert answer.memberships.min(initial=1) >= 1 - theta - 1e-6


def graded(arrays, result):
    """The memberships of the rows and goals that have a tolerance, and their weights."""
    fuzzy = arrays["lower_tolerance"] + arrays["upper_tolerance"] > 0
    given = arrays.get("objectives", [{}])
    goals = [
        (o.membership, g.get("weight", 1))
        for o, g in zip(result.objectives, given, strict=True)
        if o.tolerance
    ]
    weights = np.broadcast_to(arrays.get("weights", 1), fuzzy.shape)[fuzzy]
    return (
        np.array([*result.memberships[fuzzy], *(membership for membership, _ in goals)]),
        np.array([*weights, *(weight for _, weight in goals)]),
    )
