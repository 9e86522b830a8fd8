"""From a text, a table, sheets and a layout to each kind of output."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from flexlp._files.text import File, PathLike
from flexlp._views.excel import write_sheets
from flexlp._views.export import data_frame, write_csv
from flexlp._views.html import _fragment, table
from flexlp._views.report.layout import Layout
from flexlp._views.report.page import write_page
from flexlp._views.tables import Table

MOST_LINES = 200
"""Of one table on a page."""


class View(ABC):
    @abstractmethod
    def text(self, everything: bool) -> str: ...
    @abstractmethod
    def table(self) -> Table: ...
    @abstractmethod
    def sheets(self) -> dict[str, Table]: ...
    @abstractmethod
    def layout(self) -> Layout: ...

    def write_csv(self, path: File) -> None:
        header, lines = self.table()
        write_csv(path, (list(header), lines))

    def frame(self) -> Any:
        header, lines = self.table()
        return data_frame((list(header), lines))

    def write_workbook(self, path: PathLike) -> None:
        write_sheets(path, self.sheets())

    def write_page(self, path: File) -> None:
        write_page(path, self.layout())

    def notebook_html(self) -> str:
        return _fragment(self.layout().body)


def wide(content: Table) -> str:
    """It scrolls sideways on a narrow screen."""
    return f'<div class="wide">{table("", content, MOST_LINES)}</div>'
