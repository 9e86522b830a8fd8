"""Where a client's calls go: its addresses, credentials and channels."""

from __future__ import annotations

import itertools
import os
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from flexlp._calls.private_server import PrivateServer, private_server
from flexlp._calls.retry import Attempts, check_timeout, translate
from flexlp._calls.security import Metadata, checked_metadata, client_security
from flexlp._core.credentials import File
from flexlp._core.errors import CancelledError, Error, InvalidInputError, TooLargeError, shown
from flexlp._core.options import CallOptions
from flexlp._core.validation import whole_number
from flexlp._core.wire.protocol import KEEPALIVE_MS, MAX_MESSAGE_BYTES, SERVICE


class Stub:
    """One channel's RPCs. They carry bytes, so that a retry does not encode again."""

    def __init__(self, address: str, channel: Any) -> None:
        self.address, self.channel = address, channel
        self.solve = channel.unary_unary(f"/{SERVICE}/Solve", _registered_method=True)
        self.sweep = channel.unary_stream(f"/{SERVICE}/Sweep", _registered_method=True)
        self.curve = channel.unary_stream(f"/{SERVICE}/Curve", _registered_method=True)
        self.solve_many = channel.stream_stream(f"/{SERVICE}/SolveMany", _registered_method=True)


class Connection:
    """The part of a client that does not depend on whether its calls block."""

    _grpc: Any
    """The module that makes the channels: grpc or grpc.aio."""

    def __init__(
        self,
        address: str | Sequence[str] | None = None,
        *,
        tls: bool | None = None,
        ca_file: File = None,
        cert_file: File = None,
        key_file: File = None,
        token: str | None = None,
        token_file: File = None,
        retries: int = 8,
        max_message_bytes: int = MAX_MESSAGE_BYTES,
        metadata: Mapping[str, str] | None = None,
    ) -> None:
        """Connect to `address`, else to FLEXLP_SERVER, else to a private server started here.

        Several addresses, as a list or separated by commas, are replicas that take turns.
        `ca_file` turns TLS on; `cert_file` and `key_file` make it mutual. `retries` is how often
        in a row a busy or unreachable server is asked again.
        """
        self._retries = whole_number(retries, "retries", 0)
        self._max_message_bytes = whole_number(max_message_bytes, "max_message_bytes", 1)
        self._metadata = checked_metadata(metadata)
        self._private = self._credentials = None
        if address is None:
            address = os.environ.get("FLEXLP_SERVER") or None
        if address is None:
            if tls or ca_file or cert_file or key_file or token or token_file:
                raise InvalidInputError("TLS and tokens are for a remote server: give its address")
            self._private = private_server()
            self._addresses = [self._private.address]
        else:
            parts = address.split(",") if isinstance(address, str) else address
            self._addresses = [part.strip() for part in parts]
            if (
                not self._addresses
                or not all(self._addresses)
                or "http" in {a.split("://")[0].rstrip("s") for a in self._addresses}
            ):
                raise InvalidInputError(f"address: expected HOST:PORT, got {shown(address)}")
            self._credentials, authorization = client_security(
                self._addresses, tls, ca_file, cert_file, key_file, token, token_file
            )
            self._metadata += authorization
        self._stubs: list[Stub] = []
        self._turns = itertools.count()
        self._lock = threading.Lock()
        self._closed = False

    def __repr__(self) -> str:
        where = "private server" if self._private else repr(",".join(self._addresses))
        return f"{type(self).__name__}({where})"

    def _terms(self, options: CallOptions) -> tuple[Attempts, Metadata]:
        """A call's deadline and retries, and its headers."""
        timeout, extra = check_timeout(options.get("timeout")), options.get("metadata")
        metadata = self._metadata + checked_metadata(extra) if extra else self._metadata
        return Attempts(self._retries, len(self._addresses), timeout), metadata

    def _check_size(self, request: bytes) -> bytes:
        if len(request) > self._max_message_bytes:
            raise TooLargeError(
                f"the request has {len(request):,} bytes, and the client's limit is "
                f"{self._max_message_bytes:,} (max_message_bytes)"
            )
        return request

    def _must_wait_for(self) -> PrivateServer | None:
        private = self._private
        return private if private and not self._closed and not private.running else None

    def _next_stub(self, failed: Stub | None = None) -> Stub:
        """The replica whose turn it is, or the one after the replica that just failed."""
        with self._lock:
            if self._closed:
                raise CancelledError("the client is closed")
            if not self._stubs:
                self._stubs = [Stub(a, self._open_channel(a)) for a in self._addresses]
            turn = self._stubs.index(failed) + 1 if failed else next(self._turns)
            return self._stubs[turn % len(self._stubs)]

    def _error(self, failure: Exception, stub: Stub) -> Error:
        if self._closed:
            return CancelledError("the client is closed")
        return translate(failure, stub.address)

    def _open_channel(self, address: str) -> Any:
        limit = min(self._max_message_bytes, 2**31 - 1)
        options: list[tuple[str, int | str]] = [
            ("grpc.max_send_message_length", limit),
            ("grpc.max_receive_message_length", limit),
            ("grpc.lb_policy_name", "round_robin"),
            ("grpc.enable_retries", 0),  # ours also cover large requests and begun streams
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 1000),
            ("grpc.keepalive_time_ms", KEEPALIVE_MS),
            ("grpc.http2.max_pings_without_data", 0),
            ("grpc.use_local_subchannel_pool", 1),  # a new client owes no other one's backoff
        ]
        if self._credentials:
            return self._grpc.secure_channel(address, self._credentials, options)
        return self._grpc.insecure_channel(address, options)

    def _shut(self) -> list[Any]:
        """Refuse further calls, and hand over the channels to close."""
        with self._lock:
            self._closed = True
            return [stub.channel for stub in self._stubs]
