"""What the Jacobian says of equilibria."""

from dataclasses import dataclass

import numpy as np

from lamprey.analysis.stability.dynamics import Dynamics
from lamprey.analysis.stability.invasion import invasion_of
from lamprey.analysis.stability.points import Points, alike


@dataclass(frozen=True)
class Spectrum:
    """Each is [point], or [point, ...]."""

    eigenvalues: np.ndarray  # the leading one first, padded with NaN
    growth: np.ndarray  # the growth rate of each eigenvalue
    reactivity: np.ndarray
    invasion: np.ndarray  # for each species, NaN unless it is missing
    neutral: np.ndarray  # a growth rate this near 0 is neither growth nor decline
    isolated: np.ndarray
    totals: np.ndarray  # how many totals are conserved

    @property
    def leading(self) -> np.ndarray:
        """The largest growth rate: exactly 0 if neutral, and NaN if nothing can move."""
        return np.where(np.abs(self.growth[:, 0]) <= self.neutral, 0, self.growth[:, 0])

    @property
    def invaders(self) -> np.ndarray:
        return self.invasion > self.neutral[:, None]


@np.errstate(all="ignore")
def spectrum_of(points: Points) -> Spectrum:
    """Of the species that are present, within their conserved totals.

    Where that leaves nothing to move, as when all have died out, it is of a trace of those that
    dwindle.
    """
    dynamics, (count, size) = points.dynamics, points.states.shape
    invasion, rows = invasion_of(points, points.missing), points.rows
    conserved = points.conserved * (rows[:, :, None] & rows[:, None, :])
    totals, has_any = np.zeros(count, int), conserved.any(axis=(1, 2))
    totals[has_any] = (np.linalg.eigvalsh(conserved[has_any]) > 1e-12).sum(axis=1)
    jacobian, held = points.jacobian(), totals.copy()
    if not dynamics.threshold:  # which leaves no trace
        by_trace = totals == rows.sum(axis=1)
        dwindling = np.isfinite(invasion.rates) & (invasion.rates <= 1e-7 / points.span)
        jacobian[by_trace], held[by_trace] = invasion.jacobian[by_trace], 0
        rows[by_trace] = dwindling[by_trace] @ dynamics.membership.T

    eigenvalues, reactivity = np.full((count, size), np.nan, complex), np.full(count, np.nan)
    is_smooth = np.isfinite(np.where(rows[:, :, None] & rows[:, None, :], jacobian, 0))
    rows[~is_smooth.all(axis=(1, 2))] = False
    for key, chosen in alike(np.column_stack([rows, held])):
        kept, fixed = np.flatnonzero(key[:-1]), key[-1]
        if (free := len(kept) - fixed) <= 0:
            continue
        block, sizes = jacobian[np.ix_(chosen, kept, kept)], points.sizes[np.ix_(chosen, kept)]
        # Reactivity measures a perturbation in the model's own units.
        raw = block * (sizes[:, :, None] / sizes[:, None, :])
        if fixed:
            basis = np.linalg.eigh(conserved[np.ix_(chosen, kept, kept)])[1][:, :, :free]
            block = _within(block, basis)
            raw = _within(raw, np.linalg.qr(sizes[:, :, None] * basis)[0])
        values = np.linalg.eigvals(block).astype(complex)
        order = np.lexsort((-values.imag, -dynamics.growth_rates(values)))
        eigenvalues[chosen, :free] = np.take_along_axis(values, order, axis=1)
        reactivity[chosen] = _reactivity(raw, dynamics)

    neutral = 1e-7 / points.span + 1e-11 * np.nan_to_num(np.abs(eigenvalues)).max(axis=1)
    is_flat = np.abs(eigenvalues - (1 if dynamics.is_map else 0)) <= neutral[:, None]
    growth = dynamics.growth_rates(eigenvalues)
    isolated = ~is_flat.any(axis=1)
    return Spectrum(eigenvalues, growth, reactivity, invasion.rates, neutral, isolated, totals)


def is_stable(points: Points, spectrum: Spectrum) -> np.ndarray:
    """Against every small change. Under a threshold, a trace of a missing species is removed."""
    rates = spectrum.growth
    if not points.dynamics.threshold:
        rates = np.hstack([rates, spectrum.invasion])
    has_slopes = ~np.isnan(spectrum.growth[:, 0]) | (points.rows.sum(axis=1) == spectrum.totals)
    return has_slopes & ~(rates >= -spectrum.neutral[:, None]).any(axis=1)


@np.errstate(all="ignore")
def local_metrics(spectrum: Spectrum, is_map: bool) -> dict[str, np.ndarray]:
    resilience, leading = 0.0 - spectrum.leading, spectrum.eigenvalues[:, 0]
    turn = np.abs(np.angle(leading) if is_map else leading.imag)
    # A double eigenvalue comes out as a pair with a small imaginary part.
    turns = turn > (1e-6 if is_map else 1e-6 * np.abs(leading) + spectrum.neutral)
    found = {
        "resilience": resilience,
        "return_time": np.where(resilience > 0, 1 / resilience, np.nan),
        "reactivity": spectrum.reactivity,
        "natural_period": np.where(turns & np.isfinite(resilience), 2 * np.pi / turn, np.nan),
    }
    return {name: np.where(np.isinf(value), np.nan, value) for name, value in found.items()}


def _within(jacobian: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return basis.transpose(0, 2, 1) @ jacobian @ basis


def _reactivity(jacobian: np.ndarray, dynamics: Dynamics) -> np.ndarray:
    if dynamics.is_map:
        return dynamics.growth_rates(np.linalg.svd(jacobian, compute_uv=False)[:, 0])
    return np.linalg.eigvalsh((jacobian + jacobian.transpose(0, 2, 1)) / 2)[:, -1]
