"""Fuzzy linear programming. The names in `__all__` and `flexlp.v1` are the public interface."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flexlp._async_client import AsyncClient
    from flexlp._client import Client
    from flexlp._enums import Cause, Engine, Method, Side, Status
    from flexlp._errors import (
        AuthenticationError,
        BusyError,
        CancelledError,
        DeadlineExceededError,
        Error,
        InvalidInputError,
        MissingDependencyError,
        NoPlanError,
        ServerError,
        TooLargeError,
        UnavailableError,
        UnknownNameError,
    )
    from flexlp._explanation import Bottleneck, Conflict, Explanation, Growth, Limit
    from flexlp._expressions import Comparison, Expression, Variable
    from flexlp._files.load import load
    from flexlp._plan import ConstraintResult
    from flexlp._problem import Problem
    from flexlp._results import BatchItem, ObjectiveRange, ObjectiveResult, PayoffRow, Point, Result
    from flexlp._streams import AsyncSweep, Sweep
    from flexlp._trade_off import Curve, TradeOff
    from flexlp._version import __version__

__all__ = [
    "AsyncClient",
    "AsyncSweep",
    "AuthenticationError",
    "BatchItem",
    "Bottleneck",
    "BusyError",
    "CancelledError",
    "Cause",
    "Client",
    "Comparison",
    "Conflict",
    "ConstraintResult",
    "Curve",
    "DeadlineExceededError",
    "Engine",
    "Error",
    "Explanation",
    "Expression",
    "Growth",
    "InvalidInputError",
    "Limit",
    "Method",
    "MissingDependencyError",
    "NoPlanError",
    "ObjectiveRange",
    "ObjectiveResult",
    "PayoffRow",
    "Point",
    "Problem",
    "Result",
    "ServerError",
    "Side",
    "Status",
    "Sweep",
    "TooLargeError",
    "TradeOff",
    "UnavailableError",
    "UnknownNameError",
    "Variable",
    "__version__",
    "load",
]

if not TYPE_CHECKING:
    # numpy and gRPC load on first use, so that the command can start its server meanwhile.
    _MODULES = (
        *("_version", "_errors", "_enums", "_explanation", "_expressions", "_plan", "_problem"),
        *("_files.load", "_results", "_trade_off", "_streams", "_client", "_async_client"),
    )

    def __getattr__(name: str) -> object:
        for module in _MODULES if name in __all__ else ():
            if (found := getattr(_import_module(f"flexlp.{module}"), name, None)) is not None:
                globals()[name] = found
                return found
        raise AttributeError(f"module 'flexlp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
