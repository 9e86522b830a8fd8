"""The rows that each scenario has a copy of."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, ProblemData


def later_rows(data: ProblemData) -> Bools:
    """Those that use a later variable, and are not settled."""
    found = np.zeros(len(data.lower), bool)
    if data.later is not None:
        cells, products = data.fuzzy_coefficients, data.fuzzy_products
        rows = np.concatenate([data.entry_rows, cells.rows, products.rows[products.owners]])
        columns = np.concatenate([data.columns, cells.columns, products.columns])
        found[rows[data.later[columns]]] = True
    return found & ~data.settled_rows
