"""The part of a table that a fit uses, checked against the kind of its errors."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lamprey.config.base import Misfit
from lamprey.config.model.file import Model
from lamprey.config.model.process_checks import check_forcings_cover
from lamprey.config.study.fit import Fit
from lamprey.errors import InputError
from lamprey.observations.read import read_observations


@dataclass(frozen=True)
class Data:
    """The observations of one name, in the table's time."""

    time: np.ndarray
    value: np.ndarray
    trials: np.ndarray | None = None


def _to_stderr(note: str) -> None:
    print(note, file=sys.stderr)


def data_for_fit(
    fit: Fit, model: Model, tell: Callable[[str], None] = _to_stderr
) -> tuple[dict[str, Data], float]:
    """The data of each observed name, and the table's time at which the model starts.

    The reader's notes are told first, since they may explain an error that follows.
    """
    used = {observed.column for observed in fit.observe.values() if observed.column}
    used |= {observed.trials for observed in fit.observe.values() if observed.trials}
    # Even in a census, a fit takes no observation that the table does not hold, unless told to.
    table = fit.table.replace(
        columns=fit.table.columns or sorted(used), absent=fit.table.absent or "missing"
    )
    observations, found = read_observations(table), {}
    for note in observations.notes:
        tell(f"Note: {observations.place}: {note}")
    time = observations.time
    start = float(time[0]) if fit.start is None else fit.start

    def refuse(wrong: np.ndarray, message: str) -> None:
        if wrong.any():
            raise InputError(f"{table.file}, time {time[wrong][0]:g}: {message}")

    refuse(time < start, "before the fit's start. Lower 'start', or cut the table with 'between'.")
    if time[-1] == start:
        refuse(time == start, "the only time. A fit needs later ones too.")
    _check_forcings(model, fit, start, float(time[-1]))
    if model.facts.is_discrete:
        refuse((time - start) % 1 != 0, "a map has only whole times. Give the table whole ones.")
    for name, observed in sorted(fit.observe.items()):
        value, column = observations.column(observed.column), observed.column
        known, trials = np.isfinite(value), None
        if observed.trials:
            trials = observations.column(observed.trials)
            refuse(
                (value < 0) | (value > trials),
                f"'{column}' must count some of the trials. Mend it.",
            )
            known &= trials > 0
            trials = trials[known]
        elif observed.error == "lognormal":
            refuse(
                value <= 0,
                f"'{column}' is 0 or less, which log-normal errors rule out. Use 'error: normal', "
                "leave the cell empty, or name a code for no value with 'missing'.",
            )
        if not known.any():
            raise InputError(f"{table.file}: '{column}' has no values. Choose another column.")
        found[name] = Data(time[known], value[known], trials)
    return found, start


def _check_forcings(model: Model, fit: Fit, start: float, end: float) -> None:
    for name, forcing in model.forcings.items():
        shares_calendar = forcing.times[0] <= start <= forcing.times[-1]
        if fit.start is None and shares_calendar and forcing.in_model_time(start) != 0:
            raise InputError(
                f"{fit.table.file}: its first time, {start:g}, would be time 0, but in the forcing "
                f"'{name}' that is {start - forcing.in_model_time(start):g}. Say which is meant "
                "with the fit's 'start'."
            )
    try:
        check_forcings_cover(model, float(f"{end - start:.12g}"), ())
    except Misfit as misfit:
        raise InputError(f"{fit.table.file}: to reach its last time, {misfit}") from None
