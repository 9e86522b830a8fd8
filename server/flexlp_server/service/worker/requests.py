"""What a decoded request says: its problem, its size and its options."""

from __future__ import annotations

from typing import Any

import numpy as np
from google.protobuf.unknown_fields import UnknownFieldSet

from flexlp._core.enums import MAX_MIN, Method
from flexlp._core.errors import InvalidInputError, ServerTooOldError
from flexlp._core.problem.validation import number, share, whole_number
from flexlp._core.wire.enums import ENGINE, MEASURE, METHOD
from flexlp._core.wire.options import read_start
from flexlp._core.wire.packed import INDEX, Unpacker
from flexlp._core.wire.results import optional
from flexlp.v1 import problem_pb2
from flexlp.v1 import service_pb2 as pb
from flexlp_server.answers import MOST_KEPT, NOTHING_KEPT, Choices, Kept, Options
from flexlp_server.service.admission.sizing import Sizes
from flexlp_server.service.frames import Note

# These add up all memberships. `improved` does so only for the rows that its optimum leaves open.
_SUMS = (Method.TWO_PHASE, Method.ADDITIVE, Method.COMPENSATORY, Method.WEIGHTED_MAX_MIN)


def problem_of(request: Any) -> problem_pb2.Problem:
    problem: problem_pb2.Problem = request.problem
    if not request.HasField("strict_problem"):
        if not request.HasField("problem"):
            raise InvalidInputError("problem: is required")
        if not problem.objectives:  # an older SDK could not read the result
            raise InvalidInputError(
                "objectives: a problem needs at least one objective, unless sent as strict_problem"
            )
        return problem
    if request.HasField("problem"):
        raise InvalidInputError("strict_problem: give it or problem, not both")
    strict: problem_pb2.Problem = request.strict_problem
    for part in (
        request,
        request.options,
        request.options.start,
        request.options.near,
        strict,
        strict.variables,
        strict.constraints,
        *strict.objectives,
        *strict.tables,
        *_products_of(strict),
        strict.constraints.preferences,
    ):
        for field in UnknownFieldSet(part):  # type: ignore[attr-defined]
            name = f"field {field.field_number} of {part.DESCRIPTOR.name}"
            raise ServerTooOldError(f"the server is too old for {name}: upgrade it")
    return strict


def _products_of(problem: problem_pb2.Problem) -> list[problem_pb2.FuzzyProducts]:
    return [problem.constraints.fuzzy_products, *(o.fuzzy_products for o in problem.objectives)]


