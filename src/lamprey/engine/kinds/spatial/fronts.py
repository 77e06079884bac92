"""Find a front that is too thin for the grid. It would run too fast, or stand still.

A coarse grid is no fault as such. It is one where diffusion carries a steep edge into cells in
which the state then takes off by itself. That edge is as wide as sqrt(diffusion / growth rate).
"""

from typing import NamedTuple

import numpy as np

from lamprey.config.model.file import Space
from lamprey.engine.kinds.spatial.kernels import Kernels

MOST_ERROR, ADVISED_ERROR = 0.03, 0.01  # of a front's speed
PATIENCE = 3  # times of growth. A front is that old before it counts, since any start may be steep
FEWEST_CELLS = 4

LEAST_JUMP = 0.05  # of a state's range, between two cells: no front is too thin without one
LEADING_EDGE = (1e-4, 0.1)  # of that range
STEEP = 1.8  # from cell to cell there
CARRIED = 0.05  # the least part of the growth there that diffusion brings

REACH = 5  # cells on each side of the steepest place, which hold all of a front that is too thin
SHARP = 0.15  # of the change across them, between two
AT_REST = 0.25  # of the rate in its middle, on both sides. The peak of a pattern is not
# The error in its speed is spacing^2 / diffusion, times these shares of the growth in its middle
# and of the decay at its foot. They are fitted to Nagumo's equation, at thresholds from 0 to 0.45.
PUSHED_ERROR = (0.013, 0.024)

_BETWEEN = np.linspace(0.001, 0.999, 33)
_DECAYS = np.geomspace(0.01, 30, 160)  # of a leading edge, in units of sqrt(growth / diffusion)


class Front(NamedTuple):
    state: int
    growth: float  # the rate at which the state takes off
    spacing: float  # that of a grid which would hold it


class Fronts:
    """For the cells of one run. `rows` are a kernel's."""

    def __init__(
        self, kernels: Kernels, space: Space, diffusion: np.ndarray, parameters: np.ndarray
    ) -> None:
        self._kernels, self._diffusion, self._parameters = kernels, diffusion, parameters
        self._shape = space.cells[::-1]
        self._cells = np.arange(np.prod(self._shape)).reshape(self._shape)
        self._axes = [
            (axis, length / count)
            for axis, length, count in zip((1, 0), space.size, space.cells, strict=True)
            if count >= FEWEST_CELLS
        ]

    def too_thin(self, time: float, rows: np.ndarray, fastest: float) -> Front | None:
        """`fastest` bounds the growth rates in the cells, though not at a threshold between two."""
        self._time, self._rows, found = time, rows, []
        for state in np.flatnonzero(self._diffusion).tolist():
            field = rows[state].reshape(self._shape)
            span = field.max() - field.min()
            for axis, spacing in self._axes if span > 1e-6 * abs(field[0, 0]) else ():
                jumps = np.abs(np.diff(field, axis=axis))
                if jumps.max() > LEAST_JUMP * span:
                    row, column = np.unravel_index(jumps.argmax(), jumps.shape)
                    line = self._cells[row] if axis else self._cells[:, column]
                    wall = int(column if axis else row)
                    across = line[max(wall - REACH + 1, 0) : wall + REACH + 1]
                    found.append(self._pushed(state, across, spacing))
                    if fastest * spacing**2 > 0.1 * self._diffusion[state]:
                        found += [self._pulled(state, sign, axis, spacing) for sign in (1, -1)]
        return max(filter(None, found), key=lambda front: front.growth, default=None)

    def _reactions(self, rows: np.ndarray) -> np.ndarray:
        return self._kernels.reactions(self._time, rows, self._parameters)

    def _pushed(self, state: int, cells: np.ndarray, spacing: float) -> Front | None:
        """An edge across some cells, which takes off in its middle, as with an Allee effect."""
        count, values = len(self._diffusion), self._rows[state, cells]
        if np.abs(np.diff(values)).max() <= SHARP * abs(values[-1] - values[0]):
            return None
        ends = cells[[0, -1] if values[0] < values[-1] else [-1, 0]]
        low, high = self._rows[:, ends].T
        line, found = low[:, None] + np.outer(high - low, _BETWEEN), []
        for place in (low, high):  # at both, or it is the habitat that has an edge
            line[count:] = place[count:, None]
            rates = self._reactions(line)[state]
            slopes = np.diff(rates) / np.diff(line[state])
            foot = max(slopes[0], slopes[-1])
            is_at_rest = np.abs(rates[[0, -1]]).max() < AT_REST * np.abs(rates).max()
            if not (is_at_rest and slopes.max() > 2 * max(foot, 0)):
                return None
            found.append((slopes.max(), max(-foot, 0)))
        growth, decay = min(found)
        widest = self._diffusion[state] / np.dot(PUSHED_ERROR, (growth, decay))
        if spacing**2 <= MOST_ERROR * widest:
            return None
        return Front(state, growth, np.sqrt(ADVISED_ERROR * widest))

    def _pulled(self, state: int, sign: int, axis: int, spacing: float) -> Front | None:
        """An edge that falls steeply to the state's lowest level, or rises to its highest."""
        signed = sign * self._rows[state]
        ahead = int(signed.argmin())
        depth = (signed - signed[ahead]) / (signed.max() - signed[ahead])
        cells = np.moveaxis(self._cells, axis, 0)
        first, middle, last = cells[:-2].ravel(), cells[1:-1].ravel(), cells[2:].ravel()
        behind = np.where(depth[first] > depth[last], first, last)
        a, b, c = depth[behind], depth[middle], depth[first + last - behind]
        is_edge = (b > LEADING_EDGE[0]) & (b < LEADING_EDGE[1]) & (a > STEEP * b) & (b > STEEP * c)
        if not is_edge.any():
            return None
        edge = np.argmax(np.where(is_edge, (a + c) / (b + 1e-300), 0))
        cell, count = middle[edge], len(self._diffusion)
        slopes = self._kernels.jacobian.dense(self._time, self._rows[:, [cell]], self._parameters)[
            0
        ]
        # The states that come with it, such as its young, are as steep.
        here, before = np.abs(self._rows[:count, [cell, behind[edge]]].T)
        invaders = np.flatnonzero((before > STEEP * here) | (np.arange(count) == state))
        slopes, diffusion = slopes[np.ix_(invaders, invaders)], self._diffusion[invaders]
        if not np.isfinite(slopes).all() or (growth := np.linalg.eigvals(slopes).real.max()) <= 0:
            return None
        brought = self._diffusion[state] * (a[edge] + c[edge] - 2 * b[edge]) / spacing**2
        is_at_rest = abs(self._reactions(self._rows[:, [ahead]])[state, 0]) < growth * (
            signed[cell] - signed[ahead]
        )
        if not is_at_rest or brought < CARRIED * growth * b[edge]:
            return None
        decays = _DECAYS * np.sqrt(growth / diffusion.max())

        def speed(on_grid: float) -> float:
            """The least at which an exponential edge can travel."""
            bends = (2 * np.sinh(np.minimum(decays * on_grid / 2, 50)) / on_grid) ** 2
            rates = np.linalg.eigvals(slopes + bends[:, None, None] * np.diag(diffusion))
            return float((rates.real.max(axis=1) / decays).min())

        fine = min(spacing, 0.5 * np.sqrt(diffusion.max() / growth))
        true = speed(fine / 1000)
        if speed(spacing) <= (1 + MOST_ERROR) * true:
            return None
        return Front(state, growth, fine * np.sqrt(ADVISED_ERROR / (speed(fine) / true - 1)))
