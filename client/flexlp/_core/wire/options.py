"""A call's options into its request, and its starts out again."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

import numpy as np

from flexlp._core.data import INFINITE, Floats
from flexlp._core.enums import choose
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.options import SolveOptions, declared
from flexlp._core.validation import number, real, require_length
from flexlp._core.wire.enums import CODES
from flexlp._core.wire.packed import DOUBLE, Unpacker, pack
from flexlp._core.wire.protocol import MAX_STARTS
from flexlp.v1 import service_pb2 as pb

_OPTIONS = declared(SolveOptions)
_SHARED = frozenset(pb.SolverOptions.DESCRIPTOR.fields_by_name)


def write_options(options: Mapping[str, Any], request: Any) -> bool:
    """Those not given are left to the server, whose defaults are the same.

    Returns whether any is one that the first release would ignore.
    """
    recent = False
    for name, value in options.items():
        option = _OPTIONS[name]
        if option.kind is None or (value is None and (option.default is None or option.recent)):
            continue
        target, recent = request.options if name in _SHARED else request, recent or option.recent
        if option.word and isinstance(value, str):
            if value != option.word:
                raise InvalidInputError(f"{name}: must be {option.help}, got {shown(value)}")
            name, value = f"{name}_{value.replace('-', '_')}", True
        elif issubclass(option.kind, StrEnum):
            value = CODES[option.kind].number[choose(option.kind, value)]
        else:
            value = bool(value) if option.kind is bool else real(value, name)
        setattr(target, name, value)
    return recent


def write_start(values: Floats, request: Any) -> None:
    request.options.starts.add().MergeFromString(pack((1, values, DOUBLE)))
    request.strict_problem.SetInParent()


def read_starts(options: pb.SolverOptions, variables: int) -> list[Floats]:
    if len(options.starts) > MAX_STARTS:
        raise InvalidInputError(f"options.starts: at most {MAX_STARTS}, got {len(options.starts)}")
    starts = [Unpacker(start).array("values") for start in options.starts]
    for k, values in enumerate(starts):
        require_length(f"options.starts[{k}].values", len(values), variables, "variable")
        for j in np.flatnonzero(np.abs(values) >= INFINITE)[:1].tolist():
            number(values[j], f"options.starts[{k}].values[{j}]")
    return starts
