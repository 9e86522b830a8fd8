"""Who may call: TLS credentials and bearer tokens."""

from __future__ import annotations

import hashlib
import hmac
from typing import Any

import grpc

from flexlp._core.credentials import UNUSABLE_KEY, Certificate, check_pem, read_secret, read_tokens
from flexlp._core.errors import AuthenticationError, InvalidInputError
from flexlp_server.service.settings import Settings


class Identity:
    """The server's certificate and its callers' authority. A new connection gets the latest."""

    def __init__(self, settings: Settings) -> None:
        self.files = (settings.tls_key, settings.tls_cert, settings.tls_client_ca)
        self.certificate: Certificate | None = None
        self._configuration: Any = None
        self._offered: Any = None
        self.read()

    def credentials(self) -> grpc.ServerCredentials:
        def newer() -> Any:
            offered, self._offered = self._offered, self._configuration
            return None if offered is self._offered else self._offered

        self._offered = self._configuration
        return grpc.dynamic_ssl_server_credentials(self._offered, newer, bool(self.files[2]))

    def read(self) -> None:
        """Raises, and changes nothing, unless the files can be used."""
        flags = ("--tls-key", "--tls-cert", "--tls-client-ca")

        def contents() -> list[bytes]:
            return [
                read_secret(f, flag) if f else b""
                for f, flag in zip(self.files, flags, strict=True)
            ]

        key, chain, authority = contents()
        check_pem(*reversed(self.files))
        if contents() != [key, chain, authority]:
            raise InvalidInputError("TLS: the files changed while they were read")
        new, old = Certificate.first_in(chain), self.certificate
        if new and not new.has_usable_key:
            raise InvalidInputError(f"--tls-cert: {self.files[1]} {UNUSABLE_KEY}")
        if new and new.lapse and old and not old.lapse:
            raise InvalidInputError(f"--tls-cert: {self.files[1]} {new.lapse}")
        self.certificate = new
        self._configuration = grpc.ssl_server_certificate_configuration(
            [(key, chain)], authority or None
        )


def certificate_name(context: grpc.ServicerContext) -> str:
    """Of the caller: its common name, or else its first other name."""
    peer = context.auth_context()
    names = [*peer.get("x509_common_name", ()), *peer.get("x509_subject_alternative_name", ()), b""]
    return "certificate:" + ascii(names[0].decode(errors="replace")[:100])[1:-1]


class Tokens:
    """Keeps digests alone, so that comparing takes the same time whatever the length."""

    def __init__(self, settings: Settings) -> None:
        self._token, self.files = settings.token, (settings.token_file,)
        self.read()

    def read(self) -> None:
        """Raises, and changes nothing, unless the file has tokens."""
        self._digests = [_digest(token) for token in read_tokens(self._token, self.files[0])]

    def check(self, authorization: str) -> str:
        """The token's name in the log, which is its place among the tokens."""
        if not self._digests:
            return ""
        scheme, _, token = authorization.partition(" ")
        offered = _digest(token.strip())
        matches = [hmac.compare_digest(offered, digest) for digest in self._digests]
        if scheme.lower() != "bearer" or not any(matches):
            raise AuthenticationError("a valid bearer token is required")
        return f"token:{matches.index(True) + 1}"


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
