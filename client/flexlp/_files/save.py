"""`Problem.save`."""

from __future__ import annotations

from flexlp._core.errors import InvalidInputError, TooLargeError
from flexlp._core.problem.data import ProblemData
from flexlp._files.crisp import crisp_model
from flexlp._files.document import write_document
from flexlp._files.json_format import format_json
from flexlp._files.lp.writer import write_lp
from flexlp._files.mps.writer import write_mps
from flexlp._files.text import (
    MAX_YAML_BYTES,
    PathLike,
    format_of,
    most_unpacked,
    naming,
    write_bytes,
)
from flexlp._files.yaml_format import format_yaml

_FORMATS = {".json": format_json, ".yaml": format_yaml, ".yml": format_yaml}
_CRISP_FORMATS = {".lp": write_lp, ".mps": write_mps}


def save(data: ProblemData, path: PathLike, theta: float | None = None) -> list[str]:
    """Returns notices of what the format made it change or leave out."""
    suffix, packing = format_of(path)
    with naming(path):
        if suffix in _CRISP_FORMATS:
            model = crisp_model(data, theta)
            content, notices = _CRISP_FORMATS[suffix](model).encode(), model.notices
        else:
            content, notices = _document(data, suffix, theta), []
        stored = packing.packed(content) if packing else content
    if len(content) > most_unpacked(len(stored)):
        notices.append("The file shrank so much that flexlp will load it only once it is unpacked.")
    write_bytes(path, stored)
    return notices


def _document(data: ProblemData, suffix: str, theta: float | None) -> bytes:
    if suffix not in _FORMATS:
        raise InvalidInputError(
            "a problem is saved as .json, .yaml, .yml, .lp or .mps, "
            "which .gz, .bz2 or .xz may follow"
        )
    if theta is not None:
        raise InvalidInputError(f"theta is for .lp and .mps; a {suffix} file keeps the tolerances")
    content = _FORMATS[suffix](write_document(data)).encode()
    if suffix != ".json" and len(content) > MAX_YAML_BYTES:
        raise TooLargeError("too large to load again as YAML; save it as .json")
    return content
