"""Fuzzy linear programming. The names in `__all__` and `flexlp.v1` are the public interface."""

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
