"""All that a batch went through: between its output times, and on both sides of each event."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lamprey.config.model.expression import Tree, unparse
from lamprey.engine.curves import Curve, Pieces
from lamprey.engine.refinement import Expressions, refined, values_on
from lamprey.engine.schedule import Schedule
from lamprey.engine.system import System

_compiled: WeakKeyDictionary[System, dict[str, Expressions]] = WeakKeyDictionary()


class Followed(NamedTuple):
    """Some expressions, on the same pieces."""

    curves: list[Curve]
    terms: np.ndarray  # [expression, piece]: the size of its terms, which bounds its error


@dataclass(frozen=True, eq=False)
class Course:
    """It does not depend on the output times. A run that failed has no pieces."""

    schedule: Schedule
    names: list[str]  # those that the kind records
    pieces: Pieces
    values: np.ndarray  # [name, piece, node]

    @classmethod
    def of_failed(cls, schedule: Schedule, names: list[str]) -> "Course":
        """As if all of the runs had."""
        nothing = np.zeros(0)
        pieces = Pieces(np.zeros(len(schedule.seeds) + 1, int), nothing, nothing)
        return cls(schedule, names, pieces, np.zeros((len(names), 0, 1)))

    @property
    def system(self) -> System:
        return self.schedule.system

    @property
    def grain(self) -> float:
        """The time in which chance acts once: 0 without chance, and infinite if it always acts."""
        conditions = self.schedule.conditions
        return np.inf if conditions.demographic else float(bool(conditions.noise))

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """What was recorded."""
        curves = (Curve(self.pieces, values) for values in self.values)
        return dict(zip(self.names, curves, strict=True))

    def at(self, times: np.ndarray, names: Sequence[str]) -> np.ndarray:
        """[run, name, time] of what was recorded. `times` is [time] or [run, time]."""
        return np.stack([self.curves[name].at(times) for name in names], axis=1)

    def sampled(self, times: np.ndarray) -> "Course":
        """At the same times in each run."""
        samples = Pieces.of_samples(self.pieces.is_known, times)
        values = np.array([curve.on(samples).values for curve in self.curves.values()])
        return replace(self, pieces=samples, values=values)

    def follow(self, trees: Sequence[Tree], derived: Mapping[str, Tree] | None = None) -> Followed:
        """Expressions of the model's names and `t`, on pieces so short that they hide nothing.

        `derived` has further names, each in terms of the model's and of those before it.
        """
        known, derived = _compiled.setdefault(self.system, {}), derived or {}
        is_exact = self.values.shape[2] == 1  # counts, and the steps of a map
        texts = [*map(unparse, trees), *derived, *map(unparse, derived.values())]
        key = repr([self.names, is_exact, *texts])
        if key not in known:
            known[key] = Expressions(self.system, self.names, trees, derived, is_exact)
        expressions = known[key]
        recorded = [self.curves[self.names[row]] for row in expressions.rows]
        if self.pieces.are_samples:
            pieces, found = (
                self.pieces,
                values_on(expressions, self.schedule, recorded, self.pieces),
            )
        else:
            pieces, found = refined(expressions, self.schedule, recorded, self.pieces)
        return Followed([Curve(pieces, values) for values in found.values], found.terms)
