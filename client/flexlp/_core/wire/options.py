"""A call's options into its request, and its starts out again."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

import numpy as np

from flexlp._core.enums import choose
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.options import SolveOptions, declared
from flexlp._core.problem.data import INFINITE, Floats
from flexlp._core.problem.validation import number, real, require_length, whole_number
from flexlp._core.wire.enums import CODES
from flexlp._core.wire.fields import delimited
from flexlp._core.wire.packed import DOUBLE, Unpacker, pack
from flexlp.v1 import service_pb2 as pb

_OPTIONS = declared(SolveOptions)
_LARGEST_INT = 2**31 - 1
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
        elif option.kind is int:
            value = min(whole_number(value, name, 0), _LARGEST_INT)
        else:
            value = bool(value) if option.kind is bool else real(value, name)
        setattr(target, name, value)
    return recent


def write_start(values: Floats, message: pb.Start) -> None:
    message.MergeFromString(pack((1, values, DOUBLE)))


def read_start(message: pb.Start, place: str, variables: int) -> Floats:
    values = Unpacker(message).array("values")
    require_length(f"{place}.values", len(values), variables, "variable")
    for j in np.flatnonzero(np.abs(values) >= INFINITE)[:1].tolist():
        number(values[j], f"{place}.values[{j}]")
    return values


def resuming(kind: Any, resume: bytes) -> bytes:
    """Put after a request of this kind, it merges an encoded Resume into the options."""
    options = kind.DESCRIPTOR.fields_by_name["options"].number
    return delimited(options, delimited(pb.SolverOptions.RESUME_FIELD_NUMBER, resume))
