"""An explanation to and from its message, where names travel as indices."""

from __future__ import annotations

from collections.abc import Iterable

from flexlp._core.data import Names
from flexlp._core.explanation import Bottleneck, Conflict, Explanation, Growth, Limit
from flexlp._core.plan import Labels
from flexlp._core.wire.enums import SIDE
from flexlp.v1 import result_pb2 as pb


def write_explanation(explanation: Explanation, labels: Labels, message: pb.Explanation) -> None:
    def limits(given: Iterable[Limit], names: Names) -> list[pb.Limit]:
        return [pb.Limit(index=names.index(x.name), side=SIDE.number[x.side]) for x in given]

    message.SetInParent()
    for b in explanation.bottlenecks:
        row, side = labels.rows.index(b.name), SIDE.number[b.side]
        message.bottlenecks.add(row=row, side=side, gain=b.gain, loss=b.loss, exact=b.exact)
    for growth in explanation.growth:
        message.growth.add(variable=labels.variables.index(growth.name), rate=growth.rate)
    if conflict := explanation.conflict:
        message.conflict.CopyFrom(
            pb.Conflict(
                rows=limits(conflict.rows, labels.rows),
                bounds=limits(conflict.bounds, labels.variables),
                minimal=conflict.minimal,
                tolerance_factor=conflict.tolerance_factor,
                confidence=conflict.confidence,
            )
        )


def read_explanation(message: pb.Explanation, labels: Labels) -> Explanation:
    def limits(given: Iterable[pb.Limit], names: Names) -> tuple[Limit, ...]:
        return tuple(Limit(names.all[x.index], SIDE.member(x.side)) for x in given)

    conflict = None
    if message.HasField("conflict"):
        found = message.conflict
        conflict = Conflict(
            limits(found.rows, labels.rows),
            limits(found.bounds, labels.variables),
            found.minimal,
            found.tolerance_factor if found.HasField("tolerance_factor") else None,
            found.confidence if found.HasField("confidence") else None,
        )
    return Explanation(
        bottlenecks=tuple(
            Bottleneck(labels.rows.all[b.row], SIDE.member(b.side), b.gain, b.loss, b.exact)
            for b in message.bottlenecks
        ),
        conflict=conflict,
        growth=tuple(Growth(labels.variables.all[g.variable], g.rate) for g in message.growth),
    )
