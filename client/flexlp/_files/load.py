"""`flexlp.load`."""

from __future__ import annotations

import os

from flexlp._problem import Problem


def load(path: str | os.PathLike[str], *, encoding: str | None = None) -> Problem:
    """Read a problem file."""
    from flexlp._files.document import read_document
    from flexlp._files.json_format import parse_json
    from flexlp._files.text import naming, read_text

    with naming(path):
        return Problem._of(read_document(parse_json(read_text(path, encoding))))
