"""The inputs of the rates at the stages of a step, in a model with lags."""

from typing import NamedTuple

import numpy as np

from lamprey.engine.alignment import aligned
from lamprey.engine.compiler.jit import BLOCK, helper
from lamprey.engine.kinds.ode.history import floors_of_past_rows
from lamprey.engine.kinds.ode.tableau import STAGES
from lamprey.engine.system import System


class LaggedRows(NamedTuple):
    """The stages' times are in rising order, and there are always STAGES of them."""

    shares: np.ndarray  # [time]: of the step
    places: np.ndarray  # [stage]: which time it has
    sources: np.ndarray  # [past]: the row of its state, or 0 for a parameter
    floors: np.ndarray  # [past]
    rows: np.ndarray  # [row, lane]: the states, the past rows, and then `overlaps`
    overlaps: np.ndarray  # [past, lane]: whether `values` is to be added to the stage's state
    values: np.ndarray  # [time, past, lane]
    times: np.ndarray  # [time + BLOCK], and so are the next two
    then: np.ndarray
    now: np.ndarray


def lagged_rows(system: System, shares: np.ndarray, width: int) -> LaggedRows:
    """For a method whose stages are at these shares of a step."""
    shares = np.append(shares, np.ones(STAGES - len(shares)))
    states = {name: row for row, name in enumerate(system.states)}
    names = [past.source for past in system.written.past.values()]
    rows = aligned(len(system.species) + 2 * len(names), width)
    return LaggedRows(
        shares=np.sort(shares),
        places=np.argsort(np.argsort(shares)),
        sources=np.array([states.get(name, 0) for name in names], np.int64),
        floors=floors_of_past_rows(system),
        rows=rows,
        overlaps=rows[len(rows) - len(names) :],
        values=aligned(STAGES, len(names), width),
        times=aligned(STAGES + BLOCK),
        then=aligned(STAGES + BLOCK),
        now=aligned(STAGES + BLOCK),
    )


@helper
def fill_past_rows(lagged: LaggedRows, stage: int) -> None:
    """The stage's states must be in `rows` already."""
    rows, count = lagged.rows, len(lagged.sources)
    for row in range(count):
        values, floor = lagged.values[lagged.places[stage], row], lagged.floors[row]
        present, target = rows[lagged.sources[row]], rows[len(rows) - 2 * count + row]
        overlaps = lagged.overlaps[row]
        for index in range(len(target)):
            now = present[index]  # read in any case, so that the loop vectorises
            value = values[index] + (now if overlaps[index] else 0.0)
            target[index] = floor if value < floor else value
