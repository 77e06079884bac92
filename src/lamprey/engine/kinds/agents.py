"""Individuals, as one array for each trait.

Each year: record the states, give birth, let some die, and move the survivors' traits on.
A run's state is [trait, animal], or None until it has its founders.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from lamprey.config.model.expression import names_in
from lamprey.config.model.file import Agents, in_dependency_order
from lamprey.engine.arrays import evaluate
from lamprey.engine.batch import Leg, Status
from lamprey.engine.randomness import stream
from lamprey.engine.system import System

# Enough to spread Python's cost over many small runs, and few enough for the processor's cache.
ANIMALS_IN_A_HERD = 32_768


def advance(system: System, leg: Leg) -> None:
    _found(system, leg)
    columns = {round(time): column for column, time in enumerate(leg.times)}
    first, last = min(columns), max(columns)
    for year in range(first, last + 1):
        running = leg.running
        sizes = np.array([leg.state[run].shape[1] for run in running], int)
        for group in _groups(sizes):
            herd = _herd_in_year(system, leg, running[group], year)
            totals = np.array([herd.per_run[name] for name in system.states])
            leg.fail(herd.runs[~np.isfinite(totals).all(axis=0)], Status.UNDEFINED, year - 1)
            if year in columns:
                recorded = [*system.states, *system.model.definitions]
                leg.out[herd.runs, :, columns[year]] = np.transpose(list(map(herd.mean, recorded)))
            if year < last:
                _live(herd, leg, year)


def snapshot(system: System, leg: Leg, run: int) -> dict[str, np.ndarray]:
    """Every trait and definition of every animal, at the end of the leg."""
    herd = _herd_in_year(system, leg, np.array([run]), round(leg.times[-1]))
    return {name: herd.each(name) for name in (*herd.rules.traits, *system.model.definitions)}


def names_at(system: System, leg: Leg, run: int, year: int) -> dict[str, np.ndarray]:
    """The value of every name, for the animals with which a run stopped."""
    herd = _herd_in_year(system, leg, np.array([run]), year)
    shared = {name: values[0] for name, values in herd.per_run.items()}
    return shared | {
        name: herd.each(name) for name in (*herd.rules.random, "index", *herd.per_animal)
    }


def neighbour_sums(values: np.ndarray, count: int) -> np.ndarray:
    """For each value, the sum of the `count` others nearest to it.

    Once sorted, those lie in a window around it, so the cost is that of sorting.
    """
    size, count = len(values), min(count, len(values) - 1)
    if count < 1:
        return np.zeros(size)
    order = np.argsort(values)
    ordered = values[order]
    padded = np.concatenate([[-np.inf] * count, ordered, [np.inf] * count])
    total = np.zeros(size)
    for step in range(1, count + 1):
        # Of the step-th to the left and the one `count` places right of it, just one is inside.
        left, right = padded[count - step :][:size], padded[2 * count + 1 - step :][:size]
        total += np.where(ordered - left <= right - ordered, left, right)
    sums = np.empty(size)
    sums[order] = total
    return sums


class _Herd:
    """The animals of several runs, one run's after another's, and the values of their names.

    No value depends on which runs share a herd.
    """

    def __init__(
        self, system: System, leg: Leg, runs: np.ndarray, sizes: np.ndarray, occasion: int | str
    ) -> None:
        self.rules = _rules_of(system)
        self.runs, self.sizes = runs, sizes
        self._seeds, self._occasion = leg.seeds[runs], occasion
        self._edges = np.append(0, np.cumsum(sizes))
        self.per_run = dict(zip(system.parameters, leg.parameters[runs].T, strict=True))
        self.per_run["population"] = sizes
        self.per_animal: dict[str, np.ndarray] = {}

    @cached_property
    def slices(self) -> list[slice]:
        """Where the animals of each run are."""
        return [slice(start, stop) for start, stop in pairwise(self._edges.tolist())]

    def is_shared(self, text: str) -> bool:
        """Whether an expression is the same for all the animals of a run."""
        return names_in(text) <= self.per_run.keys()

    def shared(self, text: str) -> np.ndarray:
        """[run]: such an expression, which has a value even if no animal is left."""
        return np.broadcast_to(evaluate(text, self.per_run), self.sizes.shape)

    def each(self, text: str) -> np.ndarray:
        """[animal]: any expression."""
        if self.is_shared(text):
            return np.repeat(self.shared(text), self.sizes)
        return evaluate(text, {name: self._of_each(name) for name in names_in(text)})

    def _of_each(self, name: str) -> np.ndarray:
        if name in self.per_run:
            return np.repeat(self.per_run[name], self.sizes)
        if name == "index":
            return np.arange(self._edges[-1]) - np.repeat(self._edges[:-1], self.sizes)
        if name not in self.per_animal:  # a random name, which is drawn only if it is used
            self.per_animal[name] = self._uniform(name)
        return self.per_animal[name]

    def _uniform(self, purpose: str) -> np.ndarray:
        numbers = np.empty(self._edges[-1])
        for seed, animals in zip(self._seeds, self.slices, strict=True):
            stream(seed, self._occasion, purpose).random(out=numbers[animals])
        return numbers

    def happens(self, chance: np.ndarray, purpose: str) -> np.ndarray:
        """[animal]: those to which something happens. What is certain needs no draw."""
        if ((chance > 0) & (chance < 1)).any():
            return self._uniform(purpose) < chance
        return chance >= 1

    def total(self, values: np.ndarray) -> np.ndarray:
        """[run], from [animal]. With a 0 before each run's animals, none is an empty stretch."""
        starts = self._edges[:-1]
        padded = np.insert(np.asarray(values, float), starts, 0)
        return np.add.reduceat(padded, starts + np.arange(len(starts)))

    @np.errstate(all="ignore")
    def mean(self, name: str) -> np.ndarray:
        """[run]"""
        if name in self.per_run:
            return self.per_run[name]
        return self.total(self.per_animal[name]) / self.sizes

    def is_undefined(self, text: str, values: np.ndarray) -> np.ndarray:
        """[run]: whether an expression, which has these values, is anywhere not a number."""
        if self.is_shared(text):
            return np.isnan(self.shared(text))
        return self.total(np.isnan(values)) > 0


