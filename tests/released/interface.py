"""The public interface of the flexlp that Python finds, as one fact a line.

Run this at a release, and merge its output into interface.txt.
"""

import csv
import enum
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import flexlp

TESTS = Path(__file__).resolve().parent.parent
CASES, FUZZY = TESTS / "cases", TESTS / "fuzzy-numbers"
_OPERATORS = re.compile(r"__(?!init__|new__|setattr__|delattr__|post_init__|getnewargs__)\w+__")


def _arguments(place, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    yield f"{place} requires {' '.join(p.name for p in parameters if p.default is p.empty)}"
    if inspect.iscoroutinefunction(function):
        yield f"{place} is awaited"
    for position, p in enumerate(parameters):
        yield f"{place} takes {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{place} takes {p.name} at {position}"


def _members(name, kind):
    for base in kind.__mro__[1:-1]:
        if base.__name__ in flexlp.__all__ or base.__module__ == "builtins":
            yield f"{name} is a {base.__name__}"
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    own = [base for base in kind.__mro__ if base.__module__.startswith("flexlp")]
    for member in {m for base in own for m in (*vars(base), *inspect.get_annotations(base))}:
        value = getattr(kind, member, None)
        if member[0] != "_" or (inspect.isfunction(value) and _OPERATORS.fullmatch(member)):
            yield f"{name}.{member}"
        if member[0] != "_" and inspect.isroutine(value) and not inspect.ismethoddescriptor(value):
            yield from _arguments(f"{name}.{member}", value)
    if name in ("Client", "AsyncClient", "Problem", "Fuzzy"):
        yield from _arguments(name, kind)


def names():
    for name in (*flexlp.__all__, "sum"):
        yield name
        value = getattr(flexlp, name)
        if inspect.isclass(value):
            yield from _members(name, value)
        elif callable(value):
            yield from _arguments(name, value)


def _command(*arguments):
    command = [sys.executable, "-m", "flexlp", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120).stdout


def flags():
    for verb in (
        "",
        "solve",
        "sweep",
        "sweep-confidence",
        "compare",
        "convert",
        "serve",
        "front",
        "repair",
        "simulate",
    ):
        usage = _command(*verb.split(), "--help").split("\n\n")[0]
        yield from (f"flexlp {verb} {flag}" for flag in re.findall(r"--[a-z-]+", usage))


def _keys(place, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(place, item)
    elif isinstance(value, dict) and not place.endswith((".variables", "_prices", "_memberships")):
        for key, item in value.items():
            yield f"{place}.{key}"
            yield from _keys(f"{place}.{key}", item)


def outputs():
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "table.csv")
        for verb, name, *more in (
            ("solve", "safi-5.1-automatic-goal", "--range", "--csv", table),
            ("solve", "rows-conflict"),
            ("solve", "safi-5.7"),
            ("solve", "zimmermann-1978"),
            ("solve", "two-objectives-fuzzy-rows"),
            ("sweep", "safi-5.1", "--csv", table),
            ("compare", "safi-5.1"),
        ):
            text = _command(verb, CASES / f"{name}.json", "--json", *more)
            for document in text.splitlines() if verb == "sweep" else [text]:
                keys = _keys(f"json {verb}", json.loads(document))
                yield from (key for key in keys if verb != "compare" or key.count(".") == 1)
            if more:
                header, *lines = csv.reader(table.read_text().splitlines())
                yield from (f"csv {verb} column {i} {title}" for i, title in enumerate(header))
                yield from (f"csv solve kind {line[0]}" for line in lines if verb == "solve")
    with flexlp.Client() as client:
        curve = client.curve(flexlp.load(CASES / "safi-5.1.json"))
        yield from (f"dict curve.{key}" for key in curve.to_dict())
        repair = client.repair(flexlp.load(CASES / "rows-conflict.json"))
        yield from _keys("dict repair", repair.to_dict())
        yield from _later_outputs(client)


def _later_outputs(client):
    problem = flexlp.load(FUZZY / "with-tolerances.json")
    answers = {
        "fuzzy-result": client.solve(problem, "compensatory", measure="credibility"),
        "confidence-sweep": client.sweep_confidence(problem, levels=[0.5]).collect(),
        "simulation": problem.simulate(client.solve(problem), draws=100),
        "front": client.front(flexlp.load(CASES / "zimmermann-1978.json")),
        "version-3": client.solve(
            flexlp.load(TESTS / "released/version-3/saved.json"), explain=True, budget=1
        ),
    }
    for name, answer in answers.items():
        yield from _keys(f"dict {name}", answer.to_dict())
        with tempfile.TemporaryDirectory() as folder:
            answer.to_csv(table := Path(folder, "table.csv"))
            header, *lines = csv.reader(table.read_text("utf-8-sig").splitlines())
        yield from (f"csv {name} column {i} {title}" for i, title in enumerate(header))
        yield from (f"csv {name} kind {line[0]}" for line in lines if header[0] == "kind")


def facts():
    return {" ".join(fact.split()) for source in (names, flags, outputs) for fact in source()}


if __name__ == "__main__":
    print("\n".join(sorted(facts())))
