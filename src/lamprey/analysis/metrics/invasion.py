"""How fast a trace of an absent species grows along a run that rests, cycles or is noisy."""

from collections.abc import Collection, Iterator
from functools import cache

import numpy as np

from lamprey.analysis.equilibria.points import alike
from lamprey.config.study.metric_names import INVASION_RATE
from lamprey.engine.batch import Batch
from lamprey.engine.course import Course
from lamprey.engine.curves import Curve
from lamprey.engine.leg import Status
from lamprey.engine.runs import Runs, starts_of
from lamprey.engine.simulation import recorded
from lamprey.engine.system import System
from lamprey.engine.variational import log_size_of, tangent_of, with_trace
from lamprey.solver_error import beyond_solver_error

# Beyond these, a rate only reflects the size of the trace: growth is not in proportion to it.
FASTEST = 1e14  # times the length of the run
FASTEST_IN_A_MAP = np.log(1e30)
CUTS = 64  # of a window, so that each piece is short beside the weights


class Invasions:
    """Runs batches of one arm again, with the same values and random numbers, and with a trace."""

    def __init__(self, residents: System, window: tuple[float, float] | None) -> None:
        self._residents, self._window = residents, window
        self._members = list(residents.members.values())
        self._with_trace = cache(self._new_system)

    def rates(self, metrics: Collection[str], runs: Runs) -> dict[str, np.ndarray]:
        """The invasion rates among these metrics, as [run]. NaN where the species is ever there."""
        return self._rates(metrics, starts_of(runs)[0], runs.status == "ok")

    def from_start(
        self, metrics: Collection[str], start: Batch
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The statuses and the rates of runs that have not been made yet."""
        found = self._rates(metrics, start, start.status == Status.OK)
        # A rate shows that the residents did not fail. The others must be run to tell.
        doubted = np.flatnonzero(np.isnan([*found.values()]).all(axis=0))
        status = np.full(len(start), "ok", object)
        if len(doubted):
            status[doubted] = Runs([start.take(doubted)], np.array([start.schedule.stop])).status
        return status.astype(str), found

    def _rates(
        self, metrics: Collection[str], start: Batch, is_ok: np.ndarray
    ) -> dict[str, np.ndarray]:
        columns = [f"{species}.{INVASION_RATE}" for species in self._residents.members]
        found = {name: np.full(len(start), np.nan) for name in columns if name in metrics}
        if not found or start.schedule.conditions.demographic:  # whole animals have no traces
            return found
        is_absent = np.column_stack([~start.state[:, rows].any(axis=1) for rows in self._members])
        is_absent &= is_ok[:, None]
        for chosen in alike(is_absent):
            absent = is_absent[chosen[0]]
            for first in np.flatnonzero(absent & np.isin(columns, list(found))).tolist():
                partners = self._partners(start.take(chosen), absent, first)
                for some in alike(partners):
                    rates = self._growth(start.take(chosen[some]), partners[some[0]])
                    found[columns[first]][chosen[some]] = rates
        return found

    def _partners(self, start: Batch, absent: np.ndarray, first: int) -> np.ndarray:
        """[run, species]: those that turn into the first and back, and so invade with it."""
        partners = np.zeros((len(start), len(absent)), bool)
        partners[:, first] = True
        if np.count_nonzero(absent) > 1:
            fed = self._fed_by(start, absent, first) & ~partners
            for other in np.flatnonzero(fed.any(axis=0)).tolist():
                partners[:, other] = fed[:, other] & self._fed_by(start, absent, other)[:, first]
        return partners

    def _fed_by(self, start: Batch, absent: np.ndarray, source: int) -> np.ndarray:
        system = self._with_trace(self._states_of(absent), lenient=True)
        species, found = np.eye(len(absent), dtype=bool), np.zeros((len(start), len(absent)), bool)
        for block, course in self._courses(system, start, self._states_of(species[source])):
            for other in np.flatnonzero(absent):
                tangents = map(tangent_of, self._states_of(species[other]))
                found[block, other] = _is_ever_there(course, list(tangents))
        return found

    @np.errstate(all="ignore")
    def _growth(self, start: Batch, invaders: np.ndarray) -> np.ndarray:
        states, stop, rates = self._states_of(invaders), start.schedule.stop, np.empty(len(start))
        low, high = np.clip(self._window or (0, stop), 0, stop)
        for block, course in self._courses(self._with_trace(states, lenient=False), start, states):
            parts = sum(course.curves[tangent_of(state)].values for state in states)
            log_size = Curve(course.pieces, course.curves[log_size_of()].values + np.log(parts))
            slopes = long_run_slope(log_size, low, high)
            rates[block] = np.where(_is_ever_there(course, states), np.nan, slopes)
        is_sound = np.abs(rates) * stop < FASTEST
        if self._residents.model.facts.is_discrete:
            is_sound &= np.abs(rates) < FASTEST_IN_A_MAP
        # The error in a logarithm is a share of 1, and is spread over the window.
        return np.where(is_sound, beyond_solver_error(rates, 1 / (high - low)), np.nan)

    def _states_of(self, species: np.ndarray) -> tuple[str, ...]:
        rows = (row for chosen in np.flatnonzero(species) for row in self._members[chosen])
        return tuple(self._residents.states[row] for row in rows)

    def _new_system(self, states: tuple[str, ...], lenient: bool) -> System:
        return with_trace(self._residents, list(states), lenient)

    def _courses(
        self, system: System, start: Batch, seeded: Collection[str]
    ) -> Iterator[tuple[slice, Course]]:
        """Of a trace that starts evenly in the seeded states."""
        residents, schedule = self._residents, start.schedule
        names = [*residents.parameters, *residents.states]
        columns = np.hstack([start.parameters, start.state])
        trace = {tangent_of(state): 1 / len(seeded) for state in seeded}

        def starts(block: slice) -> list[Batch]:
            values = dict(zip(names, columns[block].T, strict=True)) | trace
            conditions, seeds = schedule.conditions, schedule.seeds[block]
            return [Batch.start(system, values, seeds, conditions, schedule.stop, start.threads)]

        for block, runs in recorded(system, len(start), starts, np.array([schedule.stop])):
            yield block, runs.course


def _is_ever_there(course: Course, names: Collection[str]) -> np.ndarray:
    most = [course.pieces.reduced(np.maximum, course.curves[name].values) for name in names]
    return np.max(most, axis=0) > 0


@np.errstate(all="ignore")
def long_run_slope(curve: Curve, low: float, high: float) -> np.ndarray:
    """[run]: the mean slope in a window, with weights that fade smoothly to 0 at both ends.

    With equal weights, the part of a cycle that the window cuts off would bias it.
    """
    count, cuts = curve.pieces.count, np.linspace(low, high, CUTS + 1)
    runs = np.arange(count).repeat(len(cuts))
    pieces, values = curve.on(curve.pieces.within(low, high).cut(runs, np.tile(cuts, count)))

    def weight(times: np.ndarray) -> np.ndarray:
        along = (times - low) / (high - low)
        return np.where((along > 0) & (along < 1), np.exp(-1 / (along * (1 - along))), 0)

    # By parts, so that a jump needs no slope.
    if pieces.are_samples:
        low, high = np.ceil(low), np.floor(high)
        falls = weight(pieces.times - 0.5) - weight(pieces.times + 0.5)
    else:
        along = (pieces.times - low) / (high - low)
        falls = pieces.weights * weight(pieces.times) * (2 * along - 1) / (along * (1 - along)) ** 2
        falls = np.where(np.isfinite(falls), falls, 0)
    middle = (low + high) / 2
    rises = values - curve.at(np.array([middle]))[pieces.runs]
    return pieces.reduced(np.add, falls * rises) / pieces.reduced(
        np.add, falls * (pieces.times - middle)
    )
