"""The server's settings. Each is a flag, and a FLEXLP_* variable that the flag overrides."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any

from flexlp._core.credentials import read_switch
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.wire.protocol import MAX_MESSAGE_BYTES, is_loopback
from flexlp_server.service.machine import usable_cores, usable_memory

Reader = Callable[[str, str], Any]


def _ranged(kind: type, least: float, most: float = 2**31 - 1) -> Reader:
    def read(text: str, place: str) -> Any:
        try:
            if least <= (value := kind(text)) <= most:
                return value
        except ValueError:
            pass
        what = "a whole number" if kind is int else "a number"
        raise InvalidInputError(
            f"{place}: must be {what} from {least} to {most}, got {shown(text)}"
        )

    return read


def _one_of(*words: str) -> Reader:
    def read(text: str, place: str) -> str:
        if text.lower() not in words:
            raise InvalidInputError(
                f"{place}: must be one of {', '.join(words)}, got {shown(text)}"
            )
        return text.lower()

    return read


def _host_and_port(text: str, place: str) -> str:
    match = re.fullmatch(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+):([0-9]{1,5})", text)
    if not match or int(match[2]) > 65535:
        raise InvalidInputError(f"{place}: expected HOST:PORT, got {shown(text)}")
    return text


def _address(text: str, place: str) -> str:
    return text if re.fullmatch("unix:.+", text) else _host_and_port(text, place)


def _origins(text: str, place: str) -> tuple[str, ...]:
    origins = tuple(origin.strip().lower() for origin in text.split(","))
    for origin in origins:
        if not re.fullmatch(r"https?://(\[[0-9a-f:.]+\]|[\w.-]+)(:[0-9]{1,5})?", origin):
            raise InvalidInputError(
                f"{place}: expected origins such as https://example.com, got {shown(origin)}"
            )
    return origins


def _path(text: str, place: str) -> str:
    return text


def _setting(default: Any, read: Reader, metavar: str, help: str) -> Any:
    return field(default=default, metadata={"read": read, "metavar": metavar, "help": help})


_COUNT, _SECONDS = _ranged(int, 1), _ranged(float, 0, 10**6)
_OWN_PART = 0.9  # of the container's memory; the rest covers what grows between two looks
_LEAST_MEMORY = 400_000_000  # the server, two workers and a small request


@dataclass(frozen=True)
class Settings:
    listen: str = _setting(
        "127.0.0.1:50051", _address, "HOST:PORT", "where to listen; also unix:PATH"
    )
    workers: int = _setting(usable_cores(), _ranged(int, 1, 4096), "N", "solves at once")
    queue: int = _setting(32, _ranged(int, 0, 10_000), "N", "calls that may wait for a solver")
    max_streams: int = _setting(64, _ranged(int, 1, 10_000), "N", "open sweeps, curves and batches")
    max_message_bytes: int = _setting(MAX_MESSAGE_BYTES, _COUNT, "N", "size of a request")
    max_memory_bytes: int = _setting(
        max(int(_OWN_PART * usable_memory()), _LEAST_MEMORY),
        _ranged(int, _LEAST_MEMORY, 2**63),
        "N",
        "memory for the server, its workers and every message",
    )
    max_variables: int = _setting(2_000_000, _COUNT, "N", "variables in a problem")
    max_rows: int = _setting(2_000_000, _COUNT, "N", "rows in a problem")
    max_nonzeros: int = _setting(10_000_000, _COUNT, "N", "matrix entries in a problem")
    max_objectives: int = _setting(100, _COUNT, "N", "objectives in a problem")
    max_sweep_points: int = _setting(100_001, _COUNT, "N", "points in a sweep")
    max_solve_seconds: float = _setting(
        600.0, _ranged(float, 0.001, 10**9), "S", "solver time for a request"
    )
    max_connection_seconds: float = _setting(
        300.0, _ranged(float, 1, 10**6), "S", "age at which a client is asked to reconnect"
    )
    drain_delay_seconds: float = _setting(
        0.0, _SECONDS, "S", "after SIGTERM, time for which new calls are still taken"
    )
    drain_seconds: float = _setting(30.0, _SECONDS, "S", "then, time for calls in flight to finish")
    tls_cert: str | None = _setting(None, _path, "FILE", "the server's PEM certificate chain")
    tls_key: str | None = _setting(None, _path, "FILE", "its private key")
    tls_client_ca: str | None = _setting(
        None, _path, "FILE", "require client certificates signed by this authority"
    )
    token_file: str | None = _setting(
        None, _path, "FILE", "require one of these bearer tokens, one per line; or set FLEXLP_TOKEN"
    )
    allow_insecure: bool = _setting(
        False, read_switch, "", "listen beyond loopback though TLS or authentication is missing"
    )
    http_listen: str | None = _setting(
        None, _host_and_port, "HOST:PORT", "also serve the commands over HTTP"
    )
    http_origins: tuple[str, ...] = _setting(
        (), _origins, "ORIGINS", "those whose pages may call over HTTP, with commas between"
    )
    health_listen: str | None = _setting(
        None, _host_and_port, "HOST:PORT", "also serve health alone, without TLS, for probes"
    )
    metrics_listen: str | None = _setting(
        None, _host_and_port, "HOST:PORT", "serve Prometheus metrics"
    )
    capture_dir: str | None = _setting(
        None, _path, "FOLDER", "keep the requests that meet a fault, for flexlp replay"
    )
    log_format: str = _setting(
        "auto",
        _one_of("auto", "json", "console"),
        "FORMAT",
        "json, console, or auto for console on a terminal",
    )
    log_level: str = _setting(
        "info", _one_of("info", "warning", "error"), "LEVEL", "info, warning or error"
    )
    token: str | None = field(default=None, repr=False)  # no flag: other users can read those


_OPTIONS = [option for option in fields(Settings) if option.metadata]
_CLIENT_VARIABLES = ("SERVER", "TOKEN", "TLS", "CA_FILE", "CERT_FILE", "KEY_FILE")
VARIABLES = [f"FLEXLP_{name}" for name in (*(o.name.upper() for o in _OPTIONS), *_CLIENT_VARIABLES)]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="flexlp serve",
        description="Run the server. Each flag is also a variable: --max-rows is FLEXLP_MAX_ROWS.",
        allow_abbrev=False,
    )
    for option in _OPTIONS:
        about = option.metadata
        if option.default is False:
            parser.add_argument(
                flag(option.name), action="store_const", const="1", help=about["help"]
            )
        else:
            default = "" if option.default in (None, ()) else f" (default: {option.default})"
            parser.add_argument(
                flag(option.name), metavar=about["metavar"], help=about["help"] + default
            )
    return parser


def asks_for_json(arguments: Sequence[str], environment: Mapping[str, str]) -> bool:
    """Found apart from the other settings, since a fault in those must be logged that way too."""
    words = [part for word in arguments for part in word.split("=", 1)]
    given = [value for name, value in pairwise(words) if name == "--log-format"]
    return [environment.get("FLEXLP_LOG_FORMAT", ""), *given][-1].lower() == "json"


def read_settings(arguments: Sequence[str], environment: Mapping[str, str]) -> Settings:
    flags = vars(_parser().parse_args(arguments)) if arguments else {}
    values: dict[str, Any] = {}
    for option in _OPTIONS:
        variable, read = f"FLEXLP_{option.name.upper()}", option.metadata["read"]
        if flags.get(option.name) is not None:
            values[option.name] = read(flags[option.name], flag(option.name))
        elif environment.get(variable):
            values[option.name] = read(environment[variable], variable)
    # An empty token is an error, not an open door: it is what a missing secret expands to.
    if flags.get("token_file") == "":
        raise InvalidInputError("--token-file: the path is empty")
    token = None if flags.get("token_file") else environment.get("FLEXLP_TOKEN")
    settings = Settings(**values, token=token)
    _check_access(settings)
    return settings


def _check_access(s: Settings) -> None:
    if (s.tls_cert is None) != (s.tls_key is None):
        raise InvalidInputError("TLS needs both --tls-cert and --tls-key")
    if "" in (s.tls_cert, s.tls_key, s.tls_client_ca):
        raise InvalidInputError("TLS: a file's path is empty")
    if s.tls_client_ca and not s.tls_cert:
        raise InvalidInputError("--tls-client-ca needs --tls-cert and --tls-key")
    missing = []
    if not s.tls_cert:
        missing.append("TLS (--tls-cert, --tls-key)")
    if not (s.token or s.token_file or s.tls_client_ca):
        missing.append("caller authentication (--token-file, FLEXLP_TOKEN or --tls-client-ca)")
    exposed = [a for a in (s.listen, s.http_listen) if a and not is_loopback(a)]
    if missing and exposed and not s.allow_insecure:
        raise InvalidInputError(
            f"listening on {exposed[0]} is beyond loopback and needs {' and '.join(missing)}; "
            "or pass --allow-insecure if a proxy or the network provides that"
        )
