"""The answer to `Info`, which needs neither a worker nor a solver's library."""

from __future__ import annotations

from dataclasses import fields
from importlib import metadata
from typing import Any

from flexlp._core.version import __version__
from flexlp.v1 import service_pb2 as pb
from flexlp_server.service.admission.allowance import MemoryAllowance
from flexlp_server.service.settings import Settings

_PACKAGES = {"glop": "ortools", "highs": "highspy"}


def info(settings: Settings, allowance: MemoryAllowance) -> bytes:
    names = [field.name for field in fields(settings) if field.name.startswith("max_")]
    limits = {name: getattr(settings, name) for name in (*names, "queue")}
    return pb.InfoResponse(
        version=__version__,
        engines={engine: metadata.version(package) for engine, package in _PACKAGES.items()},
        # The memory may allow less than the flags ask for.
        limits=limits
        | {"workers": allowance.workers, "max_message_bytes": allowance.largest_message},
        features=_features(),
    ).SerializeToString()


def _features() -> list[str]:
    """Each RPC, and each field and enum value that a request can hold."""
    (service,) = pb.DESCRIPTOR.services_by_name.values()
    found = {rpc.name for rpc in service.methods}
    messages: list[Any] = [rpc.input_type for rpc in service.methods]
    for message in messages:
        for field in message.fields:
            found.add(f"{message.name}.{field.name}")
            if field.enum_type:
                found.update(value.name for value in field.enum_type.values if value.number)
            if field.message_type and field.message_type not in messages:
                messages.append(field.message_type)
    return sorted(found)
