"""What both ends agree on beyond the proto: error reasons, trailers and sizes."""

from __future__ import annotations

import re

from flexlp._core import errors

SERVICE = "flexlp.v1.FuzzyLpService"
REASON_KEY = "flexlp-reason"
REQUEST_ID_KEY = "x-request-id"
PROGRESS_KEY = "flexlp-progress"
QUANTILE_KEY = "flexlp-reads-quantile"
"""From a caller that knows this measure, so that a reliability may choose it."""
PASS_ON_KEY = "flexlp-pass-on"
"""From a caller that has other replicas to try, and back from one that has no free worker."""
MAX_MESSAGE_BYTES = 256 * 2**20
MAX_BATCH_ITEMS = 1000
KEEPALIVE = [
    # A silent peer is found within the sum of these. Servers allow a ping every 5 s.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 15_000),
    ("grpc.http2.ping_timeout_ms", 15_000),
    ("grpc.http2.max_pings_without_data", 0),
]

REASONS: dict[str, tuple[str, type[errors.Error]]] = {
    "invalid-input": ("INVALID_ARGUMENT", errors.InvalidInputError),
    "too-large": ("RESOURCE_EXHAUSTED", errors.TooLargeError),
    "busy": ("UNAVAILABLE", errors.BusyError),
    "draining": ("UNAVAILABLE", errors.UnavailableError),
    "time-limit": ("DEADLINE_EXCEEDED", errors.DeadlineExceededError),
    "cancelled": ("CANCELLED", errors.CancelledError),
    "unauthenticated": ("UNAUTHENTICATED", errors.AuthenticationError),
    "too-old": ("UNIMPLEMENTED", errors.ServerTooOldError),
    "internal": ("INTERNAL", errors.ServerError),
}
"""Each reason's gRPC status code, and its error."""


def is_loopback(address: str) -> bool:
    """Whether a gRPC address, to listen on or to call, stays on this machine."""
    from ipaddress import ip_address

    if address.startswith(("unix:", "unix-abstract:")):
        return True
    host = host_and_port(address)[0].lower()
    try:
        return host in ("localhost", "localhost.") or ip_address(host).is_loopback
    except ValueError:
        return False


def host_and_port(address: str) -> tuple[str, str]:
    """Of a TCP address in any of gRPC's forms. Its default port is 443."""
    address = re.sub(r"^(dns:(//[^/]*/)?|ipv[46]:)(?!\d+$)", "", address)
    match = re.fullmatch(r"(\[.*\]|[^:]*):(\w+)", address)
    return (match[1] if match else address).strip("[]"), match[2] if match else "443"
