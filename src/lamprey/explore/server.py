"""Serve the page to a browser on this computer that knows its secret, and nothing to anyone else.

The secret is the first part of every path. A cookie would not do: a browser sends it to every port
of this computer, and so to other users' servers too.
"""

import asyncio
import mimetypes
import secrets
import signal
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bokeh.core.validation import silence
from bokeh.core.validation.warnings import EMPTY_LAYOUT
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.static_handler import StaticHandler
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.web import ErrorHandler, OutputTransform, RequestHandler

from lamprey.explore.page import Page
from lamprey.explore.spare import Spare

HOSTS = ["127.0.0.1", "localhost"]
PATHS = ("", "/", "/ws", "/static/js/bokeh.min.js", "/static/js/bokeh-widgets.min.js")
HEADERS = {
    # Bokeh writes its starting script and its styles into the page.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self' 'unsafe-inline'; script-src-attr 'none'; "
        "style-src 'unsafe-inline'; img-src data: blob:; connect-src 'self'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class _WithHeaders(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers.update(HEADERS)
        return status_code, headers, chunk


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.finish("Open the whole address that lamprey explore printed. It is new at each start.")


class _Application(BokehTornado):
    """Bokeh's own guards and sources can be changed by environment variables. These cannot."""

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        prefix, path = request.path[: len(self.prefix)], request.path[len(self.prefix) :]
        knows_secret = secrets.compare_digest(prefix.encode(), self.prefix.encode())
        if not (knows_secret and _is_from_the_page(request)):
            return self.get_handler_delegate(request, _Refusal)
        if path not in PATHS:
            return self.get_handler_delegate(request, ErrorHandler, {"status_code": 404})
        return super().find_handler(request, **options)

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        return Resources(
            mode="server",
            root_url=f"{self.prefix}/",
            path_versioner=StaticHandler.append_version,
            components=["bokeh", "bokeh-widgets"],
            minified=True,
            dev=False,
            log_level="warn",
        )


def _is_from_the_page(request: HTTPServerRequest) -> bool:
    """A site may point its own name at 127.0.0.1, so the name in the request counts too."""
    ours = f"http://{request.host}"
    return request.host_name in HOSTS and request.headers.get("Origin", ours) == ours


async def serve(
    path: Path, listener: socket.socket, spare: Spare, announce: Callable[[str], None]
) -> None:
    """Until Ctrl-C or SIGTERM. `announce` is given the address."""
    ended, loop = asyncio.Event(), asyncio.get_running_loop()

    def open_page(document: Document) -> None:
        Page(path, document, spare, loop)  # the document's callbacks keep it alive

    silence(EMPTY_LAYOUT)  # a page is filled once it is open
    # Windows's registry may call a script plain text, which a browser would then not run.
    mimetypes.add_type("text/javascript", ".js")
    application = _Application(
        open_page,
        prefix=secrets.token_hex(16),
        extra_websocket_origins=[f"{host}:*" for host in HOSTS],
        # Bokeh would copy these into the page, and other local programs' cookies with them.
        include_headers=[],
        include_cookies=[],
        transforms=[_WithHeaders],
        log_function=lambda handler: None,
    )
    application.initialize(IOLoop.current())
    application.start()
    listener.setblocking(False)
    HTTPServer(application).add_sockets([listener])

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(ended.set))
    host, port = listener.getsockname()
    announce(f"http://{host}:{port}{application.prefix}/")
    await ended.wait()
