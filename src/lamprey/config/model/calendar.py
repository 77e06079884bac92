"""One calendar for all of a model's forcings, so that the weather of 1980 meets its catch."""

from collections.abc import Collection, Mapping

from lamprey.config.model.processes import Forcing


def implied_start(forcings: Collection[Forcing]) -> float | None:
    """The latest first time, unless a series that reaches it has a `start` of its own."""
    read = [forcing for forcing in forcings if forcing.times]
    if not read:
        return None
    latest = max(forcing.times[0] for forcing in read)
    stated = [f.start for f in read if f.start is not None and f.times[-1] >= latest]
    return max(stated, default=latest)  # an earlier one is a driver that acts after a delay


def placed(forcings: Mapping[str, Forcing], calendar_start: float | None) -> dict[str, Forcing]:
    """Each with the time of its own that is time 0. Those that repeat keep their season."""
    start = implied_start(forcings.values()) if calendar_start is None else calendar_start
    return {
        name: forcing.replace(start=_start_of(forcing, start)) for name, forcing in forcings.items()
    }


def _start_of(forcing: Forcing, calendar_start: float | None) -> float | None:
    if forcing.start is not None or calendar_start is None or not forcing.times:
        return forcing.start
    counts_from_zero = forcing.times[0] == 0 and forcing.times[-1] < calendar_start
    return 0.0 if counts_from_zero and forcing.outside != "repeat" else calendar_start
