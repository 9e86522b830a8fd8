"""A problem's tables hold just the columns that it uses, however those came and went."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.figures.tables import Table
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.products import Product
from flexlp._core.problem.provenance import Samples


def sources_of(data: ProblemData) -> dict[str, Table]:
    return {name: table for table in data.tables or () for name in table.names}


def remember_sources(known: dict[str, Table], samples: Samples, place: str) -> None:
    for sample in samples:
        if sample.table and not known.get(sample.label, sample.table).agrees(
            sample.table, sample.label
        ):
            raise InvalidInputError(
                f"{place}: the figure {shown(sample.label)} is a column of two different tables; "
                "give each table a name of its own"
            )
        if sample.table:
            known[sample.label] = sample.table


def with_columns(
    data: ProblemData, samples: Samples, added: Iterable[Product] = (), place: str = ""
) -> ProblemData:
    """Once an edit has brought in the `added` products, which rest on these samples."""
    offered: dict[int, list[str]] = defaultdict(list)
    sources = {id(sample.table): sample.table for sample in samples if sample.table}
    if not (sources or data.tables):
        return data
    tables = list(data.tables or ())
    if sources:
        uses = Counter(name for part in data.all_products for name in part.names)
        uses.subtract(product.name for product in added)
        staying = {name: table for name, table in sources_of(data).items() if uses[name] > 0}
        remember_sources(staying, samples, place)
    for sample in samples:
        offered[id(sample.table)].append(sample.label)
    for key, source in sorted(sources.items(), key=lambda pair: pair[1].names):
        tables = _joined(tables, source, offered[key])
    corners = {
        name: tuple(own)
        for part in data.all_products
        for name, own in zip(part.names, part.corners.T.tolist(), strict=True)
    }
    kept = (t.only([n for n in t.names if corners.get(n) == t.triangles[n]]) for t in tables)
    return replace(data, tables=tuple(sorted(filter(None, kept), key=lambda t: t.names)) or None)


def _joined(tables: list[Table], source: Table, names: list[str]) -> list[Table]:
    """A table that has columns in common with the source has the same lines, so they are one."""
    columns, others = {name: source.column(name) for name in names}, []
    for table in tables:
        shared = [name for name in table.names if name in source.positions]
        if shared and all(source.agrees(table, name) for name in shared):
            columns |= {name: table.column(name) for name in table.names}
        elif rest := table.only(set(table.names).difference(names)):
            others.append(rest)
    return [*others, Table.of(columns, source.probabilities)]


def table_notices(data: ProblemData) -> Iterator[str]:
    by_length = defaultdict(list)
    for table in data.tables or ():
        by_length[len(table.values)].append(table.names[0])
    for length, firsts in by_length.items():
        if len(firsts) > 1:
            yield (
                f"The tables of {listed(firsts)} each have {length:,} lines, and are drawn apart. "
                "If their lines belong together, give all the columns as one table."
            )
