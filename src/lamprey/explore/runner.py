"""Run a model in a process apart, so that no run can hold up the page, and any can be given up."""

import asyncio

from lamprey.child import Child, ChildEnded
from lamprey.config.model.file import Model
from lamprey.errors import InputError
from lamprey.explore.outcome import Explorer, Outcome
from lamprey.explore.settings import Settings

_explorer: Explorer | None = None  # in a child, that of its model


class Runner:
    """Takes one request at a time."""

    def __init__(self, model: Model, child: Child) -> None:
        self.model, self._child = model, child
        self.is_closed = False
        # A copy has none of the written-out equations, which may be too deep to pickle.
        self._unsent: Model | None = model.replace()

    async def outcome(self, settings: Settings, with_draws: bool) -> Outcome | str:
        """Or the reason why there is none."""
        model, self._unsent = self._unsent, None
        try:
            return await asyncio.to_thread(self._child.call, _outcome, model, settings, with_draws)
        except ChildEnded:
            self.close()
            return (
                "The process that ran the model ended, perhaps for lack of memory. "
                "Choose fewer arms, or make the model smaller."
            )

    def close(self) -> None:
        """End the process, whatever it is doing."""
        self.is_closed = True
        self._child.close()


def _outcome(model: Model | None, settings: Settings, with_draws: bool) -> Outcome | str:
    global _explorer
    try:
        _explorer = Explorer(model) if model else _explorer
        assert _explorer
        return _explorer.outcome(settings, with_draws)
    except Exception as error:
        return explained(error)


def explained(error: Exception) -> str:
    """The page shows any error in place, since the next edit or move may mend it."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
