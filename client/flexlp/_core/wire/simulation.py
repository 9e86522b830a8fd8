"""A simulation of later variables, to and from its message."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.results.reacted import Reacted
from flexlp._core.results.simulation import SimulatedObjective
from flexlp._core.wire.packed import DOUBLE, Unpacker, pack
from flexlp.v1 import service_pb2 as pb

_ARRAYS = ("holds", "within_tolerance", "mean_misses", "values")
_HISTOGRAM = ("edges", "counts")


def write_reacted(found: Reacted, message: pb.Simulation) -> None:
    message.draws, message.sample_size, message.of_lines = found[:3]
    _write(message, _ARRAYS, *found.shares, found.mean_misses, found.values)
    for o in found.objectives:
        entry = message.objectives.add(mean=o.mean, std=o.std, sample_size=o._size)
        _write(entry, _HISTOGRAM, o._edges, o._counts)
    message.notices.extend(found.notices)


def _write(message: Any, names: Sequence[str], *arrays: Floats) -> None:
    for name, array in zip(names, arrays, strict=True):
        number = message.DESCRIPTOR.fields_by_name[name].number
        message.MergeFromString(pack((number, array, DOUBLE)))


def read_reacted(message: pb.Simulation, objective_names: Sequence[str]) -> Reacted:
    *shares, misses, values = map(Unpacker(message).array, _ARRAYS)
    objectives = []
    for name, o in zip(objective_names, message.objectives, strict=False):
        edges, counts = map(Unpacker(o).array, _HISTOGRAM)
        objectives.append(SimulatedObjective(name, o.mean, o.std, edges, counts, o.sample_size))
    head = message.draws, message.sample_size, message.of_lines
    return Reacted(*head, np.array(shares), misses, values, objectives, list(message.notices))
