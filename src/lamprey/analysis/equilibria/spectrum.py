"""What the Jacobian says of equilibria."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.invasion import invasion_rates, traces_of
from lamprey.analysis.equilibria.linear import eigenvalues_of, equilibrated
from lamprey.analysis.equilibria.points import Points, alike
from lamprey.analysis.equilibria.roots import (
    ROOTS_OF_DELAYS,
    growth_rates,
    leading_first,
    roots_of,
)
from lamprey.analysis.equilibria.slopes import Slopes
from lamprey.config.study.metric_names import EQUILIBRIUM_METRICS

BLUR = 1e-11  # of a rate: how far it may be off, since an equilibrium is known only so well
SINGULAR = 1e-13


class _Block(NamedTuple):
    """The slopes of the points at which the same states can move."""

    chosen: np.ndarray  # which points
    slopes: Slopes  # scaled
    sizes: np.ndarray  # [point, state]
    weights: np.ndarray  # [point, weighted sum, state]
    totals: int  # how many of those sums are independent

    @property
    def basis(self) -> np.ndarray:
        """[point, state, direction]: the changes that keep the conserved totals."""
        return np.linalg.svd(self.weights)[2][:, self.totals :].transpose(0, 2, 1)


class Spectrum:
    """Of the species that are present, within their conserved totals.

    Where that leaves nothing to move, as when all have died out, it is of a trace of those that
    dwindle. Each part is [point] or [point, ...], and is computed when it is first read.
    """

    def __init__(self, points: Points) -> None:
        self.points, self.dynamics = points, points.dynamics

    @cached_property
    def totals(self) -> np.ndarray:
        """How many totals are conserved."""
        totals, rows = np.zeros(len(self.points), int), self.points.rows
        for chosen, weights in self.points.with_totals():
            strengths = np.linalg.svdvals(np.where(rows[chosen, None], weights, 0))
            totals[chosen] = np.count_nonzero(strengths > 1e-6, axis=1)
        return totals

    @cached_property
    @np.errstate(all="ignore")
    def eigenvalues(self) -> np.ndarray:
        """The leading one first, padded with NaN. With delays they are characteristic roots."""
        dynamics, (count, size) = self.dynamics, self.points.states.shape
        width = size + ROOTS_OF_DELAYS if dynamics.has_delays else size
        eigenvalues = np.full((count, width), np.nan, complex)
        for block in self._blocks():
            if dynamics.is_costly:
                for number, point in enumerate(block.chosen[:, None]):
                    roots = roots_of(block.slopes.at(number), dynamics.is_map)[None]
                    roots = self._without_totals(roots, block.slopes.at(np.array([number])), block)
                    eigenvalues[point, : roots.shape[1]] = roots
            else:
                roots = self._without_totals(eigenvalues_of(block.slopes.now), block.slopes, block)
                eigenvalues[block.chosen, : roots.shape[1]] = roots
        return eigenvalues

    def _without_totals(self, roots: np.ndarray, slopes: Slopes, block: _Block) -> np.ndarray:
        """Each total has a root that is exactly flat, and so has each line of equilibria.

        Beside fast rates, rounding moves those as far as a slow rate would. So they are counted
        by the rank of the matrix, in which each row is measured by its own speed.
        """
        order = np.argsort(np.abs(roots - self._flat), axis=1, kind="stable")
        roots = np.take_along_axis(roots, order, axis=1)[:, block.totals :]
        matrix = slopes.undelayed - self._flat * np.eye(slopes.now.shape[1])
        blur = BLUR * np.abs(matrix).max(axis=(1, 2))
        is_blurred = (np.abs(roots[:, :1] - self._flat) <= blur[:, None]).any(axis=1)
        if len(chosen := np.flatnonzero(is_blurred & (blur > self.points.least_rate))):
            strengths = np.linalg.svdvals(equilibrated(matrix[chosen]))
            lines = np.count_nonzero(strengths <= SINGULAR, axis=1) - block.totals
            is_flat = np.arange(roots.shape[1]) < lines[:, None]
            roots[chosen] = np.where(is_flat, self._flat, roots[chosen])
        return leading_first(roots, self.dynamics.is_map)

    @cached_property
    def growth(self) -> np.ndarray:
        """The growth rate of each eigenvalue."""
        return growth_rates(self.eigenvalues, self.dynamics.is_map)

    @cached_property
    def neutral(self) -> np.ndarray:
        """For each eigenvalue: a growth rate this near 0 is neither growth nor decline."""
        return self.points.least_rate + BLUR * np.nan_to_num(np.abs(self.eigenvalues))

    @cached_property
    def leading(self) -> np.ndarray:
        """The largest growth rate: exactly 0 if neutral, and NaN if nothing can move."""
        return np.where(np.abs(self.growth[:, 0]) <= self.neutral[:, 0], 0, self.growth[:, 0])

    @property
    def isolated(self) -> np.ndarray:
        return ~(np.abs(self.eigenvalues - self._flat) <= self.neutral).any(axis=1)

    @cached_property
    def invasion(self) -> np.ndarray:
        """The rate of each species, NaN unless it is missing."""
        return invasion_rates(self.points, self.points.missing)

    @property
    def invaders(self) -> np.ndarray:
        return self.invasion > self.points.least_rate

    @property
    def is_stable(self) -> np.ndarray:
        """Against every small change. A threshold removes a trace of a missing species."""
        lasts = (self.growth >= -self.neutral).any(axis=1)
        if not self.dynamics.threshold:
            lasts |= (self.invasion >= -self.points.least_rate).any(axis=1)
        has_slopes = ~np.isnan(self.growth[:, 0]) | self._is_pinned
        return has_slopes & ~lasts

    @cached_property
    @np.errstate(all="ignore")
    def reactivity(self) -> np.ndarray:
        """It measures a perturbation in the model's units, and not in scaled ones."""
        reactivity, is_delayed = np.full(len(self.points), np.nan), self.points.longest_delay != 0
        for block in () if is_delayed.all() else self._blocks():
            sizes = block.sizes
            raw = block.slopes.now * (sizes[:, :, None] / sizes[:, None, :])
            if block.totals == sizes.shape[1]:
                continue
            if block.totals:
                raw = _within(raw, np.linalg.qr(sizes[:, :, None] * block.basis)[0])
            if self.dynamics.is_map:
                found = growth_rates(np.linalg.svdvals(raw)[:, 0], is_map=True)
            else:
                found = np.linalg.eigvalsh((raw + raw.transpose(0, 2, 1)) / 2)[:, -1]
            reactivity[block.chosen] = found
        return np.where(is_delayed, np.nan, reactivity)

    @property
    def _flat(self) -> int:
        """The eigenvalue of a change that neither grows nor fades."""
        return 1 if self.dynamics.is_map else 0

    @property
    def _is_pinned(self) -> np.ndarray:
        """Whether there are as many totals as states."""
        return self.totals == np.count_nonzero(self.points.rows, axis=1)

    def _blocks(self) -> Iterator[_Block]:
        is_pinned = self._is_pinned
        for batch in self.dynamics.batches(len(self.points)):
            for block in _blocks_of(self.points[batch], self.totals[batch], is_pinned[batch]):
                yield block._replace(chosen=batch[block.chosen])


