"""Find the weighted sums of states that never change.

With a delay, a total also counts what is on its way. In x' = f(now) - f(lagged), what is conserved
is x less the integral of f over the delay.
"""

import numpy as np

from lamprey.analysis.equilibria.autonomy import LATE
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.linear import largest
from lamprey.analysis.equilibria.linearisation import Linearisation

UNCHANGED = 1e-13  # of the strongest change
CHECKS = 4  # trials of each sort, to see that the totals found earlier still hold


@np.errstate(all="ignore")
def conserved_totals(
    dynamics: Dynamics, span: float, states: np.ndarray, parameters: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """[point, total, state]: orthonormal weights of the states in units of `reach`, then zeros.

    A weight may depend on parameters, as a yield does, so the sums are found for each point.
    """
    size = states.shape[1]
    if dynamics.is_large or not len(states):
        points = zip(states, parameters, reach, strict=True)
        return stacked([_of_large_model(dynamics, span, *point) for point in points], size)
    drift, usual, has_enough = _trials(dynamics, span, states, parameters, reach, size + 4)
    _, strengths, directions = np.linalg.svd(drift, full_matrices=False)
    is_fixed = (strengths <= UNCHANGED * strengths[:, :1]) & has_enough
    kept = np.where(is_fixed[:, :, None], directions, 0)
    sums = kept.transpose(0, 2, 1) @ kept
    weights = np.where(np.abs(sums) > 1e-9, sums, 0) * reach[:, None] / usual
    weights /= largest(weights, axis=2)

    conserved, has_any = np.zeros(weights.shape), weights.any(axis=(1, 2))
    _, strengths, directions = np.linalg.svd(weights[has_any])
    is_among = np.arange(size) < np.count_nonzero(is_fixed[has_any], axis=1, keepdims=True)
    conserved[has_any] = np.where((is_among & (strengths > 1e-9))[:, :, None], directions, 0)
    return conserved[:, conserved.any(axis=(0, 2))]


@np.errstate(all="ignore")
def conserved_again(
    dynamics: Dynamics,
    span: float,
    states: np.ndarray,
    parameters: np.ndarray,
    reach: np.ndarray,
    earlier: np.ndarray,
) -> np.ndarray:
    """The same, but spare the search where the `earlier` weights, in the model's units, hold."""
    found = []
    for point, weights in enumerate(earlier):
        weights = weights[weights.any(axis=1)]
        one = states[[point]], parameters[[point]], reach[[point]]
        if len(weights):
            drift, usual, _ = _trials(dynamics, span, *one, CHECKS)
            changes = drift[0] * usual[0]
            if (np.abs(changes @ weights.T) <= 1e-8 * np.abs(changes) @ np.abs(weights.T)).all():
                weights = _orthonormal(weights * reach[point])
            else:
                weights = conserved_totals(dynamics, span, *one)[0]
        found.append(weights)
    return stacked(found, states.shape[1])


def stacked(weights: list[np.ndarray], size: int) -> np.ndarray:
    found = np.zeros((len(weights), max(map(len, weights), default=0), size))
    for point, totals in enumerate(weights):
        found[point, : len(totals)] = totals
    return found


def newly_in_transit(
    smooth: Linearisation, states: np.ndarray, parameters: np.ndarray, anchors: np.ndarray
) -> np.ndarray:
    """[point, state]: its weighted sum is what a total has more on its way than at the anchor."""
    delays, now = smooth.delays(parameters), states[:, smooth.sources]
    at_rest, found = smooth.drift_after(now, states, parameters), np.zeros(states.shape)
    for pasts in smooth.pasts_by_delay:
        past = now.copy()
        past[:, pasts] = anchors[:, smooth.sources[pasts]]
        found += delays[:, pasts[:1]] * (at_rest - smooth.drift_after(past, states, parameters))
    return found


def _of_large_model(
    dynamics: Dynamics, span: float, states: np.ndarray, parameters: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """[total, state]. Singular values are costly, so their squares first narrow the search."""
    live, nothing = np.flatnonzero(reach), np.empty((0, len(states)))
    trials = int(0.6 * len(states)) + 4
    one = states[None], parameters[None], reach[None]
    (drift,), (usual,), (has_enough,) = _trials(dynamics, span, *one, trials)
    if not (has_enough and len(live)):
        return nothing
    drift = drift[:, live]
    squares = drift.T @ drift
    strongest = np.linalg.norm(squares)
    try:
        np.linalg.cholesky(squares - 1e-12 * strongest * np.eye(len(live)))
    except np.linalg.LinAlgError:
        pass
    else:
        return nothing
    values, vectors = np.linalg.eigh(squares)
    weak = vectors[:, values <= 1e-6 * values[-1]]
    _, strengths, mixtures = np.linalg.svd(drift @ weak, full_matrices=False)
    sums = mixtures[strengths <= UNCHANGED * np.sqrt(values[-1])] @ weak.T
    weights = np.zeros((len(sums), len(states)))
    weights[:, live] = np.where(np.linalg.norm(sums, axis=0) > 1e-8, sums, 0)
    return _orthonormal(weights * reach / usual)


def _orthonormal(weights: np.ndarray) -> np.ndarray:
    used, found = weights.any(axis=0), np.zeros(weights.shape)
    if used.any():
        found[:, used] = np.linalg.qr(weights[:, used].T)[0].T
    return found


def _trials(
    dynamics: Dynamics,
    span: float,
    states: np.ndarray,
    parameters: np.ndarray,
    reach: np.ndarray,
    trials: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The drift as [point, trial, state], the unit of each state's, and whether enough is defined.

    Half of the trials span the run's range, and half lie near its state.
    """
    (count, size), smooth, random = states.shape, dynamics.smooth, np.random.default_rng(0)
    wide = np.copysign(reach, states)[:, None] * random.uniform(0.05, 1, (trials, size))
    tried = np.hstack([wide, states[:, None] * random.uniform(0.9, 1.1, (trials, size))])
    settles = dynamics.becomes_autonomous(span, parameters)
    times = np.where(settles[:, None], LATE, random.uniform(0, span, 2 * trials)).ravel()
    given = parameters[0] if count == 1 else np.repeat(parameters, 2 * trials, axis=0)
    if dynamics.has_delays:
        drift, transit = _with_a_past(smooth, tried, given, times)
    else:
        drift = smooth.drift(tried.reshape(-1, size), given, times).reshape(tried.shape)
        transit = np.zeros((1, 1, 1))
    is_defined = np.isfinite(drift + transit).all(axis=2, keepdims=True)
    usual = largest(np.where(is_defined, drift, 0), axis=1)
    drift = np.where(is_defined, (drift - transit) / usual, 0)
    # A trial at which nothing moves holds only rounding errors, and must not be magnified.
    drift /= np.maximum(largest(drift, axis=2), 1e-3)
    if dynamics.has_delays:  # nor may they count as the strongest change, if all else cancels
        drift[np.abs(drift) < 1e-10] = 0
    return drift, usual, np.count_nonzero(is_defined, axis=1) > size + 1


def _with_a_past(
    smooth: Linearisation, tried: np.ndarray, parameters: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The drift after other trials' states, and the part of it that may only be in transit."""

    def drift(past: np.ndarray, states: np.ndarray) -> np.ndarray:
        past, states = past.reshape(len(times), -1), states.reshape(len(times), -1)
        return smooth.drift_after(past, states, parameters, times).reshape(tried.shape)

    base = np.broadcast_to(tried[:, :1], tried.shape)
    past, transit = tried[:, :, smooth.sources], np.zeros(tried.shape)
    for shift, pasts in enumerate(smooth.pasts_by_delay):
        alone = base[:, :, smooth.sources]
        alone[:, :, pasts] = past[:, :, pasts]
        leaving = drift(alone, base)
        earlier = np.roll(np.arange(tried.shape[1]), 1 + shift % (tried.shape[1] - 1))
        transit += leaving[:, earlier] - leaving
        past[:, :, pasts] = past[:, earlier][:, :, pasts]
    return drift(past, tried), transit
