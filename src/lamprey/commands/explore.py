"""lamprey explore"""

import asyncio
import errno
import socket
import sys
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from lamprey.config.shipped import model_file
from lamprey.errors import InputError
from lamprey.explore.browser import open_in_browser
from lamprey.explore.spare import Spare
from lamprey.interrupts import die_on_interrupt

LOOPBACK = "127.0.0.1"


def explore_model(path_or_name: str, port: int) -> None:
    die_on_interrupt()  # until the server takes over
    if not (find_spec("bokeh") and find_spec("watchfiles")):
        raise InputError(
            "explore: it needs Bokeh and watchfiles, and one is not installed. "
            'In your clone of lamprey, run: pip install ".[explore]"'
        )
    path = model_file(path_or_name)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    listener = _listening(port)
    with closing(Spare()) as spare:  # first, so that its imports go on beside the next one
        from lamprey.explore.server import serve

        with TemporaryDirectory() as private:
            asyncio.run(serve(path, listener, spare, partial(_announce, path, Path(private))))


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = "it is in use" if error.errno == errno.EADDRINUSE else "it cannot be opened"
        raise InputError(
            f"--port {port}: {cause}. Choose another, or leave out --port to get a free one."
        ) from None


def _announce(path: Path, private_folder: Path, address: str) -> None:
    print(f"Exploring {path} at {address}\nPress Ctrl-C to stop.", flush=True)
    if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        open_in_browser(address, private_folder)
