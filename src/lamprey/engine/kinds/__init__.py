"""What the engine asks of a kind of model. Each module here answers for one kind.

A kind is registered, with its facts, in `config/model/kinds.py`.
"""

import pkgutil  # for this import, the fingerprint of a stage covers every module here
from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import copy
from typing import Self

import numpy as np

from lamprey.config.model.kinds import DEMOGRAPHIC
from lamprey.engine.arrays import evaluate_tree
from lamprey.engine.leg import Leg, Values
from lamprey.engine.system import System
from lamprey.engine.undefined import FailedRun, at_the_start, in_the_equations


class Kind(ABC):
    """How one arm of a model is run. The defaults suit a state that is one number for each name.

    One object takes the legs of one batch in order, so it may remember what earlier ones did.
    """

    usual_pieces = 250
    """In a run's course: the guess for a first block, which is run again if it was far too low."""

    def __init__(self, system: System) -> None:
        self.system, self.model = system, system.model

    @abstractmethod
    def advance(self, leg: Leg) -> None:
        """Carry the runs through a leg, as `Leg` describes."""

    def take(self, runs: np.ndarray) -> Self:
        """A copy with its memory of these runs. The two share nothing that changes."""
        return copy(self)

    def initial_state(self, values: Values, count: int) -> np.ndarray:
        """[run, ...], in the form that `advance` takes."""
        return initial_values(self.system, values, count, places={})[:, :, 0]

    def can_start(self, state: np.ndarray) -> np.ndarray:
        """[run]: whether an initial state is finite, and has no negative population."""
        floor = self.system.floor
        lowest = state.reshape(len(state), len(floor), -1).min(axis=2)
        return (np.isfinite(lowest) & (lowest >= floor)).all(axis=1)

    @property
    def recorded(self) -> list[str]:
        """The rows of a leg's output: the system's, then definitions that they do not give."""
        return self.system.rows

    def snapshot(self, leg: Leg, run: int) -> dict[str, np.ndarray]:
        """For each name, its value in every cell or animal at the end of a leg."""
        return {}

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        """The first expression that was not a number, in words. None if it is not found again."""
        if run.never_started:
            return at_the_start(run, places={})
        return in_the_equations(run, run.failed_at, run.state[:, None], places={})

    def cause_of_step_limit(self, run: FailedRun) -> str | None:
        """Why the run used up its steps and what to change, if more is known than that it did."""
        return None

    def cause_of_overdraft(self, run: FailedRun) -> str | None:
        """Which step moved animals that were not there, and what to change."""
        return None

    def cause_of_unresolved(self, run: FailedRun) -> str | None:
        """What was too fine for the grid, and how many cells it needs."""
        return None


def kind_of(system: System, demographic: bool = False) -> Kind:
    facts = DEMOGRAPHIC if demographic else system.model.facts
    kind: type[Kind] = pkgutil.resolve_name(facts.engine)
    return kind(system)


def initial_values(
    system: System, values: Values, count: int, places: Mapping[str, np.ndarray]
) -> np.ndarray:
    """[run, state, place]. Without coordinates there is one place."""
    names = {name: np.reshape(value, (-1, 1)) for name, value in values.items()} | dict(places)
    found = np.empty((count, len(system.states), max(map(len, places.values()), default=1)))
    for row, (name, state) in enumerate(system.written.states.items()):
        found[:, row] = names[name] if name in values else evaluate_tree(state.initial.tree, names)
    return found
