"""Sample a posterior with independent Metropolis chains, which the engine runs side by side.

Sampling goes in rounds of doubling length. The proposal distributions learn between rounds
and never during one, and only the last round is kept. In that round no chain depends on another.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, cycle

import numpy as np
from arviz_stats.base import array_stats

from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.mixture import Component
from lamprey.analysis.fitting.proposal import POINTS_TO_FIT, Defences, Proposal

CHAINS = 64
FIRST_ROUND = 50
DRAWS_IN_A_ROUND = 400  # draws of each chain; a longer round is thinned
GOAL_R_HAT, MAX_R_HAT, LEAST_EFFECTIVE_SIZE = 1.01, 1.05, 400

Step = list[Proposal]  # several only if each is of another group, so that each is judged apart


@dataclass(frozen=True)
class Posterior:
    chains: np.ndarray
    """[chain, draw, score]"""
    r_hat: np.ndarray
    effective_size: np.ndarray

    @classmethod
    def of(cls, chains: np.ndarray) -> "Posterior":
        # The two middle draws are equally far from the median. With few digits that stays exact, so
        # that no machine's rounding ranks one above the other.
        departures = (chains - chains[0, 0]).astype(np.float32).astype(float)
        by_score = departures.transpose(2, 0, 1)
        with np.errstate(all="ignore"):
            bulk = array_stats.ess(by_score, method="bulk")
            tails = array_stats.ess(by_score, method="tail", prob=(0.05, 0.95))
            return cls(chains, array_stats.rhat(by_score), np.minimum(bulk, tails))

    @property
    def scores(self) -> np.ndarray:
        """[draw, score]"""
        return self.chains.reshape(-1, self.chains.shape[2])

    @property
    def converged(self) -> np.ndarray:
        return (self.r_hat <= MAX_R_HAT) & (self.effective_size >= LEAST_EFFECTIVE_SIZE)

    @property
    def is_at_goal(self) -> bool:
        return bool(self.converged.all() and self.r_hat.max() <= GOAL_R_HAT)


def sample(
    likelihood: Likelihood,
    defences: Defences,
    random: np.random.Generator,
    progress: Callable[[str], None],
) -> Posterior:
    most_steps, turn = likelihood.fit.steps, _turn_of_steps(likelihood, defences)
    steps, starts = cycle(turn), _scattered_starts(likelihood, defences.peaks, random)
    chains = _walk(likelihood, steps, starts, FIRST_ROUND, 1, random)
    taken = length = FIRST_ROUND
    while True:
        settled = chains[:, chains.shape[1] // 4 :].reshape(-1, starts.shape[1])
        lesson = random.permutation(settled)[:POINTS_TO_FIT]
        for proposal in dict.fromkeys(chain.from_iterable(turn)):
            proposal.learn(lesson, random)
        length = min(2 * length, most_steps - taken)
        stride, more = math.ceil(length / DRAWS_IN_A_ROUND), length
        start, chains = chains[:, -1], chains[:, :0]
        while more:
            stretch = _walk(likelihood, steps, start, more, stride, random)
            chains, start, taken = np.hstack([chains, stretch]), stretch[:, -1], taken + more
            posterior = Posterior.of(chains)
            progress(f"{taken:,} steps, largest R-hat {posterior.r_hat.max():.3f}")
            if posterior.is_at_goal or taken == most_steps:
                return posterior
            more = _extension(posterior, stride * chains.shape[1], most_steps - taken)


def _extension(posterior: Posterior, length: int, left: int) -> int:
    """How many steps to add to a round. It is 0 if a new round, with better proposals, is wiser."""
    # What R-hat exceeds 1 by falls in proportion to the length.
    shortfall = (posterior.r_hat.max() - 1) / (GOAL_R_HAT - 1)
    if left < 2 * length:
        return min(left, length)
    return min(left, round(length * max(1.2 * shortfall - 1, 0.3))) if shortfall < 2.5 else 0


def _turn_of_steps(likelihood: Likelihood, defences: Defences) -> list[Step]:
    """Steps of all values at once, between those of each group's values and of single ones.

    One mixture cannot follow the bends of many groups together, but each group's can.
    """
    unknowns = list(likelihood.unknowns)
    groups = {
        column: likelihood.groups.index(unknown.groups[0])
        for column, unknown in enumerate(unknowns)
        if unknown.is_per_group
    }
    of_all = [Proposal(list(range(len(unknowns))), defences)]
    of_groups = [
        Proposal([column for column in groups if groups[column] == group], defences, group)
        for group in dict.fromkeys(groups.values())
    ]
    of_one: dict[str, Step] = {}
    for column, unknown in enumerate(unknowns):
        of_one.setdefault(unknown.plain_name, []).append(
            Proposal([column], defences, groups.get(column))
        )
    turn = [step for one in of_one.values() for step in (of_all, of_groups, one)]
    return [step for step in turn if step]


def _scattered_starts(
    likelihood: Likelihood, peaks: list[Component], random: np.random.Generator
) -> np.ndarray:
    """As many at each peak, and spread twice as widely as it, so that R-hat can fail."""
    homes = [peaks[number % len(peaks)] for number in range(CHAINS)]
    centres = np.array([home.centre for home in homes])
    departures = np.array([2 * home.shape @ random.normal(size=len(home.centre)) for home in homes])
    # Off a curved ridge, or where the runs fail, a chain would take long to find its way.
    floor = likelihood.log(*likelihood.at(centres)) - 10 - 4 * centres.shape[1]
    for _ in range(30):
        is_lost = ~(likelihood.log(*likelihood.at(centres + departures)) > floor)
        if not is_lost.any():
            break
        departures[is_lost] /= 2
    return centres + np.where(is_lost[:, None], 0, departures)


@np.errstate(invalid="ignore", over="ignore")
def _walk(
    likelihood: Likelihood,
    steps: Iterator[Step],
    points: np.ndarray,
    length: int,
    stride: int,
    random: np.random.Generator,
) -> np.ndarray:
    """[chain, draw, score]"""
    points, heights = points.copy(), likelihood.log_by_group(points)
    kept = []
    for left, step in zip(range(length - 1, -1, -1), steps, strict=False):
        proposed, rises = points.copy(), []
        for proposal in step:
            proposed[:, proposal.columns], rise = proposal.propose(points, random)
            rises.append(rise)
        new_heights = likelihood.log_by_group(proposed)
        gains_in_prior = (points**2 - proposed**2) / 2
        for proposal, rise in zip(step, rises, strict=True):
            groups = (
                slice(None) if proposal.group is None else slice(proposal.group, proposal.group + 1)
            )
            gain = (new_heights[:, groups] - heights[:, groups]).sum(axis=1)
            gain += gains_in_prior[:, proposal.columns].sum(axis=1)
            moves = gain - rise > -random.exponential(size=len(points))
            heights[moves, groups] = new_heights[moves, groups]
            moved = np.ix_(moves, proposal.columns)
            points[moved] = proposed[moved]
        if left % stride == 0:
            kept.append(points.copy())
    return np.stack(kept, axis=1)
