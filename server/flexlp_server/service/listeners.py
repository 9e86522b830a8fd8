"""Opening ports, with errors that say why one cannot be had."""

from __future__ import annotations

import errno
import os
import socket

import grpc

from flexlp._core.errors import Error


class ListenError(Error):
    def __init__(self, address: str, cause: str | None) -> None:
        super().__init__(f"cannot listen on {address}: {cause}")


def split(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    return host.strip("[]"), int(port)


def listen(
    server: grpc.Server, address: str, credentials: grpc.ServerCredentials | None = None
) -> str:
    """The address really bound, which differs where the port was 0."""
    try:
        _require_free(address)
        port = (
            server.add_secure_port(address, credentials)
            if credentials
            else server.add_insecure_port(address)
        )
    except OSError as error:
        raise ListenError(address, error.strerror or str(error)) from None
    except RuntimeError:
        raise ListenError(address, "gRPC could not bind it") from None
    return address if address.startswith("unix:") else f"{address.rpartition(':')[0]}:{port}"


def _require_free(address: str) -> None:
    """gRPC takes over a Unix socket in use, and settles for some of a host's addresses."""
    if address.startswith("unix:"):
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(address.removeprefix("unix:").removeprefix("//")) == 0:
                raise OSError(errno.EADDRINUSE, os.strerror(errno.EADDRINUSE))
        return
    for family, kind, _, _, place in socket.getaddrinfo(*split(address), type=socket.SOCK_STREAM):
        try:
            with socket.socket(family, kind) as probe:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind(place)
        except OSError as error:
            if error.errno in (errno.EADDRINUSE, errno.EACCES):
                raise
