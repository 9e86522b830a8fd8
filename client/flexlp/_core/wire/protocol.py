"""What both ends agree on beyond the proto: error reasons, trailers and sizes."""

from __future__ import annotations

import grpc

from flexlp._core import errors

SERVICE = "flexlp.v1.FuzzyLpService"
REASON_KEY = "flexlp-reason"
REQUEST_ID_KEY = "x-request-id"
MAX_MESSAGE_BYTES = 256 * 2**20
MAX_BATCH_ITEMS = 1000
KEEPALIVE_MS = 30_000

_Code = grpc.StatusCode
REASONS: dict[str, tuple[grpc.StatusCode, type[errors.Error]]] = {
    "invalid-input": (_Code.INVALID_ARGUMENT, errors.InvalidInputError),
    "too-large": (_Code.RESOURCE_EXHAUSTED, errors.TooLargeError),
    "busy": (_Code.UNAVAILABLE, errors.BusyError),
    "draining": (_Code.UNAVAILABLE, errors.UnavailableError),
    "time-limit": (_Code.DEADLINE_EXCEEDED, errors.DeadlineExceededError),
    "cancelled": (_Code.CANCELLED, errors.CancelledError),
    "unauthenticated": (_Code.UNAUTHENTICATED, errors.AuthenticationError),
    "internal": (_Code.INTERNAL, errors.ServerError),
}


def is_loopback(address: str) -> bool:
    """Whether a gRPC address, to listen on or to call, stays on this machine."""
    from ipaddress import ip_address

    if address.startswith("unix:"):
        return True
    host = address.removeprefix("dns:///").rpartition(":")[0].strip("[]")
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
