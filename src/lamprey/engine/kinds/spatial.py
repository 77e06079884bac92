"""Reaction and diffusion on a rectangle with no flux across its edge.

Space is cut into cells that exchange fluxes, which conserves mass and is of second order. Time
moves by the Runge-Kutta-Chebyshev method (Sommeijer, Shampine and Verwer 1998): it adds stages
until the step is stable, so accuracy alone limits the step, however fine the grid.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from lamprey.config.model.equations import Formula
from lamprey.config.model.file import Space
from lamprey.engine.arrays import evaluate_tree
from lamprey.engine.jumps import find_jumps
from lamprey.engine.kinds import Kind, initial_values, record_rows
from lamprey.engine.leg import DIVERGENCE_LIMIT, Leg, Status, Values
from lamprey.engine.undefined import FailedRun, at_the_start, first_culprit, in_the_equations

RTOL = 1e-5
MAX_STAGES = 250
MAX_STEPS = 200_000


class Spatial(Kind):
    """The state is [run, state, cell], and the output holds means over the cells."""

    @property
    def space(self) -> Space:
        assert self.model.space is not None
        return self.model.space

    @cached_property
    def centres(self) -> dict[str, np.ndarray]:
        """x and y of every cell, row after row."""
        axes = [
            (np.arange(count) + 0.5) * length / count
            for length, count in zip(self.space.size, self.space.cells, strict=True)
        ]
        x, y = np.meshgrid(*axes)
        return {"x": x.ravel(), "y": y.ravel()}

    @cached_property
    def diffusion(self) -> list[Formula]:
        return [state.diffusion for state in self.system.written.states.values()]

    @property
    def recorded(self) -> list[str]:
        return [*self.system.states, *self.model.definition_names]

    def initial_state(self, values: Values, count: int) -> np.ndarray:
        return initial_values(self.system, values, count, self.centres)

    def advance(self, leg: Leg) -> None:
        jumps = find_jumps(self.system, leg.parameters, leg.times[0], leg.times[-1])
        for run in leg.running:
            field = _Field(self, leg, run, leg.times[0])
            for end in np.union1d(leg.times, jumps.of(run)):
                if (status := field.move_to(end)) != Status.OK:
                    leg.fail(run, status, field.time)
                    break
                if (column := leg.times.searchsorted(end)) < len(leg.times):
                    leg.out[run, :, column] = field.observe().mean(axis=1)
            leg.state[run] = field.state
        record_rows(leg)

    def snapshot(self, leg: Leg, run: int) -> dict[str, np.ndarray]:
        field = _Field(self, leg, run, leg.times[-1])
        return self.centres | dict(zip(self.recorded, field.observe(), strict=True))

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        if run.never_started:
            return at_the_start(run, self.centres)
        if culprit := first_culprit(self.diffusion, run.named(run.last_parameters), {}):
            return culprit
        return in_the_equations(run, run.failed_at, run.state, self.centres)


class _Axis(NamedTuple):
    """The walls between cells along x or y, when [state, cell] is read as one flat row."""

    stride: int  # from a cell to the next one along the axis
    exchange: np.ndarray  # [cell], the rate of exchange with that one
    at_edge: np.ndarray  # the cells that have no next one


class _Diffusion:
    """It works on one flat row, because NumPy is slow on the short rows of a grid."""

    def __init__(self, space: Space, coefficients: np.ndarray) -> None:
        width, height = space.cells
        _, y, x = np.indices((len(coefficients), height, width)).reshape(3, -1)
        self.axes: list[_Axis] = []
        exchanges = np.zeros(len(coefficients))
        for place, stride, count, length in zip(
            (x, y), (1, width), space.cells, space.size, strict=True
        ):
            if count > 1:
                exchange = coefficients * (count / length) ** 2
                exchanges += exchange
                in_each_cell = np.repeat(exchange, width * height)[:-stride]
                at_edge = np.flatnonzero(place[:-stride] == count - 1)
                self.axes.append(_Axis(stride, in_each_cell, at_edge))
        self.fastest_rate = 4 * exchanges.max()

    def added_to(self, reaction: np.ndarray, state: np.ndarray) -> np.ndarray:
        total, values = reaction.ravel(), state.ravel()
        for stride, exchange, at_edge in self.axes:
            flux = exchange * (values[stride:] - values[:-stride])
            flux[at_edge] = 0
            total[:-stride] += flux
            total[stride:] -= flux
        return total.reshape(state.shape)


class _Field:
    """One run: [state, cell]."""

    def __init__(self, kind: Spatial, leg: Leg, run: int, time: float) -> None:
        self.system, self.recorded = kind.system, kind.recorded
        self.state, self.parameters = leg.state[run], leg.parameters[run]
        self.rtol, self.atol = leg.rtol or RTOL, leg.atol
        self.time, self.step, self.steps = time, np.inf, 0
        self.inputs = np.vstack([self.state, *kind.centres.values()])
        self.floor = self.system.floor[:, None]
        named = dict(zip(self.system.parameters, self.parameters, strict=True))
        coefficients = [evaluate_tree(formula.tree, named) for formula in kind.diffusion]
        self.diffusion = _Diffusion(kind.space, np.array(coefficients))

    def with_places(self, state: np.ndarray) -> np.ndarray:
        self.inputs[: len(state)] = state
        return self.inputs

    def observe(self) -> np.ndarray:
        observer = self.system.observer(self.recorded)
        return observer(self.time, self.with_places(self.state), self.parameters)

    def rates(self, time: float, state: np.ndarray) -> np.ndarray:
        reaction = self.system.rates(time, self.with_places(state), self.parameters)
        return self.diffusion.added_to(reaction, state)

    def fastest_rate(self) -> float:
        """A bound on the eigenvalues in every cell, which no choice of units changes."""
        jacobian = self.system.jacobian(self.time, self.with_places(self.state), self.parameters)
        largest = np.abs(jacobian).max(axis=0)
        if not np.isfinite(largest).all():
            largest = np.nan_to_num(np.abs(jacobian), posinf=0).max(axis=0)
        reaction = np.abs(np.linalg.eigvals(largest)).max()
        return float(self.diffusion.fastest_rate + 1.2 * reaction) + 1e-300

    def error_of(self, step: float, new: np.ndarray, slopes: np.ndarray) -> float:
        """As a share of the tolerance. `slopes` is the sum of those at the step's two ends."""
        defect = 0.8 * (self.state - new) + 0.4 * step * slopes
        size = np.maximum(np.abs(self.state), np.abs(new))
        # Relative far down, because the thin edge of a front sets its speed.
        atol = self.atol or 1e-6 * self.rtol * size.max(axis=1, keepdims=True) + 1e-300
        squares = (defect / (atol + self.rtol * size)) ** 2
        return np.sqrt(squares.sum() / squares.size)

    @np.errstate(all="ignore")  # a step that overflows is rejected
    def move_to(self, end: float) -> Status:
        just_before = np.nextafter(end, -np.inf)

        def rates(time: float, state: np.ndarray) -> np.ndarray:
            return self.rates(min(time, just_before), state)

        slope = rates(self.time, self.state)
        while self.time < end:
            fastest = self.fastest_rate()
            if not np.isfinite(fastest):
                return Status.UNDEFINED
            step = min(self.step, end - self.time, 0.65 * (MAX_STAGES**2 - 1) / fastest)
            stages = max(2, 1 + int(np.sqrt(1 + 1.54 * step * fastest)))
            new = _chebyshev_step(rates, self.time, self.state, slope, step, stages)
            new_slope = rates(self.time + step, new)
            error = self.error_of(step, new, slope + new_slope)
            proposed = step * _step_factor(error)
            if error <= 1:
                if step == end - self.time:  # a step that was cut short says little of the next
                    self.time, self.step = end, max(proposed, min(self.step, 1e300))
                else:
                    self.time, self.step = self.time + step, proposed
                if (new >= self.floor).all():
                    self.state, slope = new, new_slope
                else:
                    self.state = np.maximum(new, self.floor)
                    slope = rates(self.time, self.state)
            else:
                self.step = proposed
            self.steps += 1
            if np.abs(self.state).max() > DIVERGENCE_LIMIT or self.step < 1e-14 * end:
                return Status.UNDEFINED if np.isnan(error) else Status.DIVERGED
            if self.steps > MAX_STEPS:
                return Status.STEP_LIMIT
        return Status.OK


