"""Run a model in a process apart, so that no run can hold up the page, and any can be given up."""

import asyncio
import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing import forkserver
from multiprocessing.connection import Connection

from lamprey.config.model.file import Model
from lamprey.errors import InputError
from lamprey.explore.outcome import Explorer, Outcome
from lamprey.explore.settings import Settings

_FORKS = multiprocessing.get_context("forkserver")


def start_forkserver() -> None:
    """It imports the engine once, so that each runner starts in a moment."""
    _FORKS.set_forkserver_preload([__name__, "scipy.stats"])
    os.environ["PYTHONSAFEPATH"] = "1"  # or it would import a user's random.py from this folder
    # It inherits this, and so prints nothing at Ctrl-C. It ends when we do.
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        forkserver.ensure_running()
    finally:
        signal.signal(signal.SIGINT, usual)


class Runner:
    """Takes one request at a time."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._pipe, far_pipe = _FORKS.Pipe()
        far_lifeline, self._lifeline = _FORKS.Pipe(duplex=False)
        self._far_ends = (far_pipe, far_lifeline)

    async def outcome(self, settings: Settings, with_draws: bool) -> Outcome | str:
        """Or the reason why there is none."""
        return await asyncio.to_thread(self._ask, settings, with_draws)

    @property
    def is_closed(self) -> bool:
        return self._lifeline.closed

    def close(self) -> None:
        """End the process, whatever it is doing."""
        self._lifeline.close()

    def _ask(self, settings: Settings, with_draws: bool) -> Outcome | str:
        try:
            if not self._far_ends[0].closed:
                self._start()
            self._pipe.send((settings, with_draws))
            return self._pipe.recv()
        except (EOFError, OSError):
            self.close()
            return (
                "The process that ran the model ended, perhaps for lack of memory. "
                "Choose fewer arms, or make the model smaller."
            )

    def _start(self) -> None:
        # A copy has none of the written-out equations, which may be too deep to pickle.
        arguments = (self.model.replace(), *self._far_ends)
        _FORKS.Process(target=_serve, args=arguments, daemon=True).start()
        for end in self._far_ends:
            end.close()


def _serve(model: Model, pipe: Connection, lifeline: Connection) -> None:
    threading.Thread(target=_end_with, args=[lifeline], daemon=True).start()
    explorer = Explorer(model)
    with suppress(EOFError, OSError):
        while True:
            settings, with_draws = pipe.recv()
            answer: Outcome | str
            try:
                answer = explorer.outcome(settings, with_draws)
            except Exception as error:
                answer = explained(error)
            pipe.send(answer)


def _end_with(lifeline: Connection) -> None:
    """Nothing is ever sent. The wait ends when the server closes its end, or dies."""
    lifeline.poll(None)
    os._exit(0)  # sys.exit would end only this thread


def explained(error: Exception) -> str:
    """The page shows any error in place, since the next edit or move may mend it."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
