"""The posterior's peaks, and which of them are separate modes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components
from scipy.special import softmax

from lamprey.analysis.fitting.climbing import Objective
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.mixture import Component, Mixture
from lamprey.analysis.fitting.steps import terrace_widths

MOST_PEAKS, MOST_SHELVES = 32, 4
CLIMBS_FROM_PRIOR = 32
NEGLIGIBLE = 12.0  # how far a peak's log mass may lie below the greatest, which is only a guess
VALLEY = 2.0  # how far the log-posterior must fall between two modes
LEAST_SHARE = 0.002
NEIGHBOURS, POINTS_BETWEEN = 3, 15


@dataclass(frozen=True)
class Peak:
    component: Component
    """Laplace's approximation around it, for the scores of all unknowns."""
    mode: int
    """Peaks on one ridge have the same."""


@dataclass(frozen=True)
class Mode:
    top: np.ndarray
    scores: np.ndarray
    """[draw, score]: the posterior's draws that belong to it."""
    share: float


def modes_in(scores: np.ndarray, peaks: list[Peak]) -> list[Mode]:
    """From the one with the greatest share of the posterior's draws down."""
    mixture = Mixture([peak.component for peak in peaks], np.ones(len(peaks)))
    parts = np.array_split(scores, 1 + scores.size // 100_000)
    nearest = np.concatenate([mixture.memberships(part).argmax(axis=1) for part in parts])
    mode_of = np.array([peak.mode for peak in peaks])[nearest]
    tops = {peak.mode: peak.component.centre for peak in reversed(peaks)}  # so the highest is kept
    modes = [
        Mode(top, scores[mode_of == mode], float(np.mean(mode_of == mode)))
        for mode, top in tops.items()
    ]
    return sorted((m for m in modes if m.share >= LEAST_SHARE), key=lambda mode: -mode.share)


class _Spot(NamedTuple):
    """A place in the scores of the model's values."""

    component: Component
    height: float

    @property
    def log_mass(self) -> float:
        return self.height + self.component.log_width


def find_peaks(
    likelihood: Likelihood, starts: np.ndarray, random: np.random.Generator
) -> list[Peak]:
    """From the highest down."""
    objective = Objective(likelihood, with_prior=True)
    passed = _way_up(objective, random)
    ends = objective.climb(np.vstack([starts, passed[-1]]), steps=60)
    tops = _apart(_spots(objective, ends), [], distance=2)
    floor = max(top.log_mass for top in tops) - NEGLIGIBLE
    tops = [top for top in tops if top.log_mass > floor][:MOST_PEAKS]
    # A broad shelf on the way up can hold much of the posterior, although no climb ends on it.
    on_the_way = [spot for spot in _spots(objective, np.vstack(passed)) if spot.log_mass > floor]
    shelves = _apart(on_the_way, tops, distance=10 + 3 * starts.shape[1])[:MOST_SHELVES]
    spots = sorted(tops + shelves, key=lambda spot: -spot.height)
    centres, heights = (
        np.array([s.component.centre for s in spots]),
        np.array([s.height for s in spots]),
    )
    return [
        Peak(_with_scatters(likelihood, spot.component), int(mode))
        for spot, mode in zip(spots, _modes(objective, centres, heights), strict=True)
    ]


def _way_up(objective: Objective, random: np.random.Generator) -> list[np.ndarray]:
    """Where climbs from plain draws of the priors stand after every few steps."""
    passed = [random.normal(size=(CLIMBS_FROM_PRIOR, len(objective.unknowns)))]
    for _ in range(6):
        passed.append(objective.climb(passed[-1], steps=3))
    return passed[1:]


@np.errstate(over="ignore")
def _spots(objective: Objective, points: np.ndarray) -> list[_Spot]:
    """Those at which the data are possible, from the greatest mass down."""
    spots = []
    for part in objective.in_parts(points):
        heights = objective.heights(points[part])
        for point, height, slopes in zip(
            points[part], heights, objective.slopes_at(points[part]), strict=True
        ):
            if np.isfinite(height) and np.isfinite(np.square(slopes).sum()):
                spots.append(_Spot(_laplace(objective, point, slopes), height))
    return sorted(spots, key=lambda spot: -spot.log_mass)


@np.errstate(over="ignore")
def _apart(spots: list[_Spot], known: list[_Spot], distance: float) -> list[_Spot]:
    """Those that lie beyond a squared distance from each known or earlier one, in its sds."""
    kept: list[_Spot] = []
    for spot in spots:
        point = spot.component.centre[None]
        if all(other.component.squared_distance(point)[0] > distance for other in known + kept):
            kept.append(spot)
    return kept


def _laplace(objective: Objective, top: np.ndarray, slopes: np.ndarray) -> Component:
    widths = np.ones(len(top))
    if len(flat := np.flatnonzero(~slopes.any(axis=0))):
        widths[flat] = terrace_widths(objective, top, flat)
    # The prior adds a row for each score. QR keeps the digits that the squares would lose.
    whitening = np.linalg.qr(np.vstack([slopes, np.diag(1 / widths)])).R
    return Component(top, np.linalg.inv(whitening), whitening)


def _with_scatters(likelihood: Likelihood, component: Component) -> Component:
    """Add each scatter's mean and sd at the top, from a grid that closes in on it."""
    count, expected = len(likelihood.unknowns.scatters), likelihood.expected(component.centre[None])
    means, sds, grid = np.zeros(count), np.full(count, 2.0), np.linspace(-4, 4, 41)
    for _ in range(3 if count else 0):
        scores = means + np.outer(grid, sds)
        for column, log_likelihood in enumerate(likelihood.log_by_scatter(expected, scores)):
            weights = softmax(np.nan_to_num(log_likelihood) - scores[:, column] ** 2 / 2)
            means[column] = weights @ scores[:, column]
            variance = weights @ (scores[:, column] - means[column]) ** 2
            sds[column] = max(np.sqrt(variance), sds[column] / 10)
    return Component(
        np.append(component.centre, means),
        block_diag(component.shape, np.diag(sds)),
        block_diag(component.whitening, np.diag(1 / sds)),
    )


def _modes(objective: Objective, tops: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """A number for each top, which is the same for those that no valley parts.

    A ridge may be curved, so each point on the line between two tops first climbs sideways.
    """
    pairs = [
        (lower, int(higher))
        for lower in range(1, len(tops))
        for higher in np.argsort(np.linalg.norm(tops[:lower] - tops[lower], axis=1))[:NEIGHBOURS]
    ]
    if not pairs:
        return np.zeros(1, int)
    lower, higher = np.transpose(pairs)
    shares = np.linspace(0, 1, POINTS_BETWEEN + 2)[1:-1, None]
    ways = tops[higher] - tops[lower]
    points = (tops[lower, None] + shares * ways[:, None]).reshape(-1, tops.shape[1])
    along = (ways / np.linalg.norm(ways, axis=1, keepdims=True)).repeat(POINTS_BETWEEN, axis=0)
    crests = objective.heights(objective.climb(points, steps=30, least_gain=0.01, barred=along))
    is_joined = crests.reshape(len(pairs), -1).min(axis=1) > heights[lower] - VALLEY
    # Each joins one higher top only, or a low shoulder would tie two high modes together.
    links = np.zeros((len(tops), len(tops)), bool)
    for low, high in zip(lower[is_joined], higher[is_joined], strict=True):
        links[low, high] = not links[low].any()
    return connected_components(links, directed=False)[1]
