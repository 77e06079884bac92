"""Open the page without showing its secret to the computer's other users."""

import html
import threading
import webbrowser
from pathlib import Path


def open_in_browser(address: str, private_folder: Path) -> None:
    """Anyone can read a browser's command line, so that names only a file which leads on."""
    file = private_folder / "explore.html"
    target = html.escape(address)
    file.write_text(
        f'<!doctype html><meta http-equiv="refresh" content="0; url={target}">'
        f'<a href="{target}">Open the live page</a>',
        encoding="utf-8",
    )
    # The call returns only when some browsers end, and meanwhile they need the page.
    threading.Thread(target=webbrowser.open, args=[file.as_uri()], daemon=True).start()
