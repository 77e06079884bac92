"""What the Jacobian says of equilibria."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.stability.invasion import invasion_of
from lamprey.analysis.stability.points import Points, alike


class _Block(NamedTuple):
    """The Jacobians of the points at which the same states can move."""

    chosen: np.ndarray  # which points
    jacobian: np.ndarray  # [point, state, state], scaled
    sizes: np.ndarray  # [point, state]
    basis: np.ndarray | None  # [point, state, direction]: the changes that keep conserved totals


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
        totals, has_any = np.zeros(len(self.points), int), self._conserved.any(axis=(1, 2))
        strengths = np.linalg.eigvalsh(self._conserved[has_any])
        totals[has_any] = np.count_nonzero(strengths > 1e-12, axis=1)
        return totals

    @cached_property
    @np.errstate(all="ignore")
    def eigenvalues(self) -> np.ndarray:
        """The leading one first, padded with NaN."""
        eigenvalues = np.full(self.points.states.shape, np.nan, complex)
        for chosen, jacobian, _, basis in self._blocks:
            values = np.linalg.eigvals(_within(jacobian, basis)).astype(complex)
            order = np.lexsort((-values.imag, -self.dynamics.growth_rates(values)))
            eigenvalues[chosen, : values.shape[1]] = np.take_along_axis(values, order, axis=1)
        return eigenvalues

    @cached_property
    def growth(self) -> np.ndarray:
        """The growth rate of each eigenvalue."""
        return self.dynamics.growth_rates(self.eigenvalues)

    @cached_property
    def neutral(self) -> np.ndarray:
        """A growth rate this near 0 is neither growth nor decline."""
        return 1e-7 / self.points.span + 1e-11 * np.nan_to_num(np.abs(self.eigenvalues)).max(axis=1)

    @property
    def leading(self) -> np.ndarray:
        """The largest growth rate: exactly 0 if neutral, and NaN if nothing can move."""
        return np.where(np.abs(self.growth[:, 0]) <= self.neutral, 0, self.growth[:, 0])

    @property
    def isolated(self) -> np.ndarray:
        flat = 1 if self.dynamics.is_map else 0
        return ~(np.abs(self.eigenvalues - flat) <= self.neutral[:, None]).any(axis=1)

    @cached_property
    def invasion(self) -> np.ndarray:
        """The rate of each species, NaN unless it is missing."""
        return invasion_of(self.points, self.points.missing).rates

    @property
    def invaders(self) -> np.ndarray:
        return self.invasion > self.neutral[:, None]

    @property
    def is_stable(self) -> np.ndarray:
        """Against every small change. A threshold removes a trace of a missing species."""
        rates = self.growth if self.dynamics.threshold else np.hstack([self.growth, self.invasion])
        has_slopes = ~np.isnan(self.growth[:, 0]) | self._is_stuck
        return has_slopes & ~(rates >= -self.neutral[:, None]).any(axis=1)

    @cached_property
    @np.errstate(all="ignore")
    def reactivity(self) -> np.ndarray:
        """It measures a perturbation in the model's units, and not in scaled ones."""
        reactivity = np.full(len(self.points), np.nan)
        for chosen, jacobian, sizes, basis in self._blocks:
            raw = jacobian * (sizes[:, :, None] / sizes[:, None, :])
            if basis is not None:
                raw = _within(raw, np.linalg.qr(sizes[:, :, None] * basis)[0])
            if self.dynamics.is_map:
                stretch = np.linalg.svd(raw, compute_uv=False)[:, 0]
                reactivity[chosen] = self.dynamics.growth_rates(stretch)
            else:
                reactivity[chosen] = np.linalg.eigvalsh((raw + raw.transpose(0, 2, 1)) / 2)[:, -1]
        return reactivity

    @cached_property
    def _conserved(self) -> np.ndarray:
        return np.where(_pairs(self.points.rows), self.points.conserved, 0)

    @property
    def _is_stuck(self) -> np.ndarray:
        """Whether the totals leave no state free to move."""
        return self.totals == np.count_nonzero(self.points.rows, axis=1)

    @cached_property
    @np.errstate(all="ignore")
    def _blocks(self) -> list[_Block]:
        points, stuck = self.points, self._is_stuck
        jacobian, rows, totals = points.jacobian(), points.rows, self.totals.copy()
        if stuck.any() and not self.dynamics.threshold:  # which leaves no trace
            trace = invasion_of(points[stuck], points.missing[stuck])
            dwindling = np.isfinite(trace.rates) & (trace.rates <= 1e-7 / points.span)
            jacobian[stuck], totals[stuck] = trace.jacobian, 0
            rows[stuck] = dwindling @ self.dynamics.membership.T
        is_smooth = np.isfinite(np.where(_pairs(rows), jacobian, 0)).all(axis=(1, 2))
        rows[~is_smooth] = False

        blocks = []
        for chosen in alike(np.column_stack([rows, totals])):
            kept, fixed = np.flatnonzero(rows[chosen[0]]), totals[chosen[0]]
            if len(kept) <= fixed:
                continue
            square, basis = np.ix_(chosen, kept, kept), None
            if fixed:
                basis = np.linalg.eigh(self._conserved[square])[1][:, :, : len(kept) - fixed]
            sizes = points.sizes[np.ix_(chosen, kept)]
            blocks.append(_Block(chosen, jacobian[square], sizes, basis))
        return blocks


def could_return(points: Points, were_present: np.ndarray) -> np.ndarray:
    """[point]: whether a species that is missing now, and was not, could invade."""
    lost = points.missing & were_present
    answers, has_lost = np.zeros(len(points), bool), lost.any(axis=1)
    if has_lost.any():
        answers[has_lost] = (Spectrum(points[has_lost]).invaders & lost[has_lost]).any(axis=1)
    return answers


@np.errstate(all="ignore")
def local_metrics(spectrum: Spectrum) -> dict[str, np.ndarray]:
    resilience, leading = 0.0 - spectrum.leading, spectrum.eigenvalues[:, 0]
    # A double eigenvalue comes out as a pair with a small imaginary part.
    if spectrum.dynamics.is_map:
        turn = np.abs(np.angle(leading))
        turns = turn > 1e-6
    else:
        turn = np.abs(leading.imag)
        turns = turn > 1e-6 * np.abs(leading) + spectrum.neutral
    found = {
        "resilience": resilience,
        "return_time": np.where(resilience > 0, 1 / resilience, np.nan),
        "reactivity": spectrum.reactivity,
        "natural_period": np.where(turns & np.isfinite(resilience), 2 * np.pi / turn, np.nan),
    }
    return {name: np.where(np.isinf(value), np.nan, value) for name, value in found.items()}


def _pairs(rows: np.ndarray) -> np.ndarray:
    return rows[:, :, None] & rows[:, None, :]


def _within(jacobian: np.ndarray, basis: np.ndarray | None) -> np.ndarray:
    return jacobian if basis is None else basis.transpose(0, 2, 1) @ jacobian @ basis
