"""The options of a call, each declared once.

The clients' signatures, the requests and the command's flags are all made from these classes. An
option's field in the proto has the same name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from typing import Annotated, Any, TypedDict

from flexlp._core.enums import MAX_MIN, Engine, Measure


@dataclass(frozen=True)
class Option:
    default: Any
    help: str
    kind: type[bool] | type[int] | type[float] | type[StrEnum] | None = None
    """How the value is checked, sent and read from a flag. None for one that the client keeps."""
    metavar: str | None = None
    word: str | None = None
    """Taken in place of a number. It sets the field that is named for both."""
    recent: bool = False
    """The first release would ignore it."""
    yields_to: str | None = None
    """An option that chooses this one where it is not given. Beside that, its default is None."""


_READING: dict[str, Any] = {"recent": True, "yields_to": "reliability"}


class CallOptions(TypedDict, total=False):
    """Of every call."""

    engine: Annotated[str, Option("auto", "the solver", Engine, "E")]
    relax_integers: Annotated[bool, Option(False, "treat integer variables as continuous", bool)]
    time_limit: Annotated[float | None, Option(None, "seconds of solver work", float, "S")]
    gap: Annotated[
        float,
        Option(0.0, "relative gap at which an integer solve may stop", float, "G", recent=True),
    ]
    satisfaction_gap: Annotated[
        float,
        Option(0.0, "width of the satisfaction's range at which to stop", float, "G", recent=True),
    ]
    reproducible: Annotated[
        bool, Option(False, "the same plan every time, at some cost in speed", bool, recent=True)
    ]
    start: Annotated[Any, Option(None, "an earlier result, a dict by name, or an array")]
    timeout: Annotated[float | None, Option(None, "seconds for the whole call, with retries")]
    metadata: Annotated[Mapping[str, str] | None, Option(None, "gRPC headers, such as traceparent")]
    measure: Annotated[
        str | None,
        Option("expected-interval", "how fuzzy numbers are read", Measure, "M", **_READING),
    ]
    budget: Annotated[
        float | None,
        Option(None, "how many of a row's figures may go wrong at once", float, "G", recent=True),
    ]
    exceptions: Annotated[
        int | None, Option(None, "how many limits may use their tolerance", int, "K", recent=True)
    ]
    draws: Annotated[
        int | None,
        Option(None, "scenarios to draw for later variables (200)", int, "N", recent=True),
    ]
    seed: Annotated[int | None, Option(None, "for those draws (0)", int, "N", recent=True)]


class LevelOptions(CallOptions, total=False):
    """Of the calls that read fuzzy numbers at one confidence."""

    confidence: Annotated[
        float | str | None, Option(0.5, "from 0 to 1, or max-min", float, "C", MAX_MIN, **_READING)
    ]


class MethodOptions(CallOptions, total=False):
    """Of the calls that run a method."""

    efficient: Annotated[bool, Option(True, "go on to use less of the tolerances", bool)]
    objective_range: Annotated[bool, Option(False, "also give the objective range", bool)]
    explain: Annotated[bool, Option(False, "also search for the result's causes", bool)]
    gamma: Annotated[
        float, Option(0.5, "compensatory's weight on the worst membership", float, "G", recent=True)
    ]


class SolveOptions(LevelOptions, MethodOptions, total=False):
    """Of `solve` and `solve_many`."""

    reliability: Annotated[
        float | None,
        Option(None, "share of random draws in which the plan must hold", float, "R", recent=True),
    ]
    theta: Annotated[
        float | None, Option(None, "solve at this share of the tolerances", float, "T", recent=True)
    ]
    near: Annotated[Any, Option(None, "of the plans as good, take the nearest to this `start`")]
    within: Annotated[
        float | str | None, Option(None, "how much worse a nearer plan may be, such as 5 or 1%")
    ]
    ranges: Annotated[
        bool, Option(False, "also give the ranges of prices and costs", bool, recent=True)
    ]


@cache
def declared(options: type) -> dict[str, Option]:
    found = {name: hint.__metadata__[0] for name, hint in options.__annotations__.items()}
    return {k: replace(o, default=None) if o.yields_to in found else o for k, o in found.items()}
