"""The problem that a command's file and flags describe."""

from __future__ import annotations

from argparse import Namespace

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.tolerance import Tolerance
from flexlp._files.load import amend_goal, load
from flexlp._modelling.problem import Problem
from flexlp._modelling.soften import Softening, change_of


def read_problem(options: Namespace) -> Problem:
    problem = load(options.file, sense=options.sense, encoding=options.encoding)
    builder = problem._builder
    changes = [
        change_of(builder, rows, {"tolerance": Tolerance.parse(amount, "--tolerance")})
        for rows, amount in _named(options.tolerance)
    ]
    for sheet in options.tolerances:
        from flexlp._files.sheet import read_sheet

        changes += read_sheet(builder, sheet, options.encoding)
    Softening(builder, changes).commit()
    for name, value in _named(options.aspiration):
        amend_goal(problem, name, _number(value, "--aspiration"), None)
    for name, value in _named(options.goal_tolerance):
        amend_goal(problem, name, None, value)
    for name, value in _named(options.weight):
        if name is None:
            raise InvalidInputError(f"--weight: expected NAME=W, got {shown(value)}")
        problem.set_weight(_number(value, "--weight"), name)
    return problem


def _named(values: list[str]) -> list[tuple[str | None, str]]:
    """Each [NAME=]VALUE. A name may hold = too."""
    parts = [value.rpartition("=") for value in values]
    return [(name.strip() if equals else None, value) for name, equals, value in parts]


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InvalidInputError(f"{flag}: must be a number, got {shown(text)}") from None
