"""Find the runs whose delays or times of events make no sense."""

import numpy as np

from lamprey.config.model.timing import timings_of
from lamprey.engine.system import System


@np.errstate(invalid="ignore")
def is_mistimed(system: System, parameters: np.ndarray) -> np.ndarray:
    """[run], from [run, parameter]."""
    timings, is_map = list(timings_of(system.written)), system.model.facts.is_discrete
    values = system.values_of((timing.formula for timing in timings), parameters)
    found = np.zeros(len(parameters), bool)
    for timing, column in zip(timings, values.T, strict=True):
        found |= ~timing.allows(column, is_map)
    return found


@np.errstate(invalid="ignore")
def fault_in_timing(system: System, parameters: np.ndarray) -> str | None:
    """In words, for one run's parameters."""
    is_map = system.model.facts.is_discrete
    for timing in timings_of(system.written):
        value = system.values_of([timing.formula], parameters[None])[0, 0]
        if not timing.allows(value, is_map):
            return f"in {timing.formula.place}, {timing.refusal(value, is_map)}"
    return None
