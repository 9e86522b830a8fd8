"""One command over HTTP: its body goes to Run, and Run's messages come back as the response."""

from __future__ import annotations

import json
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress

from aiohttp import web

from flexlp._core.errors import CancelledError, TooLargeError
from flexlp._core.wire.protocol import REQUEST_ID_KEY
from flexlp.v1.service_pb2 import RunResponse
from flexlp_server.service.http.bodies import read_body
from flexlp_server.service.http.context import Aborted, Context
from flexlp_server.service.http.problems import problem_of, refusal

Run = Callable[[Iterator[bytes], Context], Generator[bytes, None, None]]

JSON, LINES, OTHER_FILE = "application/json", "application/x-ndjson", "application/octet-stream"
STREAMS = ("sweep", "front", "sweep-confidence", "what-if")
OUTPUTS = {
    "report": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
}
NOTICES_KEY = "flexlp-notices"
_LONGEST_HEADER = 4000  # characters, which every proxy lets through


def _as_header(notices: list[str]) -> str:
    """A JSON list in ASCII, so that no name in a notice can end the line."""
    kept = list[str]()
    for notice in notices:
        if len(json.dumps([*kept, notice])) > _LONGEST_HEADER:
            kept.append(f"Notices left out: {len(notices) - len(kept)}.")
            break
        kept.append(notice)
    return json.dumps(kept)


class Exchange:
    def __init__(self, request: web.Request, command: str, largest_body: int) -> None:
        self._request, self._command, self._largest = request, command, largest_body
        self._size, self._output = request.content_length or 0, ""
        self.context = Context(request, self._size if self._size <= largest_body else 0)
        self._response = web.StreamResponse(headers={REQUEST_ID_KEY: self.context.id})

    def answer(self, run: Run) -> web.StreamResponse:
        """On a thread of its own, which waits for a slow reader as a gRPC call's does."""
        with suppress(CancelledError):
            try:
                with closing(run(self._requests(), self.context)) as messages:
                    for message in map(RunResponse.FromString, messages):
                        self._send(message)
            except Aborted as failure:
                details = problem_of(failure, self.context)
                if not self._response.prepared:
                    return refusal(details, self.context)
                if self._response.content_type == LINES:
                    self._send(RunResponse(json=json.dumps({"error": details})))
                else:  # part of a file must not pass for all of it
                    self.context.cancel()
        if not self._response.prepared:
            self._response.set_status(204)
        return self._response

    def _requests(self) -> Iterator[bytes]:
        """Nothing is read until the gate has admitted the call and asks for its message."""
        if self._size > self._largest:
            raise TooLargeError(
                f"the body has {self._size:,} bytes, and the server takes {self._largest:,}"
            )
        yield self.context.wait_for(self._read())

    async def _read(self) -> bytes:
        run = await read_body(self._request, self._command)
        self._output = run.output
        return run.SerializeToString()

    def _send(self, message: RunResponse) -> None:
        if message.notices and not self._response.prepared:
            self._response.headers[NOTICES_KEY] = _as_header(list(message.notices))
        if message.json:
            line = message.json.rstrip("\n").encode() + b"\n"
            self.context.wait_for(self._write(line, LINES if self._command in STREAMS else JSON))
        if message.content:
            media_type = OUTPUTS.get(self._output, OTHER_FILE)
            self.context.wait_for(self._write(message.content, media_type))

    async def _write(self, part: bytes, media_type: str) -> None:
        if not self._response.prepared:
            self._response.headers["Content-Type"] = media_type
            await self._response.prepare(self._request)
        await self._response.write(part)
