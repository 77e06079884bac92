"""Run the arms of a model side by side, and cut any work into blocks that fit the memory."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import partial

import numpy as np

from lamprey.config.model.file import Model
from lamprey.config.study.conditions import Conditions
from lamprey.engine.batch import Batch
from lamprey.engine.curves import NODES
from lamprey.engine.leg import Values
from lamprey.engine.recorder import CourseTooLongError
from lamprey.engine.runs import Runs, starts_of
from lamprey.engine.system import System

VALUES_IN_A_BLOCK = 4_000_000  # the memory of larger blocks is not reused, and new memory is slow
LEEWAY = 4  # a block is given up once its course is so many times too long


def block_size(values_each: float) -> int:
    return max(1, int(VALUES_IN_A_BLOCK // max(values_each, 1)))


def blocks(count: int, values_each: float) -> list[slice]:
    """For so many runs or points, each of which needs room for so many numbers."""
    size = block_size(values_each)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def output_times(model: Model, conditions: Conditions) -> np.ndarray:
    stop = conditions.stop or model.time.stop
    step = conditions.step or model.usual_step(stop)
    times = np.arange(np.ceil(stop / step * (1 - 1e-12))) * step
    # 3 x 0.1 is to be the 0.3 that a user would type.
    decimals = -int(Decimal(repr(float(step))).as_tuple().exponent)
    return np.append(np.round(times, decimals) if 0 < decimals < 12 else times, float(stop))


def end_times(model: Model, conditions: Conditions) -> np.ndarray:
    """The output times of runs whose rows nobody reads."""
    return np.array([0.0, conditions.stop or model.time.stop])


class Simulator:
    """Runs the arms of one model under one set of conditions, compiling each arm once.

    All arms get the same values and random numbers. Under a disturbance each run has a twin without
    it. Both hold the undisturbed means, so that they are one system until it strikes.
    """

    def __init__(
        self,
        model: Model,
        conditions: Conditions,
        threads: int = 1,
        times: np.ndarray | None = None,
        spare_steps: int | None = None,
    ) -> None:
        """`spare_steps` is for a search, which would rather give a run up than wait for it."""
        self.spare_steps = spare_steps
        self.model, self.conditions, self.threads = model, conditions, threads
        self.times = output_times(model, conditions) if times is None else times
        self._calm = conditions.replace(pulse=[], press=[])
        self._systems: dict[tuple[str, frozenset[str]], System] = {}

    @property
    def writes_every_step(self) -> bool:
        """Then the rows are the whole course."""
        return self.model.facts.is_discrete and len(self.times) > self.times[-1]

    def system(self, arm: str, signed: frozenset[str] = frozenset()) -> System:
        if (arm, signed) not in self._systems:
            self._systems[arm, signed] = System(self.model, arm, signed=signed)
        return self._systems[arm, signed]

    def _system_for(self, arm: str, values: Values) -> System:
        """A parameter that turns negative may turn a flow round, which then needs its guard."""
        usual, signed = self.system(arm), set[str]()
        for given in (values, *(press.set for press in self.conditions.press)):
            negative = (name for name, value in given.items() if np.any(np.less(value, 0)))
            signed.update(self.model.shapes.elements(*negative))
        return self.system(arm, frozenset(signed & usual.likely_ranges.keys()))

    def run(self, arms: Iterable[str], values: Values, seeds: np.ndarray) -> dict[str, Runs]:
        """One run for each seed in each arm, all at once."""
        arms = list(arms)
        levels = self._held_levels(arms, len(seeds))
        if levels:
            for block, runs in self._calm_first_arm(values, seeds):
                _fill_levels(levels, block, runs)
        given = {**values, **levels}
        return {arm: Runs(self._starts(arm, given, seeds), self.times) for arm in arms}

    def run_arm(self, arm: str, values: Values, seeds: np.ndarray) -> Runs:
        """Without a twin. `values` must also hold the level of each definition that is held."""
        return Runs([self.start(arm, values, seeds, self.conditions)], self.times)

    def in_blocks(
        self, arms: Iterable[str], values: Values, seeds: np.ndarray
    ) -> Iterator[tuple[str, slice, Runs]]:
        """As `run`, but block by block, and with the courses. The model's first arm comes first."""
        arms, first = list(arms), self.model.first_arm
        levels = self._held_levels(arms, len(seeds))
        if levels and first not in arms:
            for block, runs in self._calm_first_arm(values, seeds):
                _fill_levels(levels, block, runs)
        for arm in sorted(arms, key=lambda arm: arm != first):
            given = values if arm == first else {**values, **levels}
            starts = partial(self._starts, arm, given, seeds)
            for block, runs in recorded(self.system(arm), len(seeds), starts, self.times):
                if arm == first:
                    _fill_levels(levels, block, runs.twin or runs)
                yield arm, block, runs

    def _held_levels(self, arms: list[str], count: int) -> dict[str, np.ndarray]:
        names = sorted({name for arm in arms for name in self.model.held_in(arm)})
        return {name: np.full(count, np.nan) for name in names}

    def _calm_first_arm(self, values: Values, seeds: np.ndarray) -> Iterator[tuple[slice, Runs]]:
        arm = self.model.first_arm

        def starts(block: slice) -> list[Batch]:
            return self._starts(arm, values, seeds, block)[-1:]

        return recorded(self.system(arm), len(seeds), starts, self.times[-1:])

    def _starts(
        self, arm: str, values: Values, seeds: np.ndarray, block: slice = slice(None)
    ) -> list[Batch]:
        """The batch, and then its twin if it has one."""
        some = {
            name: value[block] if np.size(value) > 1 else value for name, value in values.items()
        }
        twin = [] if self.conditions.disturbance_ends is None else [self._calm]
        return [self.start(arm, some, seeds[block], one) for one in (self.conditions, *twin)]

    def start(self, arm: str, values: Values, seeds: np.ndarray, conditions: Conditions) -> Batch:
        system, stop = self._system_for(arm, values), float(self.times[-1])
        batch = Batch.start(system, values, seeds, conditions, stop, self.threads)
        batch.spare_steps = self.spare_steps
        return batch