def _rules_of(system: System) -> Agents:
    assert system.model.agents is not None
    return system.model.agents


def _groups(sizes: np.ndarray) -> Iterator[slice]:
    """Stretches of runs that each make a herd."""
    start, animals = 0, 0
    for position, size in enumerate(sizes.tolist()):
        if animals and animals + size > ANIMALS_IN_A_HERD:
            yield slice(start, position)
            start, animals = position, 0
        animals += size
    if start < len(sizes):
        yield slice(start, len(sizes))


def _found(system: System, leg: Leg) -> None:
    """Give their founders to the runs that have not started."""
    rules = _rules_of(system)
    runs = np.array([run for run in leg.running if leg.state[run] is None], int)
    parameters = dict(zip(system.parameters, leg.parameters[runs].T, strict=True))
    counts = np.broadcast_to(evaluate(rules.count, parameters), runs.shape)
    leg.fail(runs[~(counts >= 0)], Status.UNDEFINED, -1)
    leg.fail(runs[counts > rules.cap], Status.OVER_CAP, -1)
    can_start = leg.status[runs] == Status.OK
    runs, sizes = runs[can_start], counts[can_start].round().astype(int)
    for group in _groups(sizes):
        herd = _Herd(system, leg, runs[group], sizes[group], "founders")
        traits = np.array([herd.each(trait.initial) for trait in rules.traits.values()])
        for run, animals in zip(herd.runs, herd.slices, strict=True):
            leg.state[run] = traits[:, animals]


def _herd_in_year(system: System, leg: Leg, runs: np.ndarray, year: int) -> _Herd:
    """The animals that these runs have now, with their definitions and the states."""
    states = list(leg.state[runs])
    herd = _Herd(system, leg, runs, np.array([state.shape[1] for state in states]), year)
    herd.per_run["t"] = np.full(len(runs), year)
    herd.per_animal.update(zip(herd.rules.traits, np.concatenate(states, axis=1), strict=True))
    if near := herd.rules.neighbours:
        trait = herd.per_animal[near.trait]
        sums = [neighbour_sums(trait[animals], near.count) for animals in herd.slices]
        herd.per_animal["neighbours"] = np.concatenate(sums)
    formulas = system.model.formulas(system.arm)
    for name in in_dependency_order(formulas):
        if name in system.states:
            herd.per_run[name] = herd.total(herd.each(formulas[name]))
        elif herd.is_shared(formulas[name]):
            herd.per_run[name] = herd.shared(formulas[name])
        else:
            herd.per_animal[name] = herd.each(formulas[name])
    return herd


def _live(herd: _Herd, leg: Leg, year: int) -> None:
    """One year's births and deaths. A run that fails keeps the animals that it had."""
    rules, runs = herd.rules, herd.runs
    birth, death = herd.each(rules.birth), herd.each(rules.death)
    breeds, survives = herd.happens(birth, "gives birth"), ~herd.happens(death, "dies now")
    undefined = herd.is_undefined(rules.birth, birth) | herd.is_undefined(rules.death, death)
    over_cap = herd.total(breeds) + herd.total(survives) > rules.cap
    leg.fail(runs[undefined & (leg.status[runs] == Status.OK)], Status.UNDEFINED, year)
    leg.fail(runs[over_cap & (leg.status[runs] == Status.OK)], Status.OVER_CAP, year)
    traits = rules.traits.items()
    older = np.array([herd.each(trait.next or name) for name, trait in traits])
    newborn = np.array([herd.each(trait.newborn or name) for name, trait in traits])
    for run, animals in zip(runs.tolist(), herd.slices, strict=True):
        if leg.status.item(run) == Status.OK:
            survivors = older[:, animals].compress(survives[animals], axis=1)
            offspring = newborn[:, animals].compress(breeds[animals], axis=1)
            leg.state[run] = np.concatenate([survivors, offspring], axis=1)
