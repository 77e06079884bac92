"""The part of a model that can come to rest: all but its tallies."""

from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from lamprey.engine.batch import Leg, Status
from lamprey.engine.compiler.graph import STEPWISE
from lamprey.engine.kinds import kind_of
from lamprey.engine.runs import Runs, series_of
from lamprey.engine.system import System

ALL_SUBSETS_UP_TO = 7  # species; with more, only one at a time goes missing
LONG_RUN_RTOL = 1e-7


class Dynamics:
    """States are [..., state] and leave out the tallies. Presence is [..., species]."""

    def __init__(self, whole: System) -> None:
        self.tallies = _tallies(whole)
        self.system = whole
        if self.tallies:
            self.system = System(
                whole.model, whole.arm, written=whole.written.without(self.tallies)
            )
        self.states, self.species = self.system.states, list(self.system.members)
        self.is_map = whole.model.facts.is_discrete
        self.threshold = whole.model.extinction_threshold
        self.membership = self.system.species[:, None] == np.arange(len(self.species))
        self.same_species = self.membership @ self.membership.T  # [state, state]
        self.ordinary = self.system.species < 0

    @cached_property
    def smooth(self) -> System:
        """Without the threshold, which would wipe out the trace that tests for invasion."""
        if not self.threshold:
            return self.system
        model = self.system.model.replace(extinction_threshold=0.0)
        return System(model, self.system.arm, written=self.system.written)

    @cached_property
    def with_tangent(self) -> System:
        return System(self.system.model, self.system.arm, tangent=True, written=self.system.written)

    def history(self, runs: Runs) -> np.ndarray:
        """[run, time, state]"""
        return np.stack(list(series_of(runs, self.states).values()), axis=-1)

    def totals(self, states: np.ndarray) -> np.ndarray:
        found = np.empty_like(states, float, shape=(*states.shape[:-1], len(self.species)))
        for species, rows in enumerate(self.system.members.values()):
            found[..., species] = sum(states[..., row] for row in rows)
        return found

    def rows_of(self, present: np.ndarray) -> np.ndarray:
        """The states of these species, and those that belong to none."""
        return self.ordinary | (present @ self.membership.T)

    def names_of(self, chosen: np.ndarray) -> list[str]:
        return [name for name, is_chosen in zip(self.species, chosen, strict=True) if is_chosen]

    def subsets(self, available: np.ndarray) -> np.ndarray:
        """[subset, species]: the communities that some species can form, largest first."""
        there = np.flatnonzero(available)
        most_missing = len(there) if len(there) <= ALL_SUBSETS_UP_TO else 1
        subsets = []
        for count in range(most_missing + 1):
            for missing in combinations(there, count):
                subsets.append(available.copy())
                subsets[-1][list(missing)] = False
        return np.array(subsets)

    def drift(
        self, states: np.ndarray, parameters: np.ndarray, time: float | np.ndarray = 0
    ) -> np.ndarray:
        """[point, state]: the rates of change, or the change in one step of a map."""
        rates = self.smooth.rates(time, states.T, parameters.T).T
        return rates - states if self.is_map else rates

    def growth_rates(self, eigenvalues: np.ndarray) -> np.ndarray:
        if not self.is_map:
            return eigenvalues.real
        factor = np.abs(eigenvalues)
        with np.errstate(divide="ignore"):
            return np.log(np.where(factor < 1e-12, 0, factor))  # such a factor is a rounded 0


dynamics_of = lru_cache(maxsize=32)(Dynamics)


def run_on(
    system: System, states: np.ndarray, parameters: np.ndarray, times: np.ndarray, max_step: float
) -> tuple[np.ndarray, np.ndarray]:
    """Undisturbed runs from given states: [run, time, state], NaN once failed, and the statuses."""
    leg = Leg(
        times=times,
        state=states,
        parameters=np.ascontiguousarray(parameters),
        seeds=np.zeros(len(states)),
        out=np.full((*states.shape, len(times)), np.nan),
        status=np.zeros(len(states), np.int8),
        failed_at=np.zeros(len(states)),
        rtol=LONG_RUN_RTOL,
        max_step=max_step,
    )
    kind_of(system).advance(leg)
    history = leg.out.transpose(0, 2, 1)
    history[(leg.status != Status.OK)[:, None] & (times > leg.failed_at[:, None])] = np.nan
    return history, leg.status


def _tallies(system: System) -> list[str]:
    """The states that only add things up: no rate reads them, unless it is another tally's."""
    graph, model = system.graph, system.model
    needs = [set(graph.needed_for([equation])) for equation in system.as_written]
    nodes = [system.names[name] for name in system.states]

    def only_adds(row: int) -> bool:
        if model.extinction_threshold and system.species[row] >= 0:
            return False  # the threshold reads it
        if not model.facts.is_discrete:
            return nodes[row] not in needs[row]
        (slope,) = graph.derivatives([system.as_written[row]], {nodes[row]: graph.one})
        readers = graph.depending_on([nodes[row]]) & needs[row]
        return slope == graph.one and all(graph.nodes[node][0] not in STEPWISE for node in readers)

    left = set(range(len(nodes)))
    candidates = {row for row in left if only_adds(row)}

    def is_read(row: int) -> bool:
        return any(nodes[row] in needs[other] for other in left - {row})

    while unread := {row for row in candidates & left if not is_read(row)}:
        left -= unread
    return [name for row, name in enumerate(system.states) if row not in left]
