"""Other scenarios for a problem that is already stated: a sheet of history, or a backtest."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.figures.scenarios import with_tables
from flexlp._core.figures.tables import Table
from flexlp._core.problem.data import ProblemData
from flexlp._files.sheets.scenario_sheet import read_scenarios
from flexlp._files.sheets.scenario_titles import Targets
from flexlp._files.text import PathLike, naming
from flexlp._modelling.builder import Builder
from flexlp._modelling.editing.set_bounds import row_sides
from flexlp._modelling.families.matching import label_text
from flexlp._modelling.figures.columns import sources_of
from flexlp._modelling.figures.fuzzy import Fuzzy
from flexlp._modelling.figures.history import History


def with_sheet(builder: Builder, path: PathLike, encoding: str | None) -> Builder:
    """A column for a row becomes its bound, as a figure with the row's name."""
    data = builder.data()
    figures = _figures(data)
    with naming(path):
        table, notices = read_scenarios(path, Targets(figures, data.row_names.all), encoding)
        for name in (name for name in table.names if name not in figures):
            i, figure = data.row_names.index(name), Fuzzy(*table.triangles[name], name=name)
            has = np.isfinite([data.lower[i], data.upper[i]])
            if not (has.sum() == 1 or data.equalities[i]):
                raise InvalidInputError(
                    f"column {shown(name)}: the row has {'two different' if has.any() else 'no'} "
                    "bounds, and a column is for one; give each side a row of its own"
                )
            sides = [figure if each else None for each in has]
            builder, replaced = row_sides(builder, name, np.array([i]), sides, {})
            notices += replaced
        draft = builder.copy()
        draft.replace_data(_with_table(builder.data(), table))
    draft.notices += tuple(notices)
    return draft


def backtest(data: ProblemData, scenarios: Any) -> tuple[ProblemData, list[str]]:
    """With these lines for its named figures, and notices."""
    targets = Targets(_figures(data))
    if isinstance(scenarios, (str, os.PathLike)):
        with naming(scenarios):
            table, notices = read_scenarios(scenarios, targets, None)
            return _with_table(data, table), notices
    history = History(scenarios, None, "scenarios")
    titles = list(map(label_text, history.labels))
    if history.is_one and not targets.find(titles[0]):
        titles = only if len(only := list(sources_of(data) or targets.names)) == 1 else titles
    names, notices = targets.columns(titles, "scenarios")
    return _with_table(data, history.table(names)), notices


def _figures(data: ProblemData) -> dict[str, None]:
    return dict.fromkeys(name for part in data.all_products for name in part.names if name)


def _with_table(data: ProblemData, table: Table) -> ProblemData:
    """It takes the place of the tables that it has a column of."""
    kept = []
    for old in data.tables or ():
        missing = [name for name in old.names if name not in table.positions]
        if len(missing) == len(old.names):
            kept.append(old)
        elif missing:
            raise InvalidInputError(
                f"the scenarios have no column for {listed(missing)}, and the figures of one "
                "table take their values together"
            )
    return with_tables(data, [*kept, table])
