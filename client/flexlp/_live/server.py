"""HTTP on loopback, for the one browser that was given the address."""

from __future__ import annotations

import secrets
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import PurePath
from socketserver import ThreadingTCPServer
from urllib.parse import parse_qsl

from flexlp._core.errors import Error
from flexlp._files.text import MAX_YAML_BYTES, MIB
from flexlp._live.routes import Routes

_MOST_BODY_BYTES = MAX_YAML_BYTES  # that of a sheet
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".csv": "text/csv",
}
_FRAMED_BY_US = "frame-ancestors 'self'"
_ONLY_OUR_OWN = (
    f"default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; {_FRAMED_BY_US}"
)


class LiveServer(ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 32

    def __init__(self, routes: Routes) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.routes, self.token = routes, secrets.token_urlsafe(24)
        self.host = f"127.0.0.1:{self.server_address[1]}"
        self.url = f"http://{self.host}/{self.token}/"


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 30

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page was reloaded or closed
            super().handle()

    def log_message(self, *_: object, **__: object) -> None:
        """Nothing is logged, since each path holds the token."""

    def _answer(self) -> None:
        path, _, asked = self.path.partition("?")
        token, slash, route = path.removeprefix("/").partition("/")
        if refusal := self._refusal(token * bool(slash)):
            return self._send(*refusal)
        routes, query = self.server.routes, dict(parse_qsl(asked))
        try:
            if self.command == "GET":
                found = routes.get(route, query)
            else:
                body = self.rfile.read(int(self.headers.get("Content-Length", "0")))
                found = routes.post(route, query, body)
        except Error as error:
            return self._send(HTTPStatus.BAD_REQUEST, str(error))
        if found is None:
            return self._send(HTTPStatus.NOT_FOUND, "there is no such page")
        return self._send(HTTPStatus.OK, found[1], found[0])

    do_GET = do_POST = _answer

    def _refusal(self, token: str) -> tuple[HTTPStatus, str] | None:
        host, headers = self.server.host, self.headers
        origin, length = f"http://{host}", headers.get("Content-Length", "0")
        if headers.get_all("Host") != [host] or headers.get("Origin", origin) != origin:
            return HTTPStatus.FORBIDDEN, "other hosts and origins are refused"
        if not secrets.compare_digest(token.encode(), self.server.token.encode()):
            return HTTPStatus.FORBIDDEN, "use the whole address that flexlp open printed"
        if "Transfer-Encoding" in headers or not (length.isascii() and length.isdigit()):
            return HTTPStatus.LENGTH_REQUIRED, "a body needs its length"
        if float(length) > _MOST_BODY_BYTES:
            return HTTPStatus(413), f"the limit is {_MOST_BODY_BYTES // MIB} MiB"
        return None

    def _send(self, status: HTTPStatus, content: bytes | str, name: str = "") -> None:
        body = content.encode(errors="replace") if isinstance(content, str) else content
        self.send_response(status)
        for header, value in {
            "Content-Type": f"{_TYPES.get(PurePath(name).suffix, 'text/plain')}; charset=utf-8",
            "Content-Length": str(len(body)),
            # The report brings a stricter policy of its own.
            "Content-Security-Policy": _FRAMED_BY_US if name == "report.html" else _ONLY_OUR_OWN,
            "Cache-Control": "no-store",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }.items():
            self.send_header(header, value)
        self.end_headers()
        self.wfile.write(body)
