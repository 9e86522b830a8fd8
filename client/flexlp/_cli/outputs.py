"""The files that a command writes beside what it prints."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from flexlp._core.errors import Error, InvalidInputError, NoPlanError
from flexlp._core.results.tabled import Tabled
from flexlp._files.text import HeldFile
from flexlp._views.tables import Answer


def outputs(options: Namespace) -> list[str]:
    flags = ("csv", "xlsx", "report", "plot", "save")
    return [path for flag in flags if (path := getattr(options, flag, None))]


def check_outputs(options: Namespace) -> None:
    """Before the solve, so that a slip in a path does not cost its answer."""
    if isinstance(options.file if "file" in options else options.before, HeldFile):
        return  # and so are the outputs
    read = [getattr(options, key, None) for key in ("file", "plan", "before", "after")]
    read += getattr(options, "tolerances", ())
    inputs = {Path(path).resolve() for path in read if path}
    for path in outputs(options):
        if not Path(path).parent.is_dir():
            raise InvalidInputError(f"{path}: its folder does not exist")
        if Path(path).resolve() in inputs:
            raise InvalidInputError(f"{path}: is an input, and would be overwritten")
    if options.csv:
        from flexlp._views.export import check_csv_name

        check_csv_name(options.csv)
    if options.xlsx:
        from flexlp._views.excel import excel_library

        excel_library(options.xlsx)
    if options.report:
        from flexlp._views.report.page import check_report_name

        check_report_name(options.report)
    if getattr(options, "plot", None):
        from flexlp._views.drawing import figure_class

        figure_class(options.plot)


def write_outputs(
    options: Namespace, answer: Answer | Tabled, for_report: Callable[[], Answer] | None = None
) -> None:
    """One that cannot be written does not cost the others."""
    writers: list[tuple[str | None, Callable[[str], object]]] = [
        (options.csv, answer.to_csv),
        (options.xlsx, answer.to_excel),
        (options.report, lambda path: (for_report() if for_report else answer).report(path)),
        (getattr(options, "plot", None), partial(_plot, answer)),
    ]
    failures = []
    for path, write in writers:
        try:
            if path:
                write(path)
        except Error as failure:
            failures.append(failure)
    if failures:
        raise failures[0]


def _plot(answer: Any, path: str) -> None:
    try:
        answer.plot(path)
    except NoPlanError as error:
        print(f"flexlp: no plot was written: {error}", file=sys.stderr)
