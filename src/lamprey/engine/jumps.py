"""Find the times at which a model's rates jump, so that no step crosses one."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lamprey.engine.compiler.graph import STEPWISE, TABLE_READS
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.features import StepCheck, features_of
from lamprey.engine.system import System
from lamprey.errors import InputError

MAX_JUMPS = 1_000_000
PARTS = 4  # into which an interval is split
INTERVALS_AT_ONCE = 1 << 15


class Jumps(NamedTuple):
    """The first instant of each new piece. Runs that have the same jumps share them."""

    times: np.ndarray  # lists in order, one after another. Each ends with infinity
    first: np.ndarray  # [run]: where its list starts

    @property
    def most(self) -> int:
        """In any one run."""
        return int(np.diff(np.flatnonzero(self.times == np.inf), prepend=-1).max()) - 1

    def of(self, run: int) -> np.ndarray:
        rest = self.times[self.first[run] :]
        return rest[: np.argmax(rest == np.inf)]


class _Intervals(NamedTuple):
    setting: np.ndarray  # [interval]: whose parameters it has
    ends: np.ndarray  # [end, interval]


class _Search:
    """Every choice in a system that depends on time and on no state."""

    def __init__(self, system: System) -> None:
        graph = system.graph
        timed = graph.depending_on([system.time]) - graph.depending_on(system.inputs)
        watched = graph.needed_for(system.events.condition_nodes if system.events else [])
        forcing_rows = [position for position in watched if graph.nodes[position][0] == "row_at"]
        self.choices = []
        for position in graph.needed_for([*system.equations, *forcing_rows]):
            operation, *arguments = graph.nodes[position]
            if position in timed and operation in STEPWISE:
                self.choices.append(position)
            elif position in timed and operation in ("min", "max"):
                self.choices.append(graph.add("<", *arguments))
        if not self.choices:
            return
        needed = set(graph.needed_for(self.choices))
        names = system.parameters
        self.used = [column for column, name in enumerate(names) if system.names[name] in needed]
        self._choices = Kernel(graph, self.choices)
        # A choice's being read makes even plain stairs a feature.
        read = [
            graph.is_zero(node) for node in self.choices if graph.nodes[node][0] not in TABLE_READS
        ]
        features = features_of(graph, read, [system.time], [system.time])
        self._check = StepCheck(graph, features, locates=False)

    def jumps(self, parameters: np.ndarray, scan: np.ndarray) -> Jumps:
        """Split each interval that may hold a jump, down to neighbouring floats."""
        count, ends = len(parameters), np.stack([scan[:-1], scan[1:]])
        pending = [_Intervals(np.arange(count).repeat(ends.shape[1]), np.tile(ends, count))]
        found = [_Intervals(np.arange(count), np.full((2, count), np.inf))]
        totals = np.zeros(count, int)
        while pending:
            setting, ends = pending.pop()
            if len(setting) > INTERVALS_AT_ONCE:
                halves = np.array_split(setting, 2), np.array_split(ends, 2, axis=1)
                pending += map(_Intervals, *halves)
                continue
            given = parameters[0] if count == 1 else parameters[setting].T
            nothing = np.empty((2, 0, len(setting)))
            before, after = (np.nan_to_num(self._choices(end, nothing[0], given)) for end in ends)
            differs = (before != after).any(axis=0)
            is_wide = np.nextafter(ends[0], np.inf) < ends[1]
            if (is_jump := differs & ~is_wide).any():
                found.append(_Intervals(setting[is_jump], ends[:, is_jump]))
                totals += np.bincount(setting[is_jump], minlength=count)
                if totals.max() > MAX_JUMPS:
                    raise InputError(
                        f"The model jumps in time more often than the limit of {MAX_JUMPS:,}. "
                        "Smooth its comparisons on t, thin its forcings, or stop earlier."
                    )
            if (
                is_open := is_wide & (differs | (self._check(ends, nothing, nothing, given) < 1))
            ).any():
                pending.append(_split(setting[is_open], ends[:, is_open]))
        setting = np.concatenate([part.setting for part in found])
        times = np.concatenate([part.ends[1] for part in found])
        order = np.lexsort((times, setting))
        return Jumps(times[order], setting[order].searchsorted(np.arange(count)))


def _split(setting: np.ndarray, ends: np.ndarray) -> _Intervals:
    low, high = np.ascontiguousarray(ends).view(np.int64)  # positive floats sort as integers do
    part = np.maximum((high - low) // PARTS, 1)
    inner = np.minimum(low + part * np.arange(PARTS)[:, None], high)
    edges = np.vstack([inner, high]).view(float)
    return _Intervals(np.tile(setting, PARTS), np.stack([edges[:-1].ravel(), edges[1:].ravel()]))


_searches: WeakKeyDictionary[System, _Search] = WeakKeyDictionary()


def find_jumps(system: System, parameters: np.ndarray, start: float, end: float) -> Jumps:
    """After the start and up to the end, from [run, parameter]."""
    if system not in _searches:
        _searches[system] = _Search(system)
    search = _searches[system]
    if not search.choices or start == end:
        return Jumps(np.full(1, np.inf), np.zeros(len(parameters), np.int64))
    # A forcing's rows need no search, if the scan has each and the instant before it.
    rows = system.forcing_times
    rows = rows[(start < rows) & (rows <= end)]
    scan = np.union1d([float(start), float(end)], [rows, np.nextafter(rows, 0)])
    used = parameters[:, search.used]
    _, first, alike = np.unique(used, axis=0, return_index=True, return_inverse=True)
    jumps = search.jumps(parameters[first], scan)
    return Jumps(jumps.times, jumps.first[alike])
