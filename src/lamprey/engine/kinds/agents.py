"""Individuals, as one array for each trait.

Each year: record the states, give birth, let some die, and move the survivors' traits on.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lamprey.config.model.equations import Formula
from lamprey.config.model.expression import names_in, parse
from lamprey.config.model.file import Agents
from lamprey.engine.arrays import evaluate
from lamprey.engine.culprit import find_culprit
from lamprey.engine.kinds import Kind
from lamprey.engine.leg import Leg, Status, Values
from lamprey.engine.randomness import stream
from lamprey.engine.system import System
from lamprey.engine.undefined import FailedRun, first_culprit

# Enough to spread Python's cost over many small runs, and few enough for the processor's cache.
ANIMALS_IN_A_HERD = 32_768


class Individuals(Kind):
    """A run's state is [trait, animal], or None until it has its founders."""

    @property
    def recorded(self) -> list[str]:
        """A definition is recorded as its mean over the animals."""
        return [*self.system.states, *self.model.definitions]

    def initial_state(self, values: Values, count: int) -> np.ndarray:
        return np.full(count, None)

    def can_start(self, state: np.ndarray) -> np.ndarray:
        return np.full(len(state), True)

    def advance(self, leg: Leg) -> None:
        _found(self.system, leg)
        columns = {round(time): column for column, time in enumerate(leg.times)}
        first, last = min(columns), max(columns)
        for year in range(first, last + 1):
            running = leg.running
            sizes = np.array([leg.state[run].shape[1] for run in running], int)
            for group in _groups(sizes):
                herd = _herd_in_year(self.system, leg, running[group], year)
                totals = np.array([herd.per_run[name] for name in self.system.states])
                leg.fail(herd.runs[~np.isfinite(totals).all(axis=0)], Status.UNDEFINED, year - 1)
                if year in columns:
                    for row, name in enumerate(self.recorded):
                        leg.out[herd.runs, row, columns[year]] = herd.mean(name)
                if year < last:
                    _live(herd, leg, year)

    def snapshot(self, leg: Leg, run: int) -> dict[str, np.ndarray]:
        herd = _herd_in_year(self.system, leg, np.array([run]), round(leg.times[-1]))
        return {name: herd.value_of(name) for name in (*herd.rules.traits, *self.model.definitions)}

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        rules = _rules_of(self.system)
        if run.state is None:
            values = run.named(run.last_parameters)
            culprit = find_culprit(Formula("agents.count", parse(rules.count)), values, {})
            return culprit or "agents.count was negative"
        sources = self.system.written.formulas
        formulas = [sources[name] for name in self.system.states]
        formulas.append(Formula("agents.birth", parse(rules.birth)))
        formulas.append(Formula("agents.death", parse(rules.death)))
        # A run whose states cannot be recorded is dated to the year before.
        for year in (round(run.failed_at), round(run.failed_at) + 1):
            herd = _herd_in_year(self.system, run.leg, np.array([run.index]), year)
            values = {name: shared[0] for name, shared in herd.per_run.items()}
            values |= {
                name: herd.value_of(name) for name in ("index", *rules.random, *herd.per_animal)
            }
            if culprit := first_culprit(formulas, values, sources):
                broken = [name for name in rules.traits if not np.isfinite(values[name]).all()]
                return f"{culprit}; see agents.traits.{broken[0]}" if broken else culprit
        return None


def neighbour_sums(values: np.ndarray, count: int) -> np.ndarray:
    """For each value, the sum of the `count` others nearest to it.

    Once sorted, those lie in a window around it, so the cost is that of sorting.
    """
    size, count = len(values), min(count, len(values) - 1)
    if count < 1:
        return np.zeros(size)
    order = np.argsort(values)
    ordered = values[order]
    padded = np.concatenate([np.full(count, -np.inf), ordered, np.full(count, np.inf)])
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
        self.slices = _between(self._edges)  # where the animals of each run are
        self.per_run = dict(zip(system.parameters, leg.parameters[runs].T, strict=True))
        self.per_run["population"] = sizes
        self.per_animal: dict[str, np.ndarray] = {}

    def slices_of(self, chosen: np.ndarray) -> list[slice]:
        """Where each run's are among some of the animals, which are given by their places."""
        return _between(chosen.searchsorted(self._edges))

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
        return evaluate(text, {name: self.value_of(name) for name in names_in(text)})

    def value_of(self, name: str) -> np.ndarray:
        """[animal]: any name."""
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
        """[run], from [animal]."""
        # With a 0 before each run's animals, none is empty, and each sum rounds as `np.sum` does.
        starts = self._edges[:-1]
        padded = np.insert(values, starts, 0)
        return np.add.reduceat(padded, starts + np.arange(len(starts)))

    @np.errstate(all="ignore")
    def mean(self, name: str) -> np.ndarray:
        """[run]"""
        if name in self.per_run:
            return self.per_run[name]
        return self.total(self.per_animal[name]) / self.sizes

    def undefined_runs(self, text: str, values: np.ndarray) -> np.ndarray:
        """Those in which an expression, with these values for the animals, is not a number."""
        if self.is_shared(text):
            return self.runs[np.isnan(self.shared(text))]
        animals = np.flatnonzero(np.isnan(values))
        return self.runs[self._edges.searchsorted(animals, side="right") - 1]


def _between(edges: np.ndarray) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(edges.tolist())]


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
    herd.per_run |= system.readings_at(herd.per_run)
    herd.per_animal.update(zip(herd.rules.traits, np.concatenate(states, axis=1), strict=True))
    if near := herd.rules.neighbours:
        trait = herd.per_animal[near.trait]
        sums = [neighbour_sums(trait[animals], near.count) for animals in herd.slices]
        herd.per_animal["neighbours"] = np.concatenate(sums)
    formulas = system.model.formulas(system.arm)
    for name in system.written.formulas:
        if name in system.states:
            herd.per_run[name] = herd.total(herd.each(formulas[name]))
        elif herd.is_shared(formulas[name]):
            herd.per_run[name] = herd.shared(formulas[name])
        else:
            herd.per_animal[name] = herd.each(formulas[name])
    return herd


def _live(herd: _Herd, leg: Leg, year: int) -> None:
    """One year's births and deaths. A run that fails keeps the animals that it had."""
    rules = herd.rules
    birth, death = herd.each(rules.birth), herd.each(rules.death)
    leg.fail(herd.undefined_runs(rules.birth, birth), Status.UNDEFINED, year)
    leg.fail(herd.undefined_runs(rules.death, death), Status.UNDEFINED, year)
    parents = np.flatnonzero(herd.happens(birth, "gives birth"))
    survivors = np.flatnonzero(~herd.happens(death, "dies now"))
    traits = rules.traits.items()
    older = np.array([herd.each(trait.next or name)[survivors] for name, trait in traits])
    newborn = np.array([herd.each(trait.newborn or name)[parents] for name, trait in traits])
    by_run = zip(herd.runs, herd.slices_of(survivors), herd.slices_of(parents), strict=True)
    for run, its_survivors, its_offspring in by_run:
        state = np.concatenate([older[:, its_survivors], newborn[:, its_offspring]], axis=1)
        if state.shape[1] > rules.cap:
            leg.fail(run, Status.OVER_CAP, year)
        if leg.status.item(run) == Status.OK:
            leg.state[run] = state
