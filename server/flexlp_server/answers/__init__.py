"""The worker's one door: a problem and options in, results and progress out."""

from flexlp_server.answers.batch_memory import BatchMemory
from flexlp_server.answers.confidences import confidence_sweep
from flexlp_server.answers.front import FrontAsked
from flexlp_server.answers.options import DECISION, MOST_KEPT, NOTHING_KEPT, Choices, Kept, Options
from flexlp_server.answers.reliability import ReliabilitySearch
from flexlp_server.answers.repair import least_changes
from flexlp_server.answers.request import Ending, Request
from flexlp_server.answers.stacked import is_stackable, solve_stacked
from flexlp_server.lp.program import Cancelled, OutOfTime
from flexlp_server.lp.run import Run

__all__ = [
    "DECISION",
    "MOST_KEPT",
    "NOTHING_KEPT",
    "BatchMemory",
    "Cancelled",
    "Choices",
    "Ending",
    "FrontAsked",
    "Kept",
    "Options",
    "OutOfTime",
    "ReliabilitySearch",
    "Request",
    "Run",
    "confidence_sweep",
    "is_stackable",
    "least_changes",
    "solve_stacked",
]
