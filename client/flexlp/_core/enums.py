"""The SDK's string enums. Each member is named as in the proto, without its prefix."""

from enum import StrEnum
from typing import Literal, TypeVar

from flexlp._core.errors import InvalidInputError, shown, suggestion

MAX_MIN = "max-min"
"""In place of a confidence: the one that the method finds best."""


class Method(StrEnum):
    """How one plan is chosen."""

    IMPROVED = "improved"
    ZIMMERMANN = "zimmermann"
    TWO_PHASE = "two-phase"
    LEXIMIN = "leximin"
    ADDITIVE = "additive"
    COMPENSATORY = "compensatory"
    WEIGHTED_MAX_MIN = "weighted-max-min"


MethodName = (
    Method
    | Literal[
        "improved",
        "zimmermann",
        "two-phase",
        "leximin",
        "additive",
        "compensatory",
        "weighted-max-min",
    ]
)
"""So that a type checker finds a misspelling."""


class Measure(StrEnum):
    """How a fuzzy number is read at a confidence."""

    EXPECTED_INTERVAL = "expected-interval"
    POSSIBILITY = "possibility"
    NECESSITY = "necessity"
    CREDIBILITY = "credibility"
    QUANTILE = "quantile"


class Engine(StrEnum):
    """The solver behind a method."""

    AUTO = "auto"
    GLOP = "glop"
    HIGHS = "highs"


class Status(StrEnum):
    """The outcome of a solve."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    NUMERICAL_FAILURE = "numerical_failure"


class Cause(StrEnum):
    """Why a problem is infeasible."""

    ROWS_CONFLICT = "rows_conflict"
    GOAL_OUT_OF_REACH = "goal_out_of_reach"
    FLOORS_CONFLICT = "floors_conflict"
    RELIABILITY_OUT_OF_REACH = "reliability_out_of_reach"
    TOO_FEW_EXCEPTIONS = "too_few_exceptions"


class Side(StrEnum):
    """One side of a row, or of a variable's bounds."""

    LOWER = "lower"
    UPPER = "upper"


_Choice = TypeVar("_Choice", bound=StrEnum)


def choose(kind: type[_Choice], value: str) -> _Choice:
    try:
        return kind(value)
    except ValueError:
        field, known = kind.__name__.lower(), [member.value for member in kind]
        raise InvalidInputError(
            f"{field}: unknown {field} {shown(value)} (choose from {', '.join(known)})"
            + suggestion(str(value), known)
        ) from None


def is_maximizing(sense: object, place: str = "sense") -> bool:
    word = sense.strip().lower() if isinstance(sense, str) else None
    if word in ("max", "maximize", "maximise"):
        return True
    if word in ("min", "minimize", "minimise"):
        return False
    raise InvalidInputError(f"{place}: must be 'max' or 'min', got {shown(sense)}")
