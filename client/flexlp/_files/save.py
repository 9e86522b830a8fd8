"""`Problem.save`."""

from __future__ import annotations

import gzip

from flexlp._core.data import ProblemData
from flexlp._core.errors import InvalidInputError, TooLargeError
from flexlp._files.document import write_document
from flexlp._files.json_format import format_json
from flexlp._files.text import MAX_YAML_BYTES, PathLike, format_of, write_bytes
from flexlp._files.yaml_format import format_yaml

_FORMATS = {".json": format_json, ".yaml": format_yaml, ".yml": format_yaml}


def save(data: ProblemData, path: PathLike) -> None:
    suffix, packed = format_of(path)
    if suffix not in _FORMATS:
        raise InvalidInputError(
            f"{path}: a problem is saved as .json, .yaml or .yml, with or without .gz"
        )
    content = _FORMATS[suffix](write_document(data)).encode()
    if suffix != ".json" and len(content) > MAX_YAML_BYTES:
        raise TooLargeError(f"{path}: too large to load again as YAML; save it as .json")
    write_bytes(path, gzip.compress(content, mtime=0) if packed else content)
