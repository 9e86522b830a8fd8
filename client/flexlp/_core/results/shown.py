"""The views that results, trade-offs and simulations share. Each hands over in a line."""

from __future__ import annotations

import os
from typing import IO, Any, cast


class Shown:
    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write an .xlsx workbook with one sheet for each table. Needs openpyxl."""
        from flexlp._views.excel import write_workbook

        write_workbook(path, cast(Any, self))

    def report(self, path: str | os.PathLike[str] | IO[bytes] | IO[str]) -> None:
        """Write one self-contained page of HTML. That of a curve has sliders for the goal."""
        from flexlp._views.report.page import write_report

        write_report(path, cast(Any, self))

    def _repr_html_(self) -> str:
        from flexlp._views.html import notebook_html

        return notebook_html(cast(Any, self))
