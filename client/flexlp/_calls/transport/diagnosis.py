"""The likely cause of a connection that was closed at once. gRPC says only "Socket closed"."""

from __future__ import annotations

import os
import socket
import ssl
from contextlib import suppress

from flexlp._calls.transport.security import Tls
from flexlp._core.credentials import UNUSABLE_KEY, Certificate, read_secret
from flexlp._core.wire.protocol import host_and_port, is_loopback

_PROXIES = ("grpc_proxy", "https_proxy", "http_proxy")
_HELLO = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes.fromhex("000000040000000000")


def likely_cause(address: str, tls: Tls | None, seconds: float) -> str | None:
    """Found by one more handshake with the same address, which sends no token and no problem."""
    if address.startswith("unix") or (not is_loopback(address) and any(map(os.getenv, _PROXIES))):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(["h2"])
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    host, port = host_and_port(address)
    with suppress(OSError, ValueError), socket.create_connection((host, int(port)), seconds) as raw:
        if tls and tls.cert_file:
            context.load_cert_chain(tls.cert_file, tls.key_file)
        try:
            with context.wrap_socket(raw, server_hostname=host) as secure:
                return _after_handshake(secure, tls)
        except ssl.SSLError as error:
            if tls and error.reason in ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE"):
                return "that port does not use TLS: switch TLS off"
            if "ALERT" in str(error.reason):  # how TLS 1.2 refuses a certificate
                return _refusal(tls)
    return None


def _after_handshake(secure: ssl.SSLSocket, tls: Tls | None) -> str | None:
    if tls:
        pem = ssl.DER_cert_to_PEM_cert(secure.getpeercert(binary_form=True) or b"")
        if (theirs := Certificate.first_in(pem.encode())) and theirs.lapse:
            return f"the server's certificate {theirs.lapse}"
        with suppress(ssl.SSLError, ConnectionError):
            secure.sendall(_HELLO)
            if secure.recv(1):
                return _fault_of_own(tls)
    return _refusal(tls)


def _refusal(tls: Tls | None) -> str:
    if tls is None:
        return "that port uses TLS: give ca_file (--ca-file), or tls=True (--tls)"
    if not tls.cert_file:
        return "the server seems to need a client certificate: give cert_file and key_file"
    return _fault_of_own(tls) or (
        f"the server seems not to trust the authority that signed {tls.cert_file}"
    )


def _fault_of_own(tls: Tls) -> str | None:
    own = Certificate.first_in(read_secret(tls.cert_file, "cert_file")) if tls.cert_file else None
    fault = own and (own.lapse or (None if own.has_usable_key else UNUSABLE_KEY))
    return f"the client certificate {tls.cert_file} {fault}" if fault else None
