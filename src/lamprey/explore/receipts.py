"""Learn when the browser has drawn what it was sent.

The engine is often faster than the browser. Without this, redraws would pile up there in a drag.
"""

import asyncio
from collections.abc import Callable

from bokeh.core.properties import Int
from bokeh.model import DataModel


class RedrawCount(DataModel):
    """The script in page.html copies `sent` to `drawn` after the next frame."""

    sent = Int(0)
    drawn = Int(0)


class Receipts:
    def __init__(self, on_loop: Callable[[Callable[[], None]], None]) -> None:
        self.root = RedrawCount(name="redraws")
        self.arrived = asyncio.Event()
        self.root.on_change("drawn", lambda attr, old, new: on_loop(self.arrived.set))

    def ask(self) -> None:
        """For all that has been sent so far."""
        self.root.sent += 1  # type: ignore[operator, assignment]
