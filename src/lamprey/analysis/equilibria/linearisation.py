"""A system's rates and slopes at states that have never been otherwise, as at an equilibrium."""

from functools import cached_property

import numpy as np

from lamprey.analysis.equilibria.autonomy import LATE
from lamprey.analysis.equilibria.slopes import Slopes
from lamprey.config.model.expression import unparse
from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.jacobian import Jacobian
from lamprey.engine.system import System

Time = float | np.ndarray


class Linearisation:
    """States are [point, state], and parameters [point, parameter] or one shared [parameter].

    `past` is [point, past]. By default each past value is that of its state.
    """

    def __init__(self, system: System) -> None:
        self.system, self.is_map = system, system.model.facts.is_discrete
        rows = {name: row for row, name in enumerate(system.states)}
        pasts = system.written.past.values()
        self.sources = np.array([rows[past.source] for past in pasts], int)
        written = np.array([unparse(past.delay.tree) for past in pasts])
        # For each delay as it is written, the past values that have it.
        self.pasts_by_delay = [np.flatnonzero(written == text) for text in np.unique(written)]

    def rows(self, states: np.ndarray, past: np.ndarray | None = None) -> np.ndarray:
        """[row, point], as a kernel takes them."""
        if not len(self.sources):
            return states.T
        return np.vstack([states.T, (states[:, self.sources] if past is None else past).T])

    def delays(self, parameters: np.ndarray) -> np.ndarray:
        """[point, past]. It is NaN where a run would refuse to start."""
        delays = np.empty((len(parameters), len(self.sources)))
        pasts = list(self.system.written.past.values())
        for alike in self.pasts_by_delay:
            delays[:, alike] = self.system.values_of([pasts[alike[0]].delay], parameters)
        is_sound = np.isfinite(delays) & (delays >= 0)
        if self.is_map:
            is_sound &= np.isclose(delays, delays.round())
            delays = delays.round()
        return np.where(is_sound, delays, np.nan)

    def drift(self, states: np.ndarray, parameters: np.ndarray, time: Time = LATE) -> np.ndarray:
        """[point, state]: the rates of change, or the change in one step of a map."""
        rates = self.system.rates(time, self.rows(states), parameters.T).T
        return rates - states if self.is_map else rates

    def drift_after(
        self, past: np.ndarray, states: np.ndarray, parameters: np.ndarray, time: Time = LATE
    ) -> np.ndarray:
        """As the equations are written: after a made-up past, a population may go negative."""
        rates = self._as_written(time, self.rows(states, past), parameters.T).T
        return rates - states if self.is_map else rates

    def terms(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """[point, state]: the size of the terms in each rate."""
        return self.system.rate_terms(LATE, self.rows(states), parameters.T).T

    def slopes(
        self, states: np.ndarray, parameters: np.ndarray, past: np.ndarray | None = None
    ) -> Slopes:
        dense = self._jacobian.dense(LATE, self.rows(states, past), parameters.T)
        now, lagged = np.split(dense, [states.shape[1]], axis=2)
        return Slopes(now, lagged, self.delays(parameters), self.sources)

    def slopes_among(
        self, few: np.ndarray, states: np.ndarray, parameters: np.ndarray, past: np.ndarray
    ) -> Slopes:
        """At one point, of a few states. It spares the rest of a large Jacobian."""
        rows, pasts = self.rows(states, past), np.flatnonzero(np.isin(self.sources, few))
        moved = np.concatenate([few, states.shape[1] + pasts])
        seeds = np.arange(len(rows))[:, None] == moved
        inputs = np.vstack([rows.repeat(len(moved), axis=1), seeds])
        block = self._along_a_direction(LATE, inputs, parameters[0])[None, few]
        if not np.isfinite(block).all():  # another state's infinite slope may have spoilt it
            return self.slopes(states, parameters, past).among(few)
        now, lagged = np.split(block, [len(few)], axis=2)
        sources = np.searchsorted(few, self.sources[pasts])
        return Slopes(now, lagged, self.delays(parameters)[:, pasts], sources)

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.system.graph, self.system.equations, self.system.inputs)

    @cached_property
    def _as_written(self) -> Kernel:
        return Kernel(self.system.graph, self.system.as_written)

    @cached_property
    def _along_a_direction(self) -> Kernel:
        graph, inputs = self.system.graph, self.system.inputs
        direction = {
            node: graph.add("input", STATES, row) for row, node in enumerate(inputs, len(inputs))
        }
        return Kernel(graph, graph.derivatives(self.system.equations, direction))
