"""Serve the page to this computer's browser, and nothing else to anyone."""

import asyncio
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
from tornado.web import ErrorHandler, OutputTransform

from lamprey.explore.page import Page

HOSTS = ["127.0.0.1", "localhost"]
PATHS = ("/", "/ws", "/static/js/bokeh.min.js", "/static/js/bokeh-widgets.min.js")
HEADERS = {
    # Bokeh writes its starting script and its styles into the page.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self' 'unsafe-inline'; script-src-attr 'none'; "
        "style-src 'unsafe-inline'; img-src data: blob:; connect-src 'self'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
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


class _Application(BokehTornado):
    """Bokeh's own guards and sources can be changed by environment variables. These cannot."""

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        if not _is_from_the_page(request):
            return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})
        if request.path not in PATHS:
            return self.get_handler_delegate(request, ErrorHandler, {"status_code": 404})
        return super().find_handler(request, **options)

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        return Resources(
            mode="server",
            root_url="/",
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


async def serve(path: Path, listener: socket.socket, announce: Callable[[], None]) -> None:
    """Until Ctrl-C or SIGTERM."""

    def open_page(document: Document) -> None:
        Page(path, document)  # the document's callbacks keep it alive

    silence(EMPTY_LAYOUT)  # a page is filled once it is open
    application = _Application(
        open_page,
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

    ended, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, ended.set)
    announce()
    await ended.wait()
