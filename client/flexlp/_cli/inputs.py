"""The problem and the call's options that a command's file and flags describe."""

from __future__ import annotations

import os
from argparse import Namespace
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.row_attributes import TOLERANCE_COST
from flexlp._core.problem.tolerance import Tolerance
from flexlp._files.load import amend_goal, load
from flexlp._files.text import HeldFile, PathLike
from flexlp._modelling.editing.set_attributes import row_attribute_change_of
from flexlp._modelling.editing.set_tolerances import bound_change_of, capacity_change_of, change_of
from flexlp._modelling.editing.softening import Softening
from flexlp._modelling.figures.columns import sources_of
from flexlp._modelling.problem import Problem
from flexlp._modelling.stated_plan import StatedPlan

_OTHER_PERCENTAGES = (
    "Tolerances in percent are of the bounds that these scenarios give, and may not be those that "
    "the plan was made for. To keep them, save that problem with convert, and simulate the file."
)


def read_problem(options: Namespace) -> Problem:
    problem = load(options.file, sense=options.sense, encoding=options.encoding)
    for flag, spread in (
        ("spread_costs", problem.spread_costs),
        ("spread_coefficients", problem.spread_coefficients),
        ("spread_bounds", problem.spread_bounds),
    ):
        for name, text in sorted(_named(getattr(options, flag)), key=lambda p: p[0] is not None):
            below, above = _sides(text, "--" + flag.replace("_", "-"))
            spread(None, name, below=below, above=above)
    for sheet in options.scenarios:
        from flexlp._files.scenarios import with_sheet

        problem._builder = with_sheet(problem._builder, sheet, options.encoding)
    for variables in options.later:
        problem.set_later(variables)
    for name, text in _named(options.worst_share):
        share = _number(text.removesuffix("%"), "--worst-share") / (100 if "%" in text else 1)
        problem._set_worst_share(share, name, "--worst-share")
    for name, text in _named(options.ranking):
        weights = [_number(part, "--ranking") for part in text.split(",")] if "," in text else None
        problem.set_ranking(weights or text, name)
    for name, value in _named(options.aspiration):
        amend_goal(problem, name, _number(value, "--aspiration"), None)
    for name, value in _named(options.goal_tolerance):
        amend_goal(problem, name, None, value)
    builder = problem._builder
    changes = [
        change_of(builder, rows, {"tolerance": Tolerance.parse(amount, "--tolerance")})
        for rows, amount in _named(options.tolerance)
    ]
    for variables, amount in _named(options.bound_tolerance):
        given = {"tolerance": Tolerance.parse(amount, "--bound-tolerance")}
        changes.append(bound_change_of(builder, variables, given))
    for rows, amount in _named(options.capacity_tolerance):
        tolerance = Tolerance.parse(amount, "--capacity-tolerance")
        changes.append(capacity_change_of(builder, rows, tolerance))
    for limits, cost in _named(options.tolerance_cost):
        value = TOLERANCE_COST.check(_number(cost, "--tolerance-cost"), "--tolerance-cost")
        changes.append(row_attribute_change_of(builder.data(), limits, TOLERANCE_COST, value))
    for sheet in options.tolerances:
        from flexlp._files.sheets.tolerance_sheet import read_sheet

        changes += read_sheet(builder, sheet, options.encoding)
    Softening(builder, changes).commit()
    if options.scenarios and getattr(options, "plan", None) and _rest_on_tables(problem._data):
        problem._notify([_OTHER_PERCENTAGES])
    for name, value in _named(options.weight):
        if name is None:
            raise InvalidInputError(f"--weight: expected NAME=W, got {shown(value)}")
        problem.set_weight(_number(value, "--weight"), name)
    for text in options.freeze:
        variables, path = _named([str(text)])[0]
        if isinstance(text, HeldFile):
            problem.freeze(_plan_in(text, options), variables)
        elif os.path.isfile(text):
            problem.freeze(_plan_in(text, options))
        else:
            problem.freeze(_plan_in(path, options), variables)
    return problem


def call_options(options: Namespace) -> dict[str, Any]:
    """Those that are given, by the SDK's keywords."""
    given = {key: getattr(options, key, None) for key in options.call_options}
    for key in ("start", "near"):
        if (path := getattr(options, key, None)) is not None:
            given[key] = _plan_in(path, options)
    return {key: value for key, value in given.items() if value is not None}


def solve_options(options: Namespace) -> dict[str, Any]:
    """With the flags of one solve that are named otherwise than their keywords."""
    return {
        "efficient": not options.no_efficient,
        "objective_range": options.range,
        "explain": not options.no_explain,
        **call_options(options),
    }


def _rest_on_tables(data: ProblemData) -> bool:
    """Whether a tolerance is a percentage of a bound that a table gives."""
    sources, rows = sources_of(data), np.flatnonzero(data.origins.row_percents.any(axis=0))
    own = data.fuzzy_products.of_rows(rows).values()
    return any(p.name in sources and p.constant for products in own for p in products)


def _plan_in(path: PathLike, options: Namespace) -> StatedPlan:
    from flexlp._files.saved_plan import read_start

    return read_start(path, options.encoding)


def _named(values: list[str]) -> list[tuple[str | None, str]]:
    """Each [NAME=]VALUE. A name may hold = too."""
    parts = [value.rpartition("=") for value in values]
    return [(name.strip() if equals else None, value) for name, equals, value in parts]


def _sides(text: str, flag: str) -> tuple[str, str]:
    """Downwards and upwards, from 5%, +5%, -5% or -5%,+10%."""
    parts = [part.strip() for part in text.split(",")]
    signed = {part[:1]: part[1:] for part in parts if part[:1] in ("+", "-")}
    if len(parts) > 1 and len(signed) != len(parts):
        raise InvalidInputError(f"{flag}: expected 5%, +5%, -5% or -5%,+10%, got {shown(text)}")
    sides = (signed.get("-", "0"), signed.get("+", "0")) if signed else (text, text)
    for side in sides:
        Tolerance.parse(side, flag)
    return sides


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InvalidInputError(f"{flag}: must be a number, got {shown(text)}") from None
