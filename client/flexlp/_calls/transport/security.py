"""The client's TLS and token settings, from arguments or the environment."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import grpc

from flexlp._core.credentials import (
    HEADER_TEXT,
    File,
    check_pem,
    read_secret,
    read_switch,
    read_tokens,
)
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.wire.protocol import is_loopback

Metadata = tuple[tuple[str, str], ...]


class Tls(NamedTuple):
    credentials: grpc.ChannelCredentials
    cert_file: File
    key_file: File


class Bearer:
    """The caller's token, if it has one."""

    def __init__(self, token: str | None, file: File = None) -> None:
        self._token, self._file = token, file
        self.header = self._read()

    def has_changed_from(self, refused: Metadata) -> bool:
        """Reads the file again. One that cannot be used now changes nothing."""
        with suppress(InvalidInputError):
            self.header = self._read()
        return self.header != refused

    def _read(self) -> Metadata:
        tokens = read_tokens(self._token, self._file)
        return tuple(("authorization", f"Bearer {line.token}") for line in tokens[:1])


def checked_metadata(metadata: Mapping[str, str] | None) -> Metadata:
    for key, value in (metadata or {}).items():
        if not re.fullmatch(r"[0-9a-z_.-]+", key.lower()) or key.lower().endswith("-bin"):
            raise InvalidInputError(f"metadata: {shown(key)} is not a valid text key")
        if not isinstance(value, str) or not HEADER_TEXT.fullmatch(value):
            raise InvalidInputError(f"metadata: the value of {shown(key)} must be printable ASCII")
    return tuple((key.lower(), value) for key, value in (metadata or {}).items())


def client_security(
    addresses: Sequence[str],
    tls: bool | None,
    ca_file: File,
    cert_file: File,
    key_file: File,
    token: str | None,
    token_file: File,
) -> tuple[Tls | None, Bearer]:
    def variable(name: str) -> str | None:
        return os.environ.get(f"FLEXLP_{name}") or None

    files = {
        "ca_file": ca_file or variable("CA_FILE"),
        "cert_file": cert_file or variable("CERT_FILE"),
        "key_file": key_file or variable("KEY_FILE"),
    }
    if tls is None and (setting := variable("TLS")):
        tls = read_switch(setting, "FLEXLP_TLS")
    if token is None and not token_file:
        token, token_file = variable("TOKEN"), variable("TOKEN_FILE")
    bearer = Bearer(token, token_file)
    if tls is False and (ca_file or cert_file or key_file):
        raise InvalidInputError("TLS is switched off, but a certificate file is given")
    if tls is False or not (tls or any(files.values())):
        if bearer.header and tls is None and not all(map(is_loopback, addresses)):
            raise InvalidInputError(
                "the token would cross the network in clear: turn TLS on, "
                "or accept that with tls=False (--no-tls)"
            )
        return None, bearer
    if bool(files["cert_file"]) != bool(files["key_file"]):
        raise InvalidInputError("mutual TLS needs both cert_file and key_file")
    authority, certificate, key = (read_secret(p, what) if p else None for what, p in files.items())
    check_pem(*files.values())
    credentials = grpc.ssl_channel_credentials(authority, key, certificate)
    return Tls(credentials, files["cert_file"], files["key_file"]), bearer
