"""Errors as problem details (RFC 9457)."""

from __future__ import annotations

import json
from http import HTTPStatus
from typing import Any

from aiohttp import web

from flexlp._core.wire.bad_request import DETAILS_KEY, read_details
from flexlp._core.wire.protocol import PASS_ON_KEY, REASON_KEY, REQUEST_ID_KEY
from flexlp_server.service.http.context import Aborted, Context

MEDIA_TYPE = "application/problem+json"
_STATUSES = {
    "INVALID_ARGUMENT": 400,
    "UNAUTHENTICATED": 401,
    "RESOURCE_EXHAUSTED": 413,
    "UNIMPLEMENTED": 501,
    "UNAVAILABLE": 503,
    "CANCELLED": 503,
    "DEADLINE_EXCEEDED": 504,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


def problem(status: int, detail: str, **more: Any) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "detail": detail, **more}


def problem_of(failure: Aborted, context: Context) -> dict[str, Any]:
    reason = context.trailers.get(REASON_KEY, "cancelled")
    violations = [
        {"field": v.field, "index": v.index, "name": v.name, "description": v.description}
        for v in read_details(context.trailers.get(DETAILS_KEY, b""))
    ]
    status = 503 if reason == "busy" else _STATUSES.get(failure.code.name, 500)
    return problem(
        status, str(failure), reason=reason, request_id=context.id, violations=violations
    )


def refusal(details: dict[str, Any], context: Context | None = None) -> web.Response:
    status, trailers = details["status"], context.trailers if context else {}
    headers = {key: trailers[key] for key in (REQUEST_ID_KEY, PASS_ON_KEY) if key in trailers}
    return web.Response(
        status=status,
        body=f"{json.dumps(details)}\n".encode(),
        content_type=MEDIA_TYPE,
        headers=headers | _HEADERS.get(status, {}),
    )
