"""Where a client's calls go: its addresses, credentials and channels."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from flexlp._calls.so_far import SoFar
from flexlp._calls.transport.private_server import PrivateServer, private_server
from flexlp._calls.transport.replicas import Replicas, Stub, channel_options
from flexlp._calls.transport.retry import Attempts, check_timeout, translate, was_passed_on
from flexlp._calls.transport.security import (
    Bearer,
    Metadata,
    Tls,
    checked_metadata,
    client_security,
)
from flexlp._core.credentials import File
from flexlp._core.errors import (
    AuthenticationError,
    BusyError,
    CancelledError,
    DeadlineExceededError,
    Error,
    InvalidInputError,
    ServerTooOldError,
    TooLargeError,
    UnavailableError,
    shown,
)
from flexlp._core.options import CallOptions
from flexlp._core.problem.validation import whole_number
from flexlp._core.wire.protocol import MAX_MESSAGE_BYTES, PROGRESS_KEY, QUANTILE_KEY

_CLOSED_AT_ONCE = re.compile(r"socket closed|reset by peer|broken pipe|handshake|end of tcp", re.I)
_DIAGNOSIS_SECONDS = 1.0
_WANTS_PROGRESS, _READS_QUANTILE = ((PROGRESS_KEY, "1"),), ((QUANTILE_KEY, "1"),)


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

        Several addresses, as a list or separated by commas, are replicas: a call goes to
        one with a free worker.
        `ca_file` turns TLS on; `cert_file` and `key_file` make it mutual. `retries` is how often
        in a row a busy or unreachable server is asked again.
        """
        self._retries = whole_number(retries, "retries", 0)
        self._max_message_bytes = whole_number(max_message_bytes, "max_message_bytes", 1)
        self._metadata = checked_metadata(metadata)
        self._private = self._tls = None
        if address is None:
            address = os.environ.get("FLEXLP_SERVER") or None
        if address is None:
            if tls or ca_file or cert_file or key_file or token or token_file:
                raise InvalidInputError("TLS and tokens are for a remote server: give its address")
            self._private = private_server()
            self._addresses = [""]
            self._bearer = Bearer(self._private.token)
        else:
            parts = address.split(",") if isinstance(address, str) else address
            self._addresses = [part.strip() for part in parts]
            if (
                not self._addresses
                or not all(self._addresses)
                or "http" in {a.split("://")[0].rstrip("s") for a in self._addresses}
            ):
                raise InvalidInputError(f"address: expected HOST:PORT, got {shown(address)}")
            self._tls, self._bearer = client_security(
                self._addresses, tls, ca_file, cert_file, key_file, token, token_file
            )
        self._replicas: Replicas | None = None
        self._process = os.getpid()
        self._lock = threading.Lock()
        self._closed = False

    def __repr__(self) -> str:
        where = "private server" if self._private else repr(",".join(self._addresses))
        return f"{type(self).__name__}({where})"

    def _terms(self, options: CallOptions) -> tuple[Attempts, Metadata]:
        """A call's deadline and retries, and its headers."""
        if os.getpid() != self._process:
            raise Error(
                "this client was made before the process forked, and gRPC cannot cross a fork: "
                "make a new Client in each process, best with multiprocessing's spawn method"
            )
        timeout, extra = check_timeout(options.get("timeout")), options.get("metadata")
        metadata = self._metadata + checked_metadata(extra) if extra else self._metadata
        return Attempts(self._retries, len(self._addresses), timeout), metadata

    def _headers(self, metadata: Metadata, attempts: Attempts, *, streams: bool = True) -> Metadata:
        """Of one attempt."""
        attempts.authorization = self._bearer.header
        metadata += attempts.authorization + attempts.passing_header()
        return metadata + _READS_QUANTILE + _WANTS_PROGRESS * streams

    def _can_mend(
        self, failure: Exception, error: Error, attempts: Attempts, so_far: SoFar | None
    ) -> bool:
        """Whether the same call will now be different, and is worth making at once."""
        if isinstance(error, BusyError) and was_passed_on(failure):
            attempts.passed_on()
            return True
        if isinstance(error, ServerTooOldError):
            return bool(so_far and so_far.forget())
        refused = isinstance(error, AuthenticationError)
        return refused and self._bearer.has_changed_from(attempts.authorization)

    def _check_size(self, request: bytes) -> bytes:
        self._require_room_for(len(request))
        return request

    def _require_room_for(self, size: int) -> None:
        if size > self._max_message_bytes:
            raise TooLargeError(
                f"the request has {size:,} bytes, and the client's limit is "
                f"{self._max_message_bytes:,} (max_message_bytes)"
            )

    def _must_wait_for(self) -> PrivateServer | None:
        private = self._private
        return private if private and not self._closed and not private.running else None

    def _next_stub(self, failed: Stub | None = None) -> Stub:
        """The replica whose turn it is, or the one after the replica that just failed."""
        with self._lock:
            if self._closed:
                raise CancelledError("the client is closed")
            # A private server that was started again may have another port.
            addresses = [self._private.address] if self._private else self._addresses
            if self._replicas is None or self._replicas.addresses != addresses:
                self._drop_channels()
                opener = partial(_open_channel, self._grpc, self._tls, self._max_message_bytes)
                self._replicas = Replicas(addresses, opener, self._closer())
            return self._replicas.next(failed)

    def _closer(self) -> Callable[[Any], object]:
        """What closes a channel, from any thread and without waiting."""
        raise NotImplementedError

    def _drop_channels(self) -> None:
        replicas, self._replicas = self._replicas, None
        if replicas:
            replicas.close()

    def _error(self, failure: Exception, stub: Stub) -> Error:
        if self._closed:
            return CancelledError("the client is closed")
        error = translate(failure, stub.address)
        unanswered = error.request_id is None and not self._private
        if unanswered and isinstance(error, (DeadlineExceededError, UnavailableError)):
            with self._lock:
                if self._replicas and not self._closed and _was_silence(error):
                    self._replicas.doubt(stub)
        return error

    def _needs_diagnosis(self, error: Error, attempts: Attempts) -> bool:
        """Not after one failure, which is as likely a replica that has just stopped."""
        unexplained = error.request_id is None and _CLOSED_AT_ONCE.search(str(error))
        return bool(unexplained and not self._private and attempts.is_time_to_ask_why())

    def _diagnosed(self, error: Error, stub: Stub, attempts: Attempts) -> Error:
        """With its likely cause. Raises it if that is one which no retry would get past."""
        from flexlp._calls.transport.diagnosis import likely_cause

        seconds = min(attempts.remaining() or _DIAGNOSIS_SECONDS, _DIAGNOSIS_SECONDS)
        if cause := likely_cause(stub.address, self._tls, seconds):
            error = UnavailableError(f"no answer from {stub.address}: {cause}")
            if len(self._addresses) == 1:
                raise error from None
        return error

    def _shut(self) -> list[Any]:
        """Refuse further calls, and hand over the channels to close."""
        if os.getpid() != self._process:  # they are the parent's
            return []
        with self._lock:
            self._closed = True
            return self._replicas.channels if self._replicas else []


def _was_silence(error: Error) -> bool:
    return isinstance(error, DeadlineExceededError) or bool(re.search("time(d )?out", str(error)))


def _open_channel(module: Any, tls: Tls | None, max_message_bytes: int, address: str) -> Any:
    options = channel_options(address, max_message_bytes)
    if address.startswith("unix:"):  # gRPC reads it as a URI
        address = address.replace("#", "%23").replace("?", "%3F")
    if tls:
        return module.secure_channel(address, tls.credentials, options)
    return module.insecure_channel(address, options)
