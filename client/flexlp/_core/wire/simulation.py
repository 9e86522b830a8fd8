"""A simulation of later variables, to and from its message."""

from __future__ import annotations

import numpy as np

from flexlp._core.results.reacted import Histogram, Reacted
from flexlp._core.wire.packed import DOUBLE, Unpacker, pack
from flexlp.v1 import service_pb2 as pb

_ARRAYS = ("holds", "within_tolerance", "mean_misses", "values")


def write_reacted(found: Reacted, message: pb.Simulation) -> None:
    message.draws = found.draws
    for name, array in zip(_ARRAYS, (*found.shares, found.mean_misses, found.values), strict=True):
        number = message.DESCRIPTOR.fields_by_name[name].number
        message.MergeFromString(pack((number, array, DOUBLE)))
    for mean, std, low, high, counts in found.objectives:
        entry = message.objectives.add(mean=mean, std=std, low=low, high=high)
        entry.MergeFromString(pack((pb.SimulatedObjective.COUNTS_FIELD_NUMBER, counts, DOUBLE)))
    message.notices.extend(found.notices)


def read_reacted(message: pb.Simulation) -> Reacted:
    *shares, misses, values = map(Unpacker(message).array, _ARRAYS)
    objectives = [
        Histogram(o.mean, o.std, o.low, o.high, Unpacker(o).array("counts"))
        for o in message.objectives
    ]
    return Reacted(message.draws, np.array(shares), misses, values, objectives, [*message.notices])
