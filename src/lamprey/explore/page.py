"""One open page: it follows the model file and the user's choices, and redraws.

Bokeh may call back from any thread, though only one at a time. So a callback changes the page
itself, and leaves tasks and events to the loop.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.events import DocumentReady
from bokeh.models.widgets import PreText

from lamprey.config.model.file import Model
from lamprey.explore.controls import Controls
from lamprey.explore.markup import Part, source
from lamprey.explore.outcome import Outcome
from lamprey.explore.plots import Plots
from lamprey.explore.receipts import Receipts
from lamprey.explore.runner import Runner
from lamprey.explore.settings import Choices, Settings
from lamprey.explore.sliders import Sliders
from lamprey.explore.spare import Spare
from lamprey.explore.tables import Tables
from lamprey.explore.watching import readings

# Seconds.
QUICK = 0.5  # if the bands take longer, the lines are drawn first
REST = 0.2  # that the sliders must then hold still before the bands are begun
PATIENCE = 1.0  # after which a run for old settings is given up, or a browser no longer waited for
PAUSE = 0.05  # over which the moves of a drag are gathered before the controls follow


class Page:
    def __init__(
        self, path: Path, document: Document, spare: Spare, loop: asyncio.AbstractEventLoop
    ) -> None:
        self._path, self._document, self._spare, self._loop = path, document, spare, loop
        self._model: Model | None = None  # the last one that could be read
        self._choices = Choices()
        self._changed = asyncio.Event()
        self._are_controls_due = False
        self._receipts = Receipts(self._on_loop)
        self._runner: Runner | None = None
        self._tasks: list[asyncio.Task] = []

        self._heading, self._status = Part("heading"), Part("status")
        self._file_error, self._run_error = Part("file_error"), Part("run_error")
        self._controls = Controls(self._choose)
        self._sliders = Sliders(self._set_value, partial(self._choose, values={}))
        self._plots, self._tables = Plots(), Tables()
        self._scenario = PreText(name="scenario", margin=0, sizing_mode="stretch_width")
        self._scenario.stylesheets = [source("parts.css")]
        self._heading.show(title=path.stem, about="", file=path.name)
        self._status.show(doing="Running")

        parts = (self._heading, self._status, self._file_error, self._run_error)
        for root in (
            *(part.div for part in parts),
            *self._controls.roots,
            *self._sliders.roots,
            *self._plots.roots,
            *self._tables.roots,
            self._scenario,
            self._receipts.root,
        ):
            document.add_root(root)
        document.title = path.stem
        document.template = source("page.html")  # type: ignore[assignment]  # text is allowed
        document.template_variables["styles"] = source("page.css")
        assert document.session_context
        document.template_variables["session"] = document.session_context.id
        # Not before, so that a bare request for the address starts no process.
        document.on_event(DocumentReady, lambda event: self._on_loop(self._start))
        document.on_session_destroyed(lambda _: self._on_loop(self._stop))

    def _start(self) -> None:
        if not self._tasks:
            self._tasks = [asyncio.create_task(job) for job in (self._watch(), self._keep_up())]

    def _stop(self) -> None:
        for task in self._tasks:
            task.cancel()

    def _on_loop(self, action: Callable[[], None]) -> None:
        self._loop.call_soon_threadsafe(action)

    def _soon(self, change: Callable[..., None], *arguments: Any) -> None:
        """Bokeh lets only its own callbacks change the page."""
        self._document.add_next_tick_callback(partial(change, *arguments))

    def _set_value(self, name: str, value: float | None) -> None:
        others = {key: chosen for key, chosen in self._choices.values.items() if key != name}
        self._choose(values=others if value is None else others | {name: value})

    def _choose(self, **changes: Any) -> None:
        self._choices = replace(self._choices, **changes)
        if self._model is None:
            return
        self._status.show(doing="Running")
        self._on_loop(self._changed.set)
        if not self._are_controls_due:
            self._are_controls_due = True
            self._document.add_timeout_callback(self._show_controls, round(1000 * PAUSE))

    def _show_controls(self) -> None:
        assert self._model is not None
        self._are_controls_due = False
        settings = self._choices.applied_to(self._model)
        self._controls.show(self._model, settings)
        self._sliders.show(self._model, settings)
        self._scenario.text = settings.as_study(self._path)

    async def _watch(self) -> None:
        async for reading in readings(self._path):
            self._soon(self._take, reading)

    def _take(self, reading: Model | str) -> None:
        if isinstance(reading, str):
            self._file_error.show(message=reading, has_model=self._model is not None)
            if self._model is None:
                self._status.show(doing="")
            return
        self._model, self._document.title = reading, reading.title or self._path.stem
        self._choose()  # first, or the browser could show the old plots as if they were current
        self._file_error.div.text = ""
        self._heading.show(title=self._document.title, about=reading.about, file=self._path.name)
        self._show_controls()  # at once, since the old ones may name what is gone

    async def _keep_up(self) -> None:
        """Run the newest settings. Those that came and went during a run are never run."""
        is_quick = False
        try:
            while await self._changed.wait():
                self._changed.clear()
                assert self._model is not None
                model, settings = self._model, self._choices.applied_to(self._model)
                if not is_quick:
                    lines = await self._run(model, settings, with_draws=False)
                    await _within(PATIENCE, self._receipts.arrived)
                    if not (lines and lines.has_spread) or await _within(REST, self._changed):
                        continue
                started = time.monotonic()
                outcome = await self._run(model, settings, with_draws=True)
                is_quick = outcome is not None and time.monotonic() - started < QUICK
                await _within(PATIENCE, self._receipts.arrived)
        finally:
            if self._runner:
                self._runner.close()

    async def _run(self, model: Model, settings: Settings, with_draws: bool) -> Outcome | None:
        """Run and show. None if it gave an error, or was given up."""
        if self._runner and self._runner.model is not model:
            self._runner.close()
        if self._runner is None or self._runner.is_closed:
            self._runner = Runner(model, self._spare.take())
        answer = asyncio.create_task(self._runner.outcome(settings, with_draws))
        await asyncio.wait([answer], timeout=PATIENCE)
        while not answer.done():
            if self._changed.is_set():
                self._runner.close()
                return None
            await asyncio.wait([answer], timeout=0.05)
        outcome = answer.result()
        self._receipts.arrived.clear()
        self._soon(self._show, model, outcome)
        return outcome if isinstance(outcome, Outcome) else None

    def _show(self, model: Model, outcome: Outcome | str) -> None:
        doing = ""
        if isinstance(outcome, str):
            self._run_error.show(message=outcome)
            self._plots.clear()
            self._tables.clear()
        else:
            self._run_error.div.text = ""
            self._plots.show(model, outcome)
            self._tables.show(model, outcome)
            if model is not self._model or outcome.settings != self._choices.applied_to(model):
                doing = "Running"
            elif outcome.has_spread and not outcome.over_draws:
                doing = "Running the draws"
        self._status.show(doing=doing)
        self._receipts.ask()


async def _within(seconds: float, event: asyncio.Event) -> bool:
    with suppress(TimeoutError):
        await asyncio.wait_for(event.wait(), seconds)
    return event.is_set()
