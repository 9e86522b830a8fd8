"""The OpenAPI description, made from the command line's table of options."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from flexlp._cli.served import ServedOption, served
from flexlp._core.version import __version__
from flexlp_server.service.http.exchange import JSON, LINES, OTHER_FILE, OUTPUTS, STREAMS
from flexlp_server.service.http.problems import MEDIA_TYPE

Schema = dict[str, Any]

_SCHEMA_FILE = Path(__file__).with_name("problem.schema.json")
_SCHEMAS = "#/components/schemas/"
_TEXT = {"type": "string"}
_TYPES = {
    "switch": "boolean",
    "integer": "integer",
    "number": "number",
    "text": ["string", "number"],
}
_OUTPUT = {
    **_TEXT,
    "description": "json, report, xlsx or csv; for convert and repair, a problem's format too",
    "default": "json",
}
_TEXT_FILE = {
    "type": "object",
    "description": "A file of text. Its name gives its format.",
    "properties": {"filename": _TEXT, "text": _TEXT},
    "required": ["filename", "text"],
    "additionalProperties": False,
}
_VIOLATION = {
    "type": "object",
    "properties": {
        "field": _TEXT,
        "index": {"type": ["integer", "null"]},
        "name": {"type": ["string", "null"]},
        "description": _TEXT,
    },
}
_ERROR = {
    "type": "object",
    "properties": {
        **dict.fromkeys(("type", "title", "detail", "reason", "request_id"), _TEXT),
        "status": {"type": "integer"},
        "violations": {"type": "array", "items": _VIOLATION},
    },
    "required": ["type", "title", "status", "detail"],
}


def problem_schema() -> Schema:
    return dict(json.loads(_SCHEMA_FILE.read_bytes()))


def openapi() -> Schema:
    problem = json.loads(json.dumps(problem_schema()).replace("#/$defs/", _SCHEMAS))
    del problem["$schema"]
    parts = problem.pop("$defs")
    return {
        "openapi": "3.1.0",
        "info": {"title": "flexlp", "version": __version__},
        "security": [{"token": []}, {}],
        "paths": {f"/v1/{command}": {"post": _operation(command)} for command in served()},
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": {"Problem": problem, "TextFile": _TEXT_FILE, "Error": _ERROR, **parts},
        },
    }


def _operation(command: str) -> Schema:
    printed = {LINES: {}} if command in STREAMS else {JSON: {"schema": {"type": "object"}}}
    files: Schema = {kind.partition(";")[0]: {} for kind in (*OUTPUTS.values(), OTHER_FILE)}
    bodies = {JSON: _body(command, False), "multipart/form-data": _body(command, True)}
    return {
        "operationId": command.replace("-", "_"),
        "summary": f"What flexlp {command} does",
        "requestBody": {"required": True, "content": bodies},
        "responses": {
            "200": {"description": "What --json prints, or the file", "content": printed | files},
            "204": {"description": "The command wrote nothing"},
            "default": {
                "description": "Problem details (RFC 9457)",
                "content": {MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}Error"}}},
            },
        },
    }


def _body(command: str, is_form: bool) -> Schema:
    options = served()[command]
    properties = {name: _property(name, option, is_form) for name, option in options.items()}
    schema = {
        "type": "object",
        "properties": {**properties, "output": _OUTPUT},
        "required": [name for name, option in options.items() if option.flag is None],
        "additionalProperties": False,
    }
    return {"schema": schema}


def _property(name: str, option: ServedOption, is_form: bool) -> Schema:
    one: Schema
    if option.kind != "file":
        one = {"type": _TYPES[option.kind]}
    elif is_form:
        one = {**_TEXT, "format": "binary"}
    else:
        document = {"$ref": f"{_SCHEMAS}Problem"} if name == "problem" else {"type": "object"}
        one = {"anyOf": [document, {"$ref": f"{_SCHEMAS}TextFile"}]}
    either = {"anyOf": [one, {"type": "array", "items": one}]} if option.is_repeated else one
    return {**either, "description": option.help}
