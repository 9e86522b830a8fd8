"""Reading tokens, certificates and switches, which both ends of a call do."""

from __future__ import annotations

import base64
import os
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from flexlp._core.errors import InvalidInputError, shown

File = str | os.PathLike[str] | None
HEADER_TEXT = re.compile(r"[\x20-\x7e]*")
_TERMS = re.compile(r"(^|\s+)(name|workers)=.*")  # a token may itself hold spaces


def read_secret(path: str | os.PathLike[str], what: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError(f"{what}: cannot read {path}: {error.strerror}") from None


class TokenLine(NamedTuple):
    token: str
    terms: str
    """What follows it in a file, for the server: `name=nightly workers=2`."""


def read_tokens(token: str | None, token_file: File) -> list[TokenLine]:
    """The token given, or those in the file, one per line."""
    if token is not None and token_file:
        raise InvalidInputError("give a token or a token file, not both")
    if token_file:
        token = read_secret(token_file, "token file").decode("utf-8-sig", errors="replace")
    if token is None:
        return []
    tokens = []
    for line in filter(None, map(str.strip, token.splitlines())):
        terms = _TERMS.search(line) if token_file else None
        tokens.append(TokenLine(line[: terms.start()], terms[0]) if terms else TokenLine(line, ""))
    if not tokens or not all(t.token and HEADER_TEXT.fullmatch(t.token) for t in tokens):
        raise InvalidInputError("token: must be printable ASCII, and not empty")
    return tokens


def check_pem(authority: File, certificate: File, key: File) -> None:
    """gRPC reports a bad file only as a failed handshake, so OpenSSL has a look first."""
    import ssl

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    what = f"{authority} is not a PEM certificate"
    try:
        if authority:
            context.load_verify_locations(authority)
        if certificate:
            what = f"{certificate} and {key} are not a PEM certificate and its unencrypted key"
            context.load_cert_chain(certificate, key, password=b"")
    except OSError as error:
        raise InvalidInputError(f"TLS: {what} ({error.strerror})") from None


def read_switch(value: str, place: str) -> bool:
    if value.lower() in ("1", "true", "yes", "on"):
        return True
    if value.lower() in ("0", "false", "no", "off"):
        return False
    raise InvalidInputError(f"{place}: must be true or false, got {shown(value)}")


_VALIDITY = re.compile(rb"\x30[\x1e\x20\x22]" + 2 * rb"(?:\x17\x0d|\x18\x0f)(\d{12}|\d{14})Z")
# How a certificate names an RSA, a P-256 and a P-384 key.
_USABLE_KEYS = ("06092a864886f70d010101", "020106082a8648ce3d030107", "020106052b81040022")
UNUSABLE_KEY = "has a kind of key that gRPC cannot use: take RSA, P-256 or P-384"


class Certificate(NamedTuple):
    """The little that is needed of a certificate, found without a parser for the whole."""

    starts: datetime
    expires: datetime
    has_usable_key: bool

    @staticmethod
    def first_in(pem: bytes) -> Certificate | None:
        block = re.search(rb"BEGIN CERTIFICATE-+([^-]*)", pem)
        content = base64.b64decode(block[1] + b"==") if block else b""
        if not (dates := _VALIDITY.search(content)):
            return None
        usable = any(bytes.fromhex(key) in content for key in _USABLE_KEYS)
        return Certificate(_moment(dates[1]), _moment(dates[2]), usable)

    @property
    def lapse(self) -> str | None:
        """Why it is not valid now, if it is not."""
        if datetime.now(UTC) > self.expires:
            return f"expired on {self.expires:%Y-%m-%d}"
        return f"is not valid until {self.starts}" if datetime.now(UTC) < self.starts else None


def _moment(digits: bytes) -> datetime:
    century = b"" if len(digits) == 14 else b"20" if digits < b"50" else b"19"
    return datetime.strptime((century + digits).decode(), "%Y%m%d%H%M%S").replace(tzinfo=UTC)
