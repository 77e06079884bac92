"""The part of a table that a fit uses, checked against the kind of its errors."""

from dataclasses import dataclass

import numpy as np

from lamprey.errors import InputError
from lamprey.observations.read import read_observations
from lamprey.spec.fit import Fit


@dataclass(frozen=True)
class Data:
    """The observations of one name, in the table's time."""

    time: np.ndarray
    value: np.ndarray
    trials: np.ndarray | None = None


def data_for_fit(fit: Fit, whole_times: bool) -> tuple[dict[str, Data], float]:
    """The data of each observed name, and the table's time at which the model starts."""
    used = [name for own in fit.observe.values() for name in (own.column, own.trials) if name]
    table = fit.table.replace(columns=fit.table.columns or sorted(set(used)))
    observations, found = read_observations(table), {}
    time = observations.time
    start = float(time[0]) if fit.start is None else fit.start

    def refuse(wrong: np.ndarray, message: str) -> None:
        if wrong.any():
            raise InputError(f"{table.file}, time {time[wrong][0]:g}: {message}")

    refuse(time < start, "before the fit's start. Lower 'start', or cut the table with 'between'.")
    refuse(time[-1] == np.full(len(time), start), "the only time. A fit needs later ones too.")
    if whole_times:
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
                "or leave the cell empty.",
            )
        if not known.any():
            raise InputError(f"{table.file}: '{column}' has no values. Choose another column.")
        found[name] = Data(time[known], value[known], trials)
    return found, start
