"""An explanation to and from its message, where names travel as indices."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flexlp._core.problem.data import Names, ProblemData
from flexlp._core.results.explanation import (
    Bottleneck,
    BottleneckFamily,
    BoundBottleneck,
    Conflict,
    Explanation,
    Growth,
    Limit,
)
from flexlp._core.wire.enums import SIDE
from flexlp.v1 import result_pb2 as pb

_COMPARISONS: Any = ("mean_plan_objective", "foresight_objective")


def write_explanation(explanation: Explanation, data: ProblemData, message: pb.Explanation) -> None:
    def limits(given: Iterable[Limit], names: Names) -> list[pb.Limit]:
        return [pb.Limit(index=names.index(x.name), side=SIDE.number[x.side]) for x in given]

    message.SetInParent()
    message.MergeFrom(pb.Explanation(**{key: getattr(explanation, key) for key in _COMPARISONS}))
    for b in explanation.bottlenecks:
        message.bottlenecks.add(
            row=(data.variable_names if b.of_variable else data.row_names).index(b.name),
            side=SIDE.number[b.side],
            gain=b.gain,
            loss=b.loss,
            exact=b.exact,
            of_variable=b.of_variable,
        )
    places = {b: at for at, b in enumerate(explanation.bottlenecks)}
    for family in explanation.families:
        members = [places[b] for b in family.members]
        message.families.add(
            name=family.name, soft=family.soft, share=family.share, members=members
        )
    for growth in explanation.growth:
        message.growth.add(variable=data.variable_names.index(growth.name), rate=growth.rate)
    if conflict := explanation.conflict:
        message.conflict.CopyFrom(
            pb.Conflict(
                rows=limits(conflict.rows, data.row_names),
                bounds=limits(conflict.bounds, data.variable_names),
                minimal=conflict.minimal,
                tolerance_factor=conflict.tolerance_factor,
                confidence=conflict.confidence,
                floors=conflict.floors,
                goals=conflict.goals,
                scenarios=conflict.scenarios,
            )
        )


def read_explanation(message: pb.Explanation, data: ProblemData) -> Explanation:
    def limits(given: Iterable[pb.Limit], names: Names) -> tuple[Limit, ...]:
        return tuple(Limit(names.all[x.index], SIDE.member(x.side)) for x in given)

    conflict = None
    if message.HasField("conflict"):
        found = message.conflict
        conflict = Conflict(
            limits(found.rows, data.row_names),
            limits(found.bounds, data.variable_names),
            found.minimal,
            found.tolerance_factor if found.HasField("tolerance_factor") else None,
            found.confidence if found.HasField("confidence") else None,
            tuple(found.floors),
            tuple(found.goals),
            tuple(found.scenarios),
        )
    bottlenecks = tuple(_read_bottleneck(each, data) for each in message.bottlenecks)
    return Explanation(
        bottlenecks=bottlenecks,
        families=tuple(
            BottleneckFamily(f.name, f.soft, f.share, tuple(bottlenecks[at] for at in f.members))
            for f in message.families
        ),
        conflict=conflict,
        **{key: getattr(message, key) for key in _COMPARISONS if message.HasField(key)},
        growth=tuple(Growth(data.variable_names.all[g.variable], g.rate) for g in message.growth),
    )


def _read_bottleneck(b: pb.Bottleneck, data: ProblemData) -> Bottleneck:
    kind, names = (
        (BoundBottleneck, data.variable_names) if b.of_variable else (Bottleneck, data.row_names)
    )
    return kind(names.all[b.row], SIDE.member(b.side), b.gain, b.loss, b.exact)
