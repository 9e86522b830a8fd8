"""Who may call: TLS credentials and bearer tokens."""

from __future__ import annotations

import hashlib
import hmac

import grpc

from flexlp._core.credentials import UNUSABLE_KEY, Certificate, check_pem, read_secret, read_tokens
from flexlp._core.errors import AuthenticationError, InvalidInputError
from flexlp_server.service.settings import Settings


def server_credentials(s: Settings) -> grpc.ServerCredentials | None:
    if not (s.tls_cert and s.tls_key):
        return None
    pair = (read_secret(s.tls_key, "--tls-key"), read_secret(s.tls_cert, "--tls-cert"))
    authority = read_secret(s.tls_client_ca, "--tls-client-ca") if s.tls_client_ca else None
    check_pem(s.tls_client_ca, s.tls_cert, s.tls_key)
    if (certificate := certificate_of(s)) and not certificate.has_usable_key:
        raise InvalidInputError(f"--tls-cert: {s.tls_cert} {UNUSABLE_KEY}")
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=bool(authority))


def certificate_of(s: Settings) -> Certificate | None:
    return Certificate.first_in(read_secret(s.tls_cert, "--tls-cert")) if s.tls_cert else None


def certificate_name(context: grpc.ServicerContext) -> str:
    """Of the caller: its common name, or else its first other name."""
    peer = context.auth_context()
    names = [*peer.get("x509_common_name", ()), *peer.get("x509_subject_alternative_name", ()), b""]
    return "certificate:" + ascii(names[0].decode(errors="replace")[:100])[1:-1]


class Tokens:
    """Keeps digests alone, so that comparing takes the same time whatever the length."""

    def __init__(self, settings: Settings) -> None:
        self._digests = [_digest(t) for t in read_tokens(settings.token, settings.token_file)]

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
