"""Who may call: TLS credentials and bearer tokens."""

from __future__ import annotations

import hashlib
import hmac
import math
import re
import ssl
from codecs import BOM_UTF8
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import grpc

from flexlp._core.credentials import UNUSABLE_KEY, Certificate, check_pem, read_secret, read_tokens
from flexlp._core.errors import AuthenticationError, InvalidInputError
from flexlp_server.service.settings import Settings

_TERM = re.compile(r"name=[A-Za-z][\w.-]{0,63}|workers=[1-9][0-9]*", re.ASCII)


class Identity:
    """The server's certificate and its callers' authority. A new connection gets the latest."""

    def __init__(self, settings: Settings) -> None:
        self.files = (settings.tls_key, settings.tls_cert, settings.tls_client_ca)
        self.certificate: Certificate | None = None
        self._configuration: Any = None
        self._offered: Any = None
        self._serves_http = bool(settings.http_listen)
        self.for_http: ssl.SSLContext | None = None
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
                read_secret(f, flag).replace(BOM_UTF8, b"") if f else b""
                for f, flag in zip(self.files, flags, strict=True)
            ]

        key, chain, authority = contents()
        check_pem(*reversed(self.files))
        for_http = _http_context(*self.files) if self._serves_http else None
        if contents() != [key, chain, authority]:
            raise InvalidInputError("TLS: the files changed while they were read")
        new, old = Certificate.first_in(chain), self.certificate
        if new and not new.has_usable_key:
            raise InvalidInputError(f"--tls-cert: {self.files[1]} {UNUSABLE_KEY}")
        if new and new.lapse and old and not old.lapse:
            raise InvalidInputError(f"--tls-cert: {self.files[1]} {new.lapse}")
        if not _grpc_accepts(key, chain, authority):
            files = ", ".join(filter(None, self.files))
            raise InvalidInputError(f"TLS: gRPC cannot use {files}: write them as plain PEM")
        self.certificate, self.for_http = new, for_http
        self._configuration = grpc.ssl_server_certificate_configuration(
            [(key, chain)], authority or None
        )


def _http_context(key: str | None, chain: str | None, authority: str | None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(chain or "", key, password="")
        if authority:
            context.verify_mode = ssl.CERT_REQUIRED
            context.load_verify_locations(authority)
    except OSError as error:
        raise InvalidInputError(f"TLS: HTTP cannot use these files: {error}") from None
    return context


def _grpc_accepts(key: bytes, chain: bytes, authority: bytes) -> bool:
    """It is stricter than OpenSSL, and a running server keeps its old certificate in silence.
    Only binding a port tells, so a server without services does that for a moment."""
    trial = grpc.server(ThreadPoolExecutor(1))
    credentials = grpc.ssl_server_credentials([(key, chain)], authority or None, bool(authority))
    try:
        trial.add_secure_port("127.0.0.1:0", credentials)
    except RuntimeError:
        return False
    trial.start()  # or stopping would not free the port
    trial.stop(0).wait()
    return True


def certificate_name(context: grpc.ServicerContext) -> str:
    """Of the caller: its common name, or else its first other name."""
    peer = context.auth_context()
    names = [*peer.get("x509_common_name", ()), *peer.get("x509_subject_alternative_name", ()), b""]
    return "certificate:" + ascii(names[0].decode(errors="replace")[:100])[1:-1]


class Holder(NamedTuple):
    """Of a token. Tokens with one name have one holder."""

    name: str = ""
    most_workers: float = math.inf


class Tokens:
    """Keeps digests alone, so that comparing takes the same time whatever the length."""

    def __init__(self, settings: Settings) -> None:
        self._token, self.files = settings.token, (settings.token_file,)
        self.read()

    def read(self) -> None:
        """Raises, and changes nothing, unless the file has tokens."""
        known, named = [], dict[str, Holder]()
        for place, line in enumerate(read_tokens(self._token, self.files[0]), 1):
            holder = _holder(line.terms, place)
            if named.setdefault(holder.name, holder) != holder:
                raise InvalidInputError(
                    f"token file: token {place}: tokens with one name need the same workers="
                )
            known.append((_digest(line.token), holder))
        self._known = known

    def check(self, authorization: str) -> Holder:
        if not (known := self._known):
            return Holder()
        scheme, _, token = authorization.partition(" ")
        offered = _digest(token.strip())
        matches = [holder for digest, holder in known if hmac.compare_digest(offered, digest)]
        if scheme.lower() != "bearer" or not matches:
            raise AuthenticationError("a valid bearer token is required")
        return matches[0]


def _holder(terms: str, place: int) -> Holder:
    """Without a name, it goes by its place. An error quotes nothing, since that may be secret."""
    words = terms.split()
    given = dict(word.split("=") for word in words if _TERM.fullmatch(word))
    if len(given) < len(words):
        raise InvalidInputError(
            f"token file: token {place}: expected TOKEN name=NAME workers=N, where NAME is a "
            "letter and up to 63 letters, digits, '.', '_' or '-', and N is at least 1"
        )
    return Holder(f"token:{given.get('name', place)}", float(given.get("workers", math.inf)))


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