def _step_factor(error: float) -> float:
    if np.isnan(error):
        return 0.1
    return min(max(0.8 / np.cbrt(error), 0.1), 10)


def _chebyshev_step(
    rates: Callable[[float, np.ndarray], np.ndarray],
    time: float,
    start: np.ndarray,
    slope: np.ndarray,
    step: float,
    stages: int,
) -> np.ndarray:
    first, recurrence = _chebyshev_weights(stages)
    older, old = start, start + first * step * slope
    for node, of_old, of_older, of_rate, of_slope in recurrence:
        new = rates(time + node * step, old) * (of_rate * step) + (of_slope * step) * slope
        new += of_old * old + of_older * older + (1 - of_old - of_older) * start
        older, old = old, new
    return old


@cache
def _chebyshev_weights(stages: int) -> tuple[float, list[tuple[float, ...]]]:
    w0 = 1 + 2 / 13 / stages**2
    value, slope, curve = [1.0, w0], [0.0, 1.0], [0.0, 0.0]  # Chebyshev's polynomials at w0
    for _ in range(stages - 1):
        curve.append(4 * slope[-1] + 2 * w0 * curve[-1] - curve[-2])
        slope.append(2 * value[-1] + 2 * w0 * slope[-1] - slope[-2])
        value.append(2 * w0 * value[-1] - value[-2])
    w1 = slope[-1] / curve[-1]
    b = [curve[max(j, 2)] / slope[max(j, 2)] ** 2 for j in range(stages + 1)]
    nodes = [0, b[1] * w1] + [w1 * curve[j] / slope[j] for j in range(2, stages + 1)]
    recurrence: list[tuple[float, ...]] = []
    for j in range(2, stages + 1):
        of_rate = 2 * b[j] * w1 / b[j - 1]
        of_slope = -(1 - b[j - 1] * value[j - 1]) * of_rate
        of_old, of_older = 2 * b[j] * w0 / b[j - 1], -b[j] / b[j - 2]
        recurrence.append((nodes[j - 1], of_old, of_older, of_rate, of_slope))
    return nodes[1], recurrence
