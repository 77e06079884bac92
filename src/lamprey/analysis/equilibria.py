"""Equilibria of ODEs and maps, and what the Jacobian says of them. All work on many points."""

from itertools import combinations

import numpy as np

from lamprey.engine.system import System

NEWTON_STEPS = 40
ALL_SUBSETS_UP_TO = 7  # species; with more, only one at a time goes missing
NEUTRAL = 1e-9  # a growth rate this near 0 is neither growth nor decline


class Dynamics:
    """States are [point, state], parameters [point, parameter], presence [point, species]."""

    def __init__(self, system: System) -> None:
        # A threshold would wipe out the trace of a species that tests for invasion.
        self.system = System(system.model.replace(extinction_threshold=0.0), system.arm)
        self.species = list(system.members)
        self.is_map = system.model.is_discrete
        self.size = len(system.states)
        self.membership = 1.0 * (system.species[:, None] == np.arange(len(self.species)))
        self.ordinary = system.species < 0
        self._pooling = self.membership @ self.membership.T

    def totals(self, states: np.ndarray) -> np.ndarray:
        return (states[:, :, None] * self.membership).sum(axis=1)

    def rows_of(self, present: np.ndarray) -> np.ndarray:
        return self.ordinary | (present @ self.membership.T > 0)

    def subsets(self, available: np.ndarray) -> np.ndarray:
        """[subset, species]: the communities that some species can form, largest first."""
        there = np.flatnonzero(available)
        most_missing = len(there) if len(there) <= ALL_SUBSETS_UP_TO else 1
        gaps = [gap for n in range(most_missing + 1) for gap in combinations(there, n)]
        return np.array([available & ~np.isin(np.arange(len(available)), gap) for gap in gaps])

    def drift(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self.system.rates(0, states.T, parameters.T).T - self.is_map * states

    def jacobian(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self.system.jacobian(0, states.T, parameters.T)

    def linearise(
        self, states: np.ndarray, parameters: np.ndarray, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The drift, Newton's matrix, and whether the drift is zero to rounding.

        The matrix is that of the drift over each species' total, which has no root at zero, so
        Newton's method is not drawn to the equilibria that lack a species.
        """
        drift, identity = self.drift(states, parameters), np.eye(self.size)
        slopes = self.jacobian(states, parameters) - self.is_map * identity
        slopes = np.where(rows[:, None, :], slopes, 0)
        pooled = (states[:, None, :] * self._pooling).sum(axis=2)
        scale = np.where(self.ordinary, np.abs(states) + 1e-3, pooled)
        terms = (np.abs(slopes) * scale[:, None, :]).sum(axis=2) + self.is_map * scale
        at_rest = (np.abs(drift) <= 1e-12 * terms).all(axis=1) & np.isfinite(terms).all(axis=1)
        per_head = np.where(pooled > 0, drift / pooled, 0)
        matrix = slopes - per_head[:, :, None] * self._pooling
        matrix = np.where(rows[:, :, None] & rows[:, None, :], matrix, identity)
        return np.where(rows, drift, 0), matrix, at_rest

    def moved(self, states: np.ndarray, change: np.ndarray) -> np.ndarray:
        return np.where(self.ordinary, states + change, np.maximum(states + change, 0.01 * states))

    @np.errstate(all="ignore")
    def solve(
        self, start: np.ndarray, parameters: np.ndarray, present: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Newton's method: equilibria of just the present species, and which were found."""
        rows = self.rows_of(present)
        states, found = np.where(rows, start, 0.0), np.zeros(len(start), bool)
        least, active = 1e-12 * self.totals(states), np.arange(len(start))
        for _ in range(NEWTON_STEPS):
            # Give up where a species is vanishing: that is another subset's equilibrium.
            holds_on = (self.totals(states[active]) > least[active]) | ~present[active]
            if not len(active := active[holds_on.all(axis=1)]):
                break
            drift, matrix, at_rest = self.linearise(
                states[active], parameters[active], rows[active]
            )
            found[active] = at_rest
            going = ~at_rest & np.isfinite(matrix).all(axis=(1, 2))
            active, matrix = active[going], matrix[going]
            # A slight ridge lets it land on a line of equilibria, where the matrix is singular.
            ridge = 1e-14 * np.abs(matrix).max(axis=2, keepdims=True, initial=0) + 1e-200
            change = solve_each(matrix - ridge * np.eye(self.size), -drift[going])
            states[active] = self.moved(states[active], change)
        return states, found

    def growth_rates(self, eigenvalues: np.ndarray) -> np.ndarray:
        if self.is_map:
            return np.log(np.maximum(np.abs(eigenvalues), 1e-300))
        return eigenvalues.real

    def restricted(
        self, states: np.ndarray, parameters: np.ndarray, present: np.ndarray
    ) -> np.ndarray:
        """The Jacobian of the community that is there; `present` is one [species] for all."""
        rows = self.rows_of(present)
        return np.nan_to_num(self.jacobian(states, parameters)[:, rows][:, :, rows])

    def eigenvalues(self, jacobians: np.ndarray) -> np.ndarray:
        """[point, eigenvalue], the leading one first."""
        values = np.linalg.eigvals(jacobians).astype(complex)
        order = np.lexsort((-values.imag, -self.growth_rates(values)))
        return np.take_along_axis(values, order, axis=1)

    @np.errstate(all="ignore")
    def local_stability(self, jacobians: np.ndarray) -> dict[str, np.ndarray]:
        if not jacobians.shape[1]:
            return {}
        leading = self.eigenvalues(jacobians)[:, 0]
        resilience = 0.0 - self.growth_rates(leading)
        resilience[np.abs(resilience) < NEUTRAL] = 0
        turn = np.abs(np.angle(leading) if self.is_map else leading.imag)
        if self.is_map:
            reactivity = self.growth_rates(np.linalg.svd(jacobians, compute_uv=False)[:, 0])
        else:
            reactivity = np.linalg.eigvalsh((jacobians + jacobians.transpose(0, 2, 1)) / 2)[:, -1]
        return {
            "resilience": resilience,
            "return_time": np.where(resilience > 0, 1 / resilience, np.nan),
            "reactivity": reactivity,
            "natural_period": np.where(turn > NEUTRAL, 2 * np.pi / turn, np.nan),
        }

    @np.errstate(all="ignore")
    def invasion_rate(self, states: np.ndarray, parameters: np.ndarray, species: int) -> np.ndarray:
        """The growth rate of a trace of a missing species, once its make-up has settled.

        The Jacobian at zero will not do: with two sexes, births are not differentiable there.
        """
        rows = self.membership[:, species] > 0
        trace = 1e-12 * np.maximum(np.abs(states).max(axis=1, keepdims=True), 1e-3)
        states, make_up = states.copy(), np.full((len(states), rows.sum()), 1 / rows.sum())
        for _ in range(8 if rows.sum() > 1 else 0):
            states[:, rows] = trace * make_up
            block = np.nan_to_num(self.jacobian(states, parameters)[:, rows][:, :, rows])
            values, vectors = np.linalg.eig(block)
            make_up = np.abs(vectors[np.arange(len(states)), :, values.real.argmax(axis=1)]) + 1e-12
            make_up /= make_up.sum(axis=1, keepdims=True)
        states[:, rows] = trace * make_up
        growth = self.system.rates(0, states.T, parameters.T)[rows].sum(axis=0) / trace[:, 0]
        # A flow that does not shrink with the trace, such as a fixed harvest, has no rate per head.
        return self.growth_rates(np.where(np.abs(growth) > 1e8, growth * np.inf, growth))

    def invasion_rates(
        self, states: np.ndarray, parameters: np.ndarray, missing: np.ndarray
    ) -> np.ndarray:
        """[point, species], NaN for those that are not missing."""
        rates = np.full((len(states), len(self.species)), np.nan)
        for species in np.flatnonzero(missing).tolist():
            rates[:, species] = self.invasion_rate(states, parameters, species)
        return rates

    def search(
        self, guesses: np.ndarray, parameters: np.ndarray, available: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """(presence, state) of every distinct equilibrium found for one set of parameters."""
        random = np.random.default_rng(0)
        scale = np.abs(guesses).max(axis=0)
        scale = np.where(scale > 0, scale, scale.max() or 1)
        spread = scale * 10 ** random.uniform(-2, 1.5, (48, self.size))
        spread *= np.where(self.ordinary, random.choice([-1, 1], spread.shape), 1)
        starts, subsets = np.vstack([guesses, spread]), self.subsets(available)
        present = np.repeat(subsets, len(starts), axis=0)
        starts = np.tile(starts, (len(subsets), 1))
        states, found = self.solve(starts, np.tile(parameters, (len(starts), 1)), present)
        distinct: list[tuple[np.ndarray, np.ndarray]] = []
        for subset in subsets:
            left = states[found & (present == subset).all(axis=1)]
            while len(left):
                distinct.append((subset, left[0]))
                left = left[~self.same(left, left[0], scale)]
                if not self.is_isolated(distinct[-1][1], parameters, subset):
                    break  # one point stands for the whole line
        return distinct

    def same(self, states: np.ndarray, state: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return (np.abs(states - state) <= 1e-5 * np.abs(state) + 1e-8 * scale).all(axis=-1)

    def is_isolated(self, state: np.ndarray, parameters: np.ndarray, present: np.ndarray) -> bool:
        values = self.eigenvalues(self.restricted(state[None], parameters[None], present))
        return bool((np.abs(values - self.is_map) > NEUTRAL).all())


def solve_each(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """NaN where a matrix is singular, in place of an error for the whole batch."""
    singular = np.linalg.slogdet(matrices)[0] == 0
    safe = np.where(singular[:, None, None], np.eye(matrices.shape[1]), matrices)
    return np.where(singular[:, None], np.nan, np.linalg.solve(safe, vectors[..., None])[..., 0])
