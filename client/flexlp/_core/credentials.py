"""Reading tokens, certificates and switches, which both ends of a call do."""

from __future__ import annotations

import os
import re
from pathlib import Path

from flexlp._core.errors import InvalidInputError, shown

File = str | os.PathLike[str] | None
HEADER_TEXT = re.compile(r"[\x20-\x7e]*")


def read_secret(path: str | os.PathLike[str], what: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError(f"{what}: cannot read {path}: {error.strerror}") from None


def read_tokens(token: str | None, token_file: File) -> list[str]:
    """The token given, or those in the file, one per line."""
    if token is not None and token_file:
        raise InvalidInputError("give a token or a token file, not both")
    if token_file:
        token = read_secret(token_file, "token file").decode("utf-8-sig", errors="replace")
    if token is None:
        return []
    tokens = [line.strip() for line in token.splitlines() if line.strip()]
    if not tokens or not all(HEADER_TEXT.fullmatch(t) for t in tokens):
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
