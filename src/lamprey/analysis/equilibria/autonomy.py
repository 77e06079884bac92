"""Tell when a model ceases to depend on time: its switches, tables and timed events are over."""

from functools import cached_property

import numpy as np

from lamprey.engine.compiler.codegen import TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.demographic.bounds import Bounder, Bounds
from lamprey.engine.system import System

LATE = 1e30  # a time after all others, at which equilibria are sought


class Autonomy:
    def __init__(self, system: System) -> None:
        self._system, events = system, system.events
        self._timed = [one for one in events.triggers if not one.when] if events else []
        self._roots = [*system.equations, *(events.condition_nodes if events else [])]
        self._in_use = system.graph.needed_for(self._roots)
        self.depends_on_time = bool(self._timed) or system.time in self._in_use

    @cached_property
    def forcings_end(self) -> float:
        """The time past which a forcing refuses to go."""
        written = self._system.written
        used = [one for name, one in written.readings.items() if name in written.names_in_use]
        ends = [one.forcing.model_times[-1] for one in used if one.forcing.outside == "refuse"]
        return min(ends, default=np.inf)

    def last_first_firing(self, parameters: np.ndarray) -> np.ndarray:
        """[run]: the time by which each moment and each period of a timed event has passed once."""
        times = [time for one in self._timed for time in (*one.at, one.every) if time]
        return np.fmax.reduce(self._system.values_of(times, parameters), axis=1, initial=0)

    def holds_from(self, time: float, parameters: np.ndarray) -> np.ndarray:
        """[run]: whether nothing depends on time any more."""
        count = len(parameters)
        if not self.depends_on_time:
            return np.ones(count, bool)
        if self.forcings_end < np.inf or any(trigger.every for trigger in self._timed):
            return np.zeros(count, bool)
        widths = self._widths(time, np.empty((0, count)), parameters.T)
        return (self.last_first_firing(parameters) <= time) & (widths == 0).all(axis=0)

    @cached_property
    def _widths(self) -> Kernel:
        """How far each term that depends on time and on no state can still move."""
        source, graph = self._system.graph, Graph()
        of_states = source.depending_on(self._system.inputs)
        of_time = source.depending_on([self._system.time]) - of_states
        used = [source.arguments(node) for node in self._in_use if node in of_states]
        from_now_on = Bounds(graph.add("input", TIME, 0), graph.constant(LATE))
        bounder = Bounder(source, graph, {self._system.time: from_now_on})
        bounds = [bounder.bounds(node) for node in sorted(of_time & set(self._roots).union(*used))]
        widths = [graph.add("-", high, low) for low, high in bounds]
        return Kernel(graph, [graph.zero, *widths, *bounder.voids])
