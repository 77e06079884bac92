"""The part of a model that can come to rest: all but its tallies and its chance."""

from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from lamprey.analysis.equilibria.autonomy import LATE, Autonomy
from lamprey.analysis.equilibria.judged_equations import (
    as_rates,
    counting_events,
    with_steady_parameters,
    without_chance,
    without_idle_parts,
    without_tallies,
)
from lamprey.analysis.equilibria.linearisation import Linearisation
from lamprey.analysis.equilibria.tallies import tallies_of
from lamprey.config.model.equations import Equations
from lamprey.config.model.expression import names_of
from lamprey.engine.batch import Batch
from lamprey.engine.simulation import blocks
from lamprey.engine.system import System

ALL_SUBSETS_UP_TO = 7  # species; with more, only one at a time goes missing
LARGE = 60  # states; with more, the cost of a matrix decides how much is tried
LONGEST_WAIT = 4**8  # spans of a run, for a model to cease to depend on time


class Dynamics:
    """States are [..., state] and leave out the tallies. Presence is [..., species]."""

    def __init__(self, whole: System) -> None:
        self.has_draws = bool(whole.written.draws)
        steady = _changed(whole, with_steady_parameters(without_chance(whole.written)))
        self.tallies = tallies_of(steady)
        left = without_tallies(steady.written, self.tallies)
        self.system = _changed(steady, without_idle_parts(left))
        self.states, self.species = self.system.states, list(self.system.members)
        self.is_map = whole.model.facts.is_discrete
        self.threshold = whole.model.extinction_threshold
        self.has_delays = bool(self.system.written.past)
        self.has_events = bool(self.system.written.events)
        self.is_large = len(self.states) > LARGE
        self.is_costly = self.is_large or self.has_delays  # its roots are found point by point
        self._species_of = self.system.species
        self.ordinary = self._species_of < 0
        self.autonomy = Autonomy(self.system)
        self.depends_on_time = self.autonomy.depends_on_time

    @cached_property
    def started_by_arm(self) -> np.ndarray:
        """[species]: those whose start the arm sets. If that is 0, the arm removes them."""
        rows = [is_started_by_arm(self.system, state) for state in self.states]
        return self.species_with(np.array([rows]))[0]

    def becomes_autonomous(self, span: float, parameters: np.ndarray) -> np.ndarray:
        """[run]: whether it ceases to depend on time, and so can have equilibria."""
        return self.autonomy.holds_from(LONGEST_WAIT * span, parameters)

    @cached_property
    def same_species(self) -> np.ndarray:
        """[state, state]"""
        return (self._species_of[:, None] == self._species_of) & ~self.ordinary

    @cached_property
    def smooth(self) -> Linearisation:
        """Without the threshold, which would wipe out the trace that tests for invasion."""
        if not self.threshold:
            return Linearisation(self.system)
        model = self.system.model.replace(extinction_threshold=0.0)
        return Linearisation(System(model, self.system.arm, written=self.system.written))

    @cached_property
    def counting(self) -> System:
        """If states can set off events, it has a last state that counts them."""
        if not ((events := self.system.events) and self.state_triggers.any()):
            return self.system
        counted = {name: self.state_triggers[places] for name, places in events.trigger_of.items()}
        return _changed(self.system, counting_events(self.system.written, counted, self.is_map))

    @cached_property
    def as_flow(self) -> "Dynamics":
        """The ODE whose rates are this map's changes in one step."""
        system = self.system
        return Dynamics(
            System(system.model.replace(kind="ode"), system.arm, as_rates(system.written))
        )

    @property
    def has_timed_events(self) -> bool:
        return self.system.events is not None and self.system.events.is_timed

    def conditions(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """[point, trigger]: whether an event's `when` holds, if the states have always been so."""
        if (events := self.system.events) is None:
            return np.zeros((len(states), 0), bool)
        holds = events.conditions(LATE, self.smooth.rows(states), parameters.T).T > 0
        return holds & self.state_triggers

    @cached_property
    def state_triggers(self) -> np.ndarray:
        """[trigger]: those whose `when` reads a state."""
        if (events := self.system.events) is None:
            return np.zeros(0, bool)
        of_states = self.system.graph.depending_on(self.system.inputs)
        return np.array([node in of_states for node in events.condition_nodes])

    def batches(self, count: int) -> list[np.ndarray]:
        """The positions of so many points, in parts whose matrices take little memory."""
        parts = blocks(count, len(self.states) * len(self.system.rows))
        return [np.arange(part.start, part.stop) for part in parts]

    def states_in(self, batch: Batch) -> np.ndarray:
        """[run, state] of a batch whose system may have further states."""
        rows = {name: row for row, name in enumerate(batch.system.states)}
        return batch.state[:, [rows[name] for name in self.states]].astype(float)

    def levels(self, states: np.ndarray) -> np.ndarray:
        """[..., level]: each species' total, and then the states that belong to none."""
        return np.concatenate([self.totals(states), states[..., self.ordinary]], axis=-1)

    @property
    def level_names(self) -> list[str]:
        return [*self.species, *np.array(self.states)[self.ordinary].tolist()]

    def totals(self, states: np.ndarray) -> np.ndarray:
        if self.is_large and self.species:  # a loop over so many states would be slow
            members = np.argsort(self._species_of, kind="stable")[self.ordinary.sum() :]
            firsts = np.searchsorted(self._species_of[members], np.arange(len(self.species)))
            return np.add.reduceat(states[..., members], firsts, axis=-1)
        found = np.empty_like(states, float, shape=(*states.shape[:-1], len(self.species)))
        for species, rows in enumerate(self.system.members.values()):
            found[..., species] = sum(states[..., row] for row in rows)
        return found

    def members_of(self, chosen: np.ndarray) -> np.ndarray:
        """The states of these species."""
        none = np.zeros((*chosen.shape[:-1], 1), bool)  # for the species -1
        return np.concatenate([chosen, none], axis=-1)[..., self._species_of]

    def rows_of(self, present: np.ndarray) -> np.ndarray:
        """The states of these species, and those that belong to none."""
        return self.ordinary | self.members_of(present)

    def species_with(self, rows: np.ndarray) -> np.ndarray:
        """[point, species]: those that have any of the states in [point, state]."""
        found = np.zeros((len(rows), len(self.species) + 1), bool)
        points, states = np.nonzero(rows)
        found[points, self._species_of[states]] = True
        return found[:, :-1]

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


dynamics_of = lru_cache(maxsize=32)(Dynamics)


def is_started_by_arm(system: System, state: str) -> bool:
    """Directly, or through a parameter."""
    read = names_of(system.written.states[state].initial.tree)
    return not system.set_by_arm.keys().isdisjoint({state, *read})


def _changed(system: System, written: Equations) -> System:
    """The same one if nothing changed, so that its kernels are shared."""
    if written == system.written:
        return system
    return System(system.model, system.arm, written=written)
