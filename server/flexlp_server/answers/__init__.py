"""The worker's one door: a problem and options in, results and progress out."""

from flexlp_server.answers.batch_memory import BatchMemory
from flexlp_server.answers.options import DECISION, MOST_KEPT, NOTHING_KEPT, Choices, Kept, Options
from flexlp_server.answers.questions.confidences import ConfidenceSweep
from flexlp_server.answers.questions.front import Front, FrontAsked
from flexlp_server.answers.questions.one_plan import OnePlan
from flexlp_server.answers.questions.question import Asked, Ending, Question
from flexlp_server.answers.questions.reliability import ReliablePlan
from flexlp_server.answers.questions.repair import Repair
from flexlp_server.answers.questions.simulation import Simulate, SimulationAsked
from flexlp_server.answers.questions.trade_off import Curve, Sweep
from flexlp_server.answers.stacked import is_stackable, solve_stacked
from flexlp_server.lp.program import Cancelled, OutOfTime
from flexlp_server.lp.run import Run
from flexlp_server.reductions.later.extent import Extent, extent_of

__all__ = [
    "DECISION",
    "MOST_KEPT",
    "NOTHING_KEPT",
    "Asked",
    "BatchMemory",
    "Cancelled",
    "Choices",
    "ConfidenceSweep",
    "Curve",
    "Ending",
    "Extent",
    "Front",
    "FrontAsked",
    "Kept",
    "OnePlan",
    "Options",
    "OutOfTime",
    "Question",
    "ReliablePlan",
    "Repair",
    "Run",
    "Simulate",
    "SimulationAsked",
    "Sweep",
    "extent_of",
    "is_stackable",
    "solve_stacked",
]