def true_sizes(
    problem: problem_pb2.Problem, options: pb.SolverOptions, method: Method, message: int
) -> Sizes:
    rows, products = problem.constraints, _products_of(problem)
    terms = sum(len(each.columns) for each in products)
    soft_bounds = max(
        len(problem.variables.lower_tolerance), len(problem.variables.upper_tolerance)
    )
    pieces = _pieces(rows.preferences) if method in _SUMS and rows.preferences.shapes else 0
    has_budgets = rows.budgets or options.HasField("budget") or options.HasField("reliability")
    guards = _figures(problem) if has_budgets else 0
    more_rows, more_nonzeros = _for_misses_and_moves(problem, options, soft_bounds)
    return Sizes(
        variables=problem.variables.count,
        rows=max(len(rows.row_starts) - 1, 0),
        nonzeros=max(len(rows.columns), len(rows.fuzzy_coefficients.columns)) + terms,
        objectives=len(problem.objectives),
        products=sum(len(each.corners) // 4 for each in products),
        product_terms=terms,
        added_rows=soft_bounds + len(rows.capacities) + pieces + 2 * guards + more_rows,
        added_nonzeros=soft_bounds
        + len(rows.columns) * bool(rows.capacities)
        + 4 * (pieces + guards)
        + more_nonzeros,
        tiers=_tiers(problem),
        message=message,
    )


def _for_misses_and_moves(
    problem: problem_pb2.Problem, options: pb.SolverOptions, soft_bounds: int
) -> tuple[int, int]:
    """The rows and nonzeros of costs, exceptions, a theta and `near`. A column counts as a row."""
    rows, variables = problem.constraints, problem.variables
    limits, is_near = len(rows.row_starts) + soft_bounds, options.HasField("near")
    is_priced = bool(rows.tolerance_costs or variables.tolerance_costs)
    copies = is_priced + options.HasField("exceptions") + is_near  # the first solve's model stays
    added = limits * (2 * copies + options.HasField("theta") + 2 * is_near)
    added += 4 * variables.count * is_near
    return added, added + copies * len(rows.columns)


def _figures(problem: problem_pb2.Problem) -> int:
    """A budget gives each a column and a row, which together weigh about as much as two rows."""
    rows, costs = problem.constraints, (o.fuzzy_coefficients for o in problem.objectives)
    numbers = (rows.fuzzy_coefficients, rows.fuzzy_lower, rows.fuzzy_upper, *costs)
    corners = [each.corners for each in numbers] + [each.corners for each in _products_of(problem)]
    return sum(map(len, corners)) // 4


def _tiers(problem: problem_pb2.Problem) -> int:
    priorities = set(problem.constraints.preferences.priorities[:])
    return len(priorities.union(o.priority for o in problem.objectives) - {0})


def _pieces(given: problem_pb2.Preferences) -> int:
    """Of all the rows' shapes. A sum of memberships has a column for each."""
    points = np.array([0, *(len(shape.shares) + 1 for shape in given.shapes)])
    return int(points.take(Unpacker(given).array("shape_numbers", INDEX), mode="clip").sum())


def draws_of(options: pb.SolverOptions) -> int | None:
    return whole_number(options.draws, "options.draws", 1) if options.HasField("draws") else None


def options_of(options: pb.SolverOptions, variables: int, order: Note, copies: int = 0) -> Options:
    """A plan that is resumed from has the `copies` of the later variables too."""
    confidence = optional(options, "confidence")
    if confidence is not None:
        if options.confidence_max_min:
            raise InvalidInputError("options.confidence: give it or confidence_max_min, not both")
        confidence = share(confidence, "options.confidence", "it")
    budget, reliability = optional(options, "budget"), optional(options, "reliability")
    if reliability is not None and not 0 < reliability <= 1:
        raise InvalidInputError(
            f"options.reliability: must be a share above 0 and at most 1, such as 0.95, got "
            f"{reliability:g}"
        )
    start, resume, kept = optional(options, "start"), optional(options, "resume"), NOTHING_KEPT
    if resume is not None:
        plans = (
            read_start(p, "options.resume.plans", variables + copies)
            for p in resume.plans[-MOST_KEPT:]
        )
        if (caution := optional(resume, "caution")) is not None and not abs(caution) <= 1:
            raise InvalidInputError(f"options.resume.caution: must be from -1 to 1, got {caution}")
        kept = Kept(list(plans), resume.has_goal, caution)
    exceptions, theta, near = (optional(options, name) for name in ("exceptions", "theta", "near"))
    if options.within and near is None:
        raise InvalidInputError("options.within: is an allowance for near, which is not given")
    return Options(
        relax_integers=options.relax_integers,
        measure=MEASURE.member(options.measure) if options.measure else None,
        confidence=MAX_MIN if options.confidence_max_min else confidence,
        engine=ENGINE.member(options.engine),
        gap=share(options.gap, "options.gap", "it"),
        satisfaction_gap=number(
            options.satisfaction_gap, "options.satisfaction_gap", negative=False
        ),
        start=None if start is None else read_start(start, "options.start", variables),
        resumed=kept,
        crashes=order["crashes"],
        reads_quantile=order["reads_quantile"],
        budget=None if budget is None else number(budget, "options.budget", negative=False),
        reliability=reliability,
        reproducible=options.reproducible,
        exceptions=None
        if exceptions is None
        else whole_number(exceptions, "options.exceptions", 0),
        theta=None if theta is None else share(theta, "options.theta", "it"),
        earlier=None if near is None else read_start(near, "options.near", variables),
        within=number(options.within, "options.within", negative=False),
        within_is_percent=options.within_percent,
        ranges=options.ranges,
        draws=draws_of(options),
        seed=whole_number(options.seed, "options.seed", 0),
    )


def choices_of(request: Any) -> Choices:
    gamma = optional(request, "gamma")
    return Choices(
        METHOD.member(request.method),
        request.efficient or not request.HasField("efficient"),
        request.objective_range,
        request.explain,
        Choices.gamma if gamma is None else share(gamma, "gamma", "it"),
    )