def _fill_levels(levels: dict[str, np.ndarray], block: slice, runs: Runs) -> None:
    """A mean is over the times at which it is defined: a sex ratio is not, with no animal left."""
    for name, level in levels.items():
        (curve,) = runs.course.follow([name]).curves
        level[block] = curve.mean_where_defined()


def replayed(runs: Runs, chosen: np.ndarray | None = None) -> Iterator[tuple[slice, Runs]]:
    """Some of the runs or all, again from their starts: block by block, and with their courses."""
    places = np.arange(len(runs)) if chosen is None else chosen
    starts = starts_of(runs)

    def some(block: slice) -> list[Batch]:
        return [start.take(places[block]) for start in starts]

    return recorded(starts[0].system, len(places), some, runs.time[-1:])


def recorded(
    system: System, count: int, starts: Callable[[slice], list[Batch]], times: np.ndarray
) -> Iterator[tuple[slice, Runs]]:
    """The size of each block follows from the length of the courses in the one before."""
    model, rows = system.model, len(system.rows) + 1
    fixed = rows * (len(times) + model.cells) + len(system.parameters)
    guess = starts(slice(0, 1))[0].kind.usual_pieces if count else 0
    nodes = times[-1] if model.facts.is_discrete else guess * len(NODES)
    first, size = 0, block_size(fixed + rows * nodes)
    while first < count:
        block = slice(first, min(first + size, count))
        taken = block.stop - first
        try:
            runs = Runs(starts(block), times, LEEWAY * VALUES_IN_A_BLOCK)
        except CourseTooLongError:
            if taken > 1:
                size = max(1, taken // LEEWAY)
                continue
            runs = Runs(starts(block), times)  # so long a run often fails, and then has no course
        nodes = runs.course.pieces.nodes * (2 if runs.twin else 1) / taken
        first, size = block.stop, min(block_size(fixed + rows * nodes), LEEWAY * size)
        yield block, runs
