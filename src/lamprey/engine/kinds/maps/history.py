"""The past values of a map, for delays that may differ from run to run."""

from copy import copy

import numpy as np

from lamprey.engine.leg import Leg, Status
from lamprey.engine.system import System


class History:
    """A ring of the sources' values, as deep as the longest delay that has been reached."""

    def __init__(self, system: System, leg: Leg) -> None:
        places = {name: place for place, name in enumerate([*system.rows, *system.parameters])}
        sources = [places[past.source] for past in system.written.past.values()]
        distinct, source_of = np.unique(sources, return_inverse=True)
        self._rows = distinct[distinct < len(system.rows)]
        self._columns = distinct[len(self._rows) :] - len(system.rows)
        self._past = slice(len(system.states), len(system.states) + len(sources))
        # A run that never started may have any delay.
        delays = np.where(leg.status == Status.OK, system.delays(leg.parameters).T, 0)
        self._delays = np.minimum(delays, 2.0**53).round().astype(np.int64)  # [past, run]
        self._start, self._longest = round(leg.times[0]), int(self._delays.max())
        self._ring = np.zeros((1, len(distinct), len(leg.seeds)))  # [time, source, run]
        self._sources = source_of[:, None]
        self._offsets = self._sources * len(leg.seeds) + np.arange(len(leg.seeds))

    def take(self, runs: np.ndarray) -> "History":
        taken = copy(self)
        taken._delays, taken._ring = self._delays[:, runs], self._ring.take(runs, axis=2)
        taken._offsets = self._sources * len(runs) + np.arange(len(runs))
        return taken

    def exchange(self, time: int, rows: np.ndarray, parameters: np.ndarray) -> None:
        """Remember the sources as they are now, and fill in the past rows."""
        elapsed, depth = time - self._start, len(self._ring)
        if elapsed == depth <= self._longest:
            more = min(depth, self._longest + 1 - depth)
            self._ring = np.concatenate([self._ring, self._ring[:more]])
            depth += more
        now = self._ring[elapsed % depth]
        now[: len(self._rows)] = rows[self._rows]
        now[len(self._rows) :] = parameters[self._columns]
        then = np.maximum(elapsed - self._delays, 0) % depth
        rows[self._past] = self._ring.take(then * now.size + self._offsets)
