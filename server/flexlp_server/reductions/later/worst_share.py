"""An objective over the scenarios: its mean, or the mean of its worst share (CVaR).

That is the best over t of t plus each scenario's loss beyond t, times its probability over the
share (Rockafellar and Uryasev, 2000). So it needs a column for t, and a row and a column for each.
"""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Floats, Ints, ObjectiveData
from flexlp_server.reductions.extend import Extension


def has_tail(objective: ObjectiveData) -> bool:
    return objective.worst_share is not None and objective.worst_share < 1


def overall(objective: ObjectiveData, outcomes: Floats, probabilities: Floats) -> float:
    """From its value in each scenario."""
    if not has_tail(objective):
        return float(probabilities @ outcomes)
    t, *beyond = tail_values(objective, outcomes, probabilities)
    return float(t + _costs(objective, probabilities) @ beyond)


def tail_values(objective: ObjectiveData, outcomes: Floats, probabilities: Floats) -> Floats:
    """The best for its columns."""
    losses = _sign(objective) * outcomes
    worst_first = np.argsort(-losses)
    within = probabilities[worst_first].cumsum()[:-1].searchsorted(objective.worst_share or 0.0)
    last = worst_first[within]
    return np.append(outcomes[last], np.maximum(losses - losses[last], 0.0))


def tail_rows(more: Extension, objective: ObjectiveData, constants: Floats) -> Ints:
    """One for each scenario, to hold its part of the objective."""
    side = "lower" if objective.maximize else "upper"
    return more.definitions(len(constants), **{side: -constants})


def add_tail_columns(
    more: Extension, k: int, objective: ObjectiveData, rows: Ints, probabilities: Floats
) -> None:
    """For objective k, whose `tail_rows` these are."""
    t = more.columns(1, *[0.0] * k, 1.0, lower=-np.inf)
    most = np.inf if objective.worst_share else 0.0
    beyond = more.columns(len(rows), *[0.0] * k, _costs(objective, probabilities), upper=most)
    more.put(rows, t.repeat(len(rows)), -1.0)
    more.put(rows, beyond, -_sign(objective))


def _costs(objective: ObjectiveData, probabilities: Floats) -> Floats:
    """No scenario can count for more than the whole, however small the share."""
    share = objective.worst_share or 0.0
    return _sign(objective) * np.minimum(probabilities, share) / (share or 1.0)


def _sign(objective: ObjectiveData) -> float:
    return -1.0 if objective.maximize else 1.0
