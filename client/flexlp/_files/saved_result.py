"""A result that was saved as JSON."""

from __future__ import annotations

from flexlp._core.errors import InvalidInputError
from flexlp._core.results.result import Result
from flexlp._files.json_format import parse_json
from flexlp._files.text import MAX_BYTES, PathLike, naming, read_bytes, text_of


def read_result(path: PathLike) -> Result:
    with naming(path):
        document = parse_json(text_of(read_bytes(path, MAX_BYTES), None))
        if not (isinstance(document, dict) and {"status", "variables"} <= document.keys()):
            raise InvalidInputError("expected a result, as flexlp solve --json prints it")
        return Result.from_dict(document)
