"""Reading large LP and MPS files."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import highspy

import flexlp
from harness import Rivals, race, show
from models import transport


def _highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def _with_highspy(path: Path) -> int:
    highs = _highs()
    highs.readModel(str(path))
    return int(highs.getNumNz())


def files() -> None:
    a, writer, rows = transport(600, 12_000), _highs(), []
    matrix, n = a["A"], len(a["c"])
    writer.addVars(n, a["variable_lower"], a["variable_upper"])
    writer.changeColsCost(n, range(n), a["c"])
    entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    writer.addRows(matrix.shape[0], a["lower"], a["upper"], *entries)
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "model.lp"), Path(folder, "model.mps")):
            writer.writeModel(str(path))
            rivals: Rivals = {
                "ours": partial(flexlp.load, path),
                "highspy": partial(_with_highspy, path),
            }
            t, answers = race(rivals, 3)
            same = "same" if answers["ours"].num_nonzeros == answers["highspy"] else "DIFFER"
            rows.append([path.suffix, t["ours"], t["highspy"], t["ours"] / t["highspy"], same])
    show([f"{n:,} variables", "flexlp s", "highspy s", "times the time", "nonzeros"], rows)
