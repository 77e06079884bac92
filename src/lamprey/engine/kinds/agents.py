"""Individuals, as one array for each trait.

Each year: record the states, give birth, let some die, and move the survivors' traits on.
"""

from typing import Any

import numpy as np

from lamprey.config.model.file import Agents, in_dependency_order
from lamprey.engine.arrays import evaluate
from lamprey.engine.batch import Leg, Status
from lamprey.engine.randomness import stream
from lamprey.engine.system import System

Traits = dict[str, np.ndarray]


def advance(system: System, leg: Leg) -> None:
    for run in leg.running:
        herd = _Herd(system, leg, run)
        if leg.state[run] is None:
            founders = float(evaluate(herd.rules.count, herd.parameters))
            if not 0 <= founders <= herd.rules.cap:
                leg.fail(run, Status.OVER_CAP if founders > 0 else Status.UNDEFINED, -1)
                continue
            leg.state[run] = herd.found(round(founders))
        written = 0
        for year in range(round(leg.times[0]), round(leg.times[-1]) + 1):
            names = herd.describe(leg.state[run], year)
            if not all(np.isfinite(names[name]) for name in system.states):
                leg.fail(run, Status.UNDEFINED, year - 1)
                break
            if year == leg.times[written]:
                leg.out[run, :, written] = herd.record(names)
                written += 1
            if year < leg.times[-1] and (status := herd.live(names, year)) != Status.OK:
                leg.fail(run, status, year)
                break


def snapshot(system: System, leg: Leg, run: int) -> Traits:
    """Every trait and definition of every animal, at the end of the leg."""
    names = names_at(system, leg, run, round(leg.times[-1]))
    kept = [*leg.state[run], *system.model.definitions]
    return {name: _each(names[name], names) for name in kept}


def names_at(system: System, leg: Leg, run: int, year: int) -> dict[str, Any]:
    """The value of every name, for the animals with which a run stopped."""
    return _Herd(system, leg, run).describe(leg.state[run], year)


def neighbour_sums(values: np.ndarray, count: int) -> np.ndarray:
    """For each value, the sum of the `count` others nearest to it.

    Once sorted, those lie in a window around it, so the cost is that of sorting.
    """
    size, count = len(values), min(count, len(values) - 1)
    if count < 1:
        return np.zeros(size)
    order = np.argsort(values)
    padded = np.concatenate([np.full(count, -np.inf), values[order], np.full(count, np.inf)])
    own, total = padded[count:-count], np.zeros(size)
    for step in range(1, count + 1):
        # Of the step-th to the left and the one `count` places right of it, just one is inside.
        left, right = padded[count - step :][:size], padded[2 * count + 1 - step :][:size]
        total += np.where(own - left <= right - own, left, right)
    sums = np.empty(size)
    sums[order] = total
    return sums


def _each(value: np.ndarray, names: dict[str, Any]) -> np.ndarray:
    return value if np.ndim(value) else np.full(names["population"], value)


class _Herd:
    def __init__(self, system: System, leg: Leg, run: int) -> None:
        assert system.model.agents is not None
        self.rules: Agents = system.model.agents
        self.system, self.leg, self.run = system, leg, run
        self.parameters = dict(zip(system.parameters, leg.parameters[run], strict=True))
        formulas = system.model.formulas(system.arm)
        self.formulas = {name: formulas[name] for name in in_dependency_order(formulas)}

    def uniform(self, size: int, *purpose: object) -> np.ndarray:
        return stream(self.leg.seeds[self.run], *purpose).random(size)

    def basics(self, size: int, occasion: object) -> dict[str, Any]:
        chance = {name: self.uniform(size, occasion, name) for name in self.rules.random}
        return self.parameters | chance | {"population": size, "index": np.arange(size)}

    def found(self, size: int) -> Traits:
        names = self.basics(size, "founders")
        return {
            name: _each(evaluate(trait.initial, names), names)
            for name, trait in self.rules.traits.items()
        }

    def describe(self, traits: Traits, year: int) -> dict[str, Any]:
        names = self.basics(len(next(iter(traits.values()))), year) | traits | {"t": year}
        if near := self.rules.neighbours:
            names["neighbours"] = neighbour_sums(traits[near.trait], near.count)
        for name, text in self.formulas.items():
            value = evaluate(text, names)
            names[name] = _each(value, names).sum() if name in self.system.states else value
        return names

    def record(self, names: dict[str, Any]) -> list[float]:
        """The states, then each definition's mean over the animals."""
        recorded = [*self.system.states, *self.system.model.definitions]
        with np.errstate(all="ignore"):
            return [np.sum(names[name]) / np.size(names[name]) for name in recorded]

    def live(self, names: dict[str, Any], year: int) -> Status:
        size = names["population"]
        birth, death = (evaluate(rule, names) for rule in (self.rules.birth, self.rules.death))
        if np.isnan(birth).any() or np.isnan(death).any():
            return Status.UNDEFINED
        parents = np.flatnonzero(self.uniform(size, year, "gives birth") < birth)
        survivors = np.flatnonzero(self.uniform(size, year, "dies now") >= death)
        if len(parents) + len(survivors) > self.rules.cap:
            return Status.OVER_CAP
        self.leg.state[self.run] = {
            name: np.concatenate(
                [
                    _each(evaluate(trait.next or name, names), names)[survivors],
                    _each(evaluate(trait.newborn or name, names), names)[parents],
                ]
            )
            for name, trait in self.rules.traits.items()
        }
        return Status.OK