def _blocks_of(points: Points, totals: np.ndarray, is_pinned: np.ndarray) -> Iterator[_Block]:
    slopes, rows = points.slopes(), points.rows
    sources = slopes.sources
    # A state that a total holds may still swing, if part of that total is on its way.
    has_echo = ((slopes.lagged != 0) & rows[:, :, None] & rows[:, None, sources]).any(axis=(1, 2))
    stuck = np.flatnonzero(is_pinned & ~has_echo)
    rows[stuck], totals[stuck] = False, 0
    if len(stuck) and not points.dynamics.threshold:  # which leaves no trace
        slopes.now[stuck], slopes.lagged[stuck] = 0, 0
        for trace in traces_of(points[stuck], points.missing[stuck]):
            chosen, pasts = stuck[trace.chosen], np.flatnonzero(np.isin(sources, trace.rows))
            slopes.now[np.ix_(chosen, trace.rows, trace.rows)] = trace.slopes.now
            slopes.lagged[np.ix_(chosen, trace.rows, pasts)] = trace.slopes.lagged
            dwindles = np.isfinite(trace.rates) & (trace.rates <= points.least_rate)
            rows[np.ix_(chosen, trace.rows)] = dwindles[:, None]

    sums = np.count_nonzero(points.conserved.any(axis=2), axis=1)
    for chosen in alike(np.column_stack([rows, totals, sums])):
        first, kept = chosen[0], np.flatnonzero(rows[chosen[0]])
        moving = slopes.at(chosen).among(kept)
        is_smooth = moving.are_finite
        if len(kept) and is_smooth.any():
            chosen = chosen[is_smooth]
            weights = points.conserved[np.ix_(chosen, np.arange(sums[first]), kept)]
            sizes = points.sizes[np.ix_(chosen, kept)]
            yield _Block(chosen, moving.at(is_smooth), sizes, weights, totals[first])


def could_return(points: Points, were_present: np.ndarray) -> np.ndarray:
    """[point]: whether a species that is missing now, and was not, could invade."""
    lost = points.missing & were_present
    answers, has_lost = np.zeros(len(points), bool), lost.any(axis=1)
    if has_lost.any():
        answers[has_lost] = (Spectrum(points[has_lost]).invaders & lost[has_lost]).any(axis=1)
    return answers


@np.errstate(all="ignore")
def local_metrics(
    spectrum: Spectrum, wanted: Collection[str] = EQUILIBRIUM_METRICS
) -> dict[str, np.ndarray]:
    resilience, leading = 0.0 - spectrum.leading, spectrum.eigenvalues[:, 0]
    # A double eigenvalue comes out as a pair with a small imaginary part.
    if spectrum.dynamics.is_map:
        turn = np.abs(np.angle(leading))
        turns = turn > 1e-6
    else:
        turn = np.abs(leading.imag)
        turns = turn > 1e-6 * np.abs(leading) + spectrum.neutral[:, 0]
    found = {
        "resilience": resilience,
        "return_time": np.where(resilience > 0, 1 / resilience, np.nan),
        "reactivity": spectrum.reactivity if "reactivity" in wanted else np.nan,
        "natural_period": np.where(turns & np.isfinite(resilience), 2 * np.pi / turn, np.nan),
    }
    return {
        name: np.where(np.isinf(value), np.nan, value)
        for name, value in found.items()
        if name in wanted
    }


def _within(jacobian: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return basis.transpose(0, 2, 1) @ jacobian @ basis
