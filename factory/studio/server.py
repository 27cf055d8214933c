"""The studio's web server. It serves one person, on their own machine."""

import json
import logging
import secrets
from collections.abc import Mapping
from typing import Any

from flask import Flask, Response, abort, jsonify, request
from markupsafe import Markup
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from factory.api.results import Run
from factory.basics.arrays import is_text
from factory.basics.documents import parse_document
from factory.basics.shipped_files import TEMPLATES
from factory.errors import FactoryError
from factory.market.market import Market
from factory.reports.rendering import render
from factory.rules.expressions.lookup import available
from factory.spec.schema import load_schema
from factory.studio import panels
from factory.studio.editing import edited, typed_value
from factory.studio.spec_folder import Conflict, SpecFolder
from factory.studio.workbench import Superseded, Workbench

_HOST = "127.0.0.1"
_LARGEST_REQUEST = 1_000_000  # bytes
_MOST_CHOICES = 300


def studio_server(
    bench: Workbench, folder: SpecFolder, banner: str, port: int
) -> tuple[BaseWSGIServer, str]:
    """The server, which listens already, and the address that opens it."""
    token, nonce = secrets.token_urlsafe(24), secrets.token_urlsafe(16)
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST
    app.json.sort_keys = False  # type: ignore[attr-defined]
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its lines would show the token
    server = make_server(_HOST, port, app, threaded=True)
    own = f"{_HOST}:{server.server_port}"

    @app.before_request
    def admit() -> None:
        given = request.headers.get("X-Token") or request.args.get("token", "")
        is_own = request.headers.get("Host") == own
        is_own &= request.headers.get("Origin", f"http://{own}") == f"http://{own}"
        if not (is_own and secrets.compare_digest(given.encode(), token.encode())):
            abort(403, "Open the address that the studio printed when it started.")

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = (
            f"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'unsafe-inline'; "
            "connect-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'"
        )
        response.headers["Cache-Control"] = "no-store"
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    @app.get("/")
    def page() -> str:
        script = Markup((TEMPLATES / "studio.js").read_text(encoding="utf-8"))
        return render("studio.html", {"banner": banner, "nonce": nonce, "script": script})

    _add_spec_routes(app, bench, folder)
    _add_result_routes(app, bench, folder)
    app.register_error_handler(Exception, _failure)
    return server, f"http://{own}/?token={token}"


def _given(name: str, kind: type = str) -> Any:
    body = request.get_json()
    value = body.get(name, kind()) if isinstance(body, dict) else None
    return value if isinstance(value, kind) else abort(400, f"`{name}` is missing or malformed.")


def _add_spec_routes(app: Flask, bench: Workbench, folder: SpecFolder) -> None:
    @app.post("/start")
    def start() -> Response:
        return jsonify(
            spec=folder.first(),
            schema=load_schema("index-spec").root,
            ids=folder.ids(),
            parents=list(bench.market.members),
            columns=_choices(bench.market),
        )

    @app.post("/open")
    def open_spec() -> Response:
        return jsonify(folder.open(_given("id")))

    @app.post("/file")
    def file() -> Response:
        return jsonify(folder.read(_given("file")))

    @app.post("/save")
    def save() -> Response:
        return jsonify(folder.save(_given("text"), _given("file"), _given("version")))

    @app.post("/check")
    def check() -> Response:
        """The text after a control's edit, if there is one, with its data and its problems."""
        text, found = _given("text"), dict[str, Any]()
        if path := tuple(_given("path", list)):
            if not all(isinstance(key, str | int) for key in path):
                abort(400, "`path` is malformed.")
            text = edited(text, path, typed_value(path, _given("typed")))
        bench.supersede(text)
        try:
            found["data"] = parse_document(text, "the spec").data
            found["resolved"] = folder.definition(text, _given("file")).spec.as_json()
        except FactoryError as error:
            found["problems"] = _problems(error)
        return Response(
            json.dumps({"text": text, **found}, default=str), mimetype="application/json"
        )


def _add_result_routes(app: Flask, bench: Workbench, folder: SpecFolder) -> None:
    def run_of(name: str) -> Run:
        return bench.run(folder.definition(_given(name), _given("file")))

    @app.post("/panel/<any(review, history, sources):name>")
    def panel(name: str) -> Response:
        with bench.turn(_given("text")):
            pinned = run_of("pinned") if _given("pinned") else None
            return jsonify(html=panels.PANELS[name](run_of("text"), pinned))

    @app.post("/explain")
    def explain() -> Response:
        with bench.turn(_given("text")):
            return jsonify(text=panels.explained(run_of("text"), _given("security")))

    @app.post("/document/<any(factsheet, announcement, rulebook):name>")
    def document(name: str) -> Response:
        with bench.turn(_given("text")):
            return jsonify(html=panels.document(run_of("text"), name).decode())

    @app.post("/progress")
    def progress() -> Response:
        return jsonify(done=bench.progress)


def _choices(market: Market) -> dict[str, list[str] | None]:
    """Each name that a rule can read, with its values if it is text with few of them."""
    found: dict[str, list[str] | None] = dict.fromkeys(available(market))
    for name, values in market.securities.columns.items():
        if not market.securities.has_values(name):
            found.pop(name, None)
        elif is_text(values):
            distinct = sorted(set(values) - {""})
            found[name] = distinct if len(distinct) <= _MOST_CHOICES else []
    return found


def _problems(error: FactoryError) -> list[Mapping[str, object]]:
    return [
        {
            "text": str(each),
            "message": each.message,
            "key": each.place.key,
            "file": each.place.file,
            "line": each.place.line,
        }
        for each in error.problems
    ]


def _failure(error: Exception) -> tuple[Response, int]:
    """Whatever an index does, the studio goes on."""
    if isinstance(error, Superseded):
        return jsonify(problems=[]), 409
    if isinstance(error, FactoryError):
        return jsonify(problems=_problems(error)), 409 if isinstance(error, Conflict) else 422
    if isinstance(error, HTTPException):
        return jsonify(problems=_problems(FactoryError(str(error.description)))), error.code or 400
    logging.getLogger(__name__).error("The studio met a fault.", exc_info=error)
    return jsonify(problems=_problems(FactoryError(f"this failed unexpectedly: {error!r}."))), 500
