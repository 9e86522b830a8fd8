"""Tables, later variables and worst shares, to and from a problem's message."""

from __future__ import annotations

from dataclasses import replace

from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.tables import Table, require_one_table_per_name
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.validation import require_length, share
from flexlp._core.wire.packed import DOUBLE, FLAG, Unpacker, pack
from flexlp.v1 import problem_pb2 as pb


def write_scenarios(data: ProblemData, message: pb.Problem) -> None:
    for table in data.tables or ():
        entry = message.tables.add(names=table.names)
        entry.MergeFromString(pack((pb.Table.VALUES_FIELD_NUMBER, table.values, DOUBLE)))
        if table.probabilities is not None:
            entry.probabilities.extend(table.probabilities.tolist())
    if data.later is not None:
        message.variables.MergeFromString(pack((pb.Variables.LATER_FIELD_NUMBER, data.later, FLAG)))
    for k, objective in enumerate(data.objectives):
        if objective.worst_share is not None:
            message.objectives[k].worst_share = objective.worst_share


def with_scenarios(data: ProblemData, message: pb.Problem) -> ProblemData:
    """`data` is the rest of the message, validated."""
    if message.tables:
        tables = tuple(_table(entry, f"tables[{k}]") for k, entry in enumerate(message.tables))
        require_one_table_per_name(tables, "tables")
        data = replace(data, tables=tables)
    if message.variables.later:
        later = Unpacker(message.variables).array("later", FLAG)
        require_length("variables.later", len(later), len(data.integer), "variable")
        data = replace(data, later=later if later.any() else None)
    for k, entry in enumerate(message.objectives):
        if entry.HasField("worst_share"):
            objectives = list(data.objectives)
            worst = share(entry.worst_share, f"objectives[{k}].worst_share", "it")
            objectives[k] = replace(objectives[k], worst_share=worst)
            data = replace(data, objectives=tuple(objectives))
    return data


def _table(message: pb.Table, place: str) -> Table:
    arrays, names = Unpacker(message), tuple(message.names)
    values, given = arrays.array("values"), arrays.array("probabilities")
    if not names or len(values) % len(names):
        raise InvalidInputError(f"{place}.values: needs one for each of its names on every line")
    return Table(names, values.reshape(-1, len(names)), given if len(given) else None).checked(
        place
    )
