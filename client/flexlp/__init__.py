"""Fuzzy linear programming. The public interface is `__all__`, `sum` and `flexlp.v1`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flexlp._calls.async_client import AsyncClient
    from flexlp._calls.client import Client
    from flexlp._calls.streams import (
        AsyncConfidenceSweep,
        AsyncFrontStream,
        AsyncSweep,
        ConfidenceSweep,
        FrontStream,
        Sweep,
    )
    from flexlp._core.enums import Cause, Engine, Measure, Method, Side, Status
    from flexlp._core.errors import (
        AuthenticationError,
        BusyError,
        CancelledError,
        DeadlineExceededError,
        Error,
        InvalidInputError,
        MissingDependencyError,
        NoPlanError,
        ServerError,
        ServerTooOldError,
        TooLargeError,
        UnavailableError,
        UnknownNameError,
    )
    from flexlp._core.problem.shapes import exponential_shape, hyperbolic_shape, logistic_shape
    from flexlp._core.results.explanation import (
        Bottleneck,
        BottleneckFamily,
        Conflict,
        Explanation,
        Growth,
        Limit,
    )
    from flexlp._core.results.front import Front
    from flexlp._core.results.plan import ConstraintResult
    from flexlp._core.results.result import (
        BatchItem,
        FrontPoint,
        ObjectiveRange,
        ObjectiveResult,
        PayoffRow,
        Point,
        Progress,
        Result,
    )
    from flexlp._core.results.simulation import SimulatedConstraint, SimulatedObjective, Simulation
    from flexlp._core.results.trade_off import ConfidenceTradeOff, Curve, TradeOff
    from flexlp._core.version import __version__
    from flexlp._files.load import load
    from flexlp._modelling.algebra.expressions import Comparison, Expression, Variable
    from flexlp._modelling.algebra.grids import dot
    from flexlp._modelling.algebra.grids import total as _total
    from flexlp._modelling.figures.fuzzy import Fuzzy
    from flexlp._modelling.problem import Problem
    from flexlp._modelling.repair import Change, Repair

    sum = _total

# `sum` is public too, but `import *` must not hide the built-in one.
__all__ = [
    "AsyncClient",
    "AsyncConfidenceSweep",
    "AsyncFrontStream",
    "AsyncSweep",
    "AuthenticationError",
    "BatchItem",
    "Bottleneck",
    "BottleneckFamily",
    "BusyError",
    "CancelledError",
    "Cause",
    "Change",
    "Client",
    "Comparison",
    "ConfidenceSweep",
    "ConfidenceTradeOff",
    "Conflict",
    "ConstraintResult",
    "Curve",
    "DeadlineExceededError",
    "Engine",
    "Error",
    "Explanation",
    "Expression",
    "Front",
    "FrontPoint",
    "FrontStream",
    "Fuzzy",
    "Growth",
    "InvalidInputError",
    "Limit",
    "Measure",
    "Method",
    "MissingDependencyError",
    "NoPlanError",
    "ObjectiveRange",
    "ObjectiveResult",
    "PayoffRow",
    "Point",
    "Problem",
    "Progress",
    "Repair",
    "Result",
    "ServerError",
    "ServerTooOldError",
    "Side",
    "SimulatedConstraint",
    "SimulatedObjective",
    "Simulation",
    "Status",
    "Sweep",
    "TooLargeError",
    "TradeOff",
    "UnavailableError",
    "UnknownNameError",
    "Variable",
    "__version__",
    "dot",
    "exponential_shape",
    "hyperbolic_shape",
    "load",
    "logistic_shape",
]

if not TYPE_CHECKING:
    # numpy and gRPC load on first use, so that the command can start its server meanwhile.
    _MODULES = (
        "_core.version",
        "_core.errors",
        "_core.enums",
        "_core.results.explanation",
        "_core.results.plan",
        "_core.results.result",
        "_core.results.trade_off",
        "_modelling.algebra.expressions",
        "_modelling.problem",
        "_modelling.figures.fuzzy",
        "_modelling.algebra.grids",
        "_modelling.repair",
        "_core.problem.shapes",
        "_core.results.front",
        "_core.results.simulation",
        "_files.load",
        "_calls.streams",
        "_calls.client",
        "_calls.async_client",
    )

    def __getattr__(name: str) -> object:
        if name == "sum":
            return _import_module("flexlp._modelling.algebra.grids").total
        for module in _MODULES if name in __all__ else ():
            if (found := getattr(_import_module(f"flexlp.{module}"), name, None)) is not None:
                globals()[name] = found
                return found
        raise AttributeError(f"module 'flexlp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "sum"]
