"""The HTTP listener: its routes, its origins, and the thread that runs its event loop."""

from __future__ import annotations

import asyncio
import json
import logging
import ssl
import threading
from collections.abc import Callable, Coroutine
from functools import partial
from typing import TYPE_CHECKING, Any

from aiohttp import web
from aiohttp.typedefs import Handler

from flexlp._cli.served import served
from flexlp._core.errors import shown, suggestion
from flexlp._core.wire.protocol import REQUEST_ID_KEY
from flexlp_server.service.frames import described
from flexlp_server.service.http.context import Aborted, Context
from flexlp_server.service.http.exchange import NOTICES_KEY, Exchange
from flexlp_server.service.http.openapi import openapi, problem_schema
from flexlp_server.service.http.problems import problem, problem_of, refusal
from flexlp_server.service.listeners import ListenError, split
from flexlp_server.service.settings import Settings

if TYPE_CHECKING:
    from flexlp_server.service.access import Identity
    from flexlp_server.service.server import Server

_EXPOSED = f"{REQUEST_ID_KEY}, {NOTICES_KEY}, retry-after"
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, POST",
    "Access-Control-Allow-Headers": f"authorization, content-type, traceparent, {REQUEST_ID_KEY}",
    "Access-Control-Max-Age": "600",
}


class _LatestCertificate(ssl.SSLContext):
    """Gives each new connection the certificate and the authority in force."""

    identity: Identity

    def wrap_bio(self, *arguments: Any, **keywords: Any) -> ssl.SSLObject:
        assert self.identity.for_http
        return self.identity.for_http.wrap_bio(*arguments, **keywords)


class HttpFront:
    def __init__(
        self, settings: Settings, server: Server, is_serving: Callable[[], bool], grace: float
    ) -> None:
        """`grace` is the seconds that the last answers get to leave, once it is stopped."""
        self._server, self._is_serving, self._origins = server, is_serving, settings.http_origins
        self._largest = server.gate.allowance.largest_message
        app = web.Application(middlewares=[self._guard], client_max_size=self._largest)
        app.on_response_prepare.append(self._add_headers)
        for command in served():
            app.router.add_post(f"/v1/{command}", partial(self._run, command))
        for name, document in (("openapi", openapi()), ("problem.schema", problem_schema())):
            app.router.add_get(f"/v1/{name}.json", partial(self._describe, json.dumps(document)))
        app.router.add_get("/health", self._health)
        self._paths = [resource.canonical for resource in app.router.resources()]
        silent = logging.Logger("http", logging.CRITICAL)  # it would quote headers, tokens too
        self._runner = web.AppRunner(
            app,
            handler_cancellation=True,
            auto_decompress=False,
            access_log=None,
            logger=silent,
            keepalive_timeout=settings.max_connection_seconds,
            shutdown_timeout=grace,
        )
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="flexlp-http", daemon=True).start()

    def start(self, address: str) -> str:
        """The address really bound, which differs where the port was 0."""
        try:
            self._wait_for(self._listen(*split(address)))
        except OSError as error:
            raise ListenError(address, error.strerror or str(error)) from None
        return f"{address.rpartition(':')[0]}:{self._runner.addresses[0][1]}"

    def stop(self) -> None:
        self._wait_for(self._runner.cleanup())

    def _wait_for(self, step: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(step, self._loop).result()

    async def _listen(self, host: str, port: int) -> None:
        tls = None
        if identity := self._server.identity:
            tls = _LatestCertificate(ssl.PROTOCOL_TLS_SERVER)
            tls.identity = identity
        await self._runner.setup()
        await web.TCPSite(self._runner, host, port, ssl_context=tls).start()

    async def _run(self, command: str, request: web.Request) -> web.StreamResponse:
        exchange, server = Exchange(request, command, self._largest), self._server
        run = server.handlers["Run"].stream_stream
        try:
            return await self._loop.run_in_executor(server.threads, exchange.answer, run)
        finally:
            exchange.context.end()

    async def _describe(self, document: str, request: web.Request) -> web.Response:
        """To those who may call Info, and logged as that."""
        context, info = Context(request), self._server.handlers["Info"].stream_unary
        try:
            await self._loop.run_in_executor(self._server.threads, info, iter(()), context)
        except Aborted as failure:
            return refusal(problem_of(failure, context), context)
        return web.json_response(text=document)

    async def _health(self, request: web.Request) -> web.Response:
        if self._is_serving():
            return web.json_response({"status": "serving"})
        return refusal(problem(503, "the server is not serving"))

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        origin, log = request.headers.get("Origin"), self._server.telemetry.log
        # Even one that matches Host, since a page can point its own name at this address.
        if origin is not None and origin not in self._origins:
            log("warning", "origin refused", origin=shown(origin))
            return refusal(problem(403, f"Origin: {shown(origin)} is not in --http-origins"))
        if origin and request.method == "OPTIONS":
            return web.Response(status=204, headers=_PREFLIGHT)
        try:
            return await handler(request)
        except web.HTTPMethodNotAllowed as error:
            response = refusal(problem(405, f"this address takes {error.headers['Allow']}"))
            response.headers["Allow"] = error.headers["Allow"]
            return response
        except web.HTTPNotFound:
            hint = suggestion(request.path, self._paths) or "; see /v1/openapi.json"
            return refusal(problem(404, f"there is no {shown(request.path)}{hint}"))
        except Exception as failure:
            frames = described(failure, "").get("frames", [])
            log("error", "http failed", error=type(failure).__name__, frames=frames)
            return refusal(problem(500, "the server failed; its log has the details"))

    async def _add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(
            {"Server": "flexlp", "Vary": "Origin", "X-Content-Type-Options": "nosniff"}
        )
        if (origin := request.headers.get("Origin", "")) in self._origins:
            response.headers["Access-Control-Allow-Origin"] = origin
            response.headers["Access-Control-Expose-Headers"] = _EXPOSED
