"""Look for all the equilibria of a model, from many starts and in many communities."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.stability.newton import are_same, solve
from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.spectrum import Spectrum

STARTS = 64
GUESSES = 3  # the most that a run gives
TRIES_IF_LARGE = 2_000_000  # over the square of the number of states


class Breadth(NamedTuple):
    communities: np.ndarray  # [community, species]
    starts: int  # in each of them, the run's guesses first
    is_narrowed: bool


def breadth_of(setting: Points) -> Breadth:
    """A large model affords few tries. It keeps the largest communities, and the smallest."""
    dynamics, all_starts = setting.dynamics, GUESSES + STARTS
    subsets = dynamics.subsets(setting.available[0])
    tries = TRIES_IF_LARGE // len(dynamics.states) ** 2
    if not dynamics.is_large or tries >= len(subsets) * all_starts:
        return Breadth(subsets, all_starts, is_narrowed=False)
    if len(subsets) > (most := max(2, tries // GUESSES)):
        subsets = np.vstack([subsets[: most - 1], subsets[-1:]])
    return Breadth(subsets, max(2, tries // len(subsets)), is_narrowed=True)


def search(setting: Points, guesses: np.ndarray) -> list[Points]:
    """Every distinct equilibrium that can be found in the setting of one point."""
    dynamics, random = setting.dynamics, np.random.default_rng(0)
    # Around the run's peaks, and around where it is, which may be far below them.
    levels = np.where(np.abs(setting.states) > 0, np.abs(setting.states), setting.sizes)
    spread = np.repeat(np.vstack([setting.sizes, levels]), STARTS // 2, axis=0)
    exponents = random.uniform(-2.5, 1.5, spread.shape)
    if dynamics.is_large:  # many factors would average out, so the states of a start share one
        exponents = exponents[:, :1]
    spread *= 10**exponents
    spread *= np.where(dynamics.ordinary, random.choice([-1, 1], spread.shape), 1)
    communities, most, _ = breadth_of(setting)
    starts = np.vstack([guesses[np.isfinite(guesses).all(axis=1)], spread])[:most]
    present = np.repeat(communities, len(starts), axis=0)
    solved, is_found = solve(
        setting[np.zeros(len(present), int)].replace(
            states=np.tile(starts, (len(communities), 1)), present=present
        )
    )
    return [
        point
        for community in communities
        for point in _distinct(solved[is_found & (present == community).all(axis=1)])
    ]


def _distinct(solved: Points) -> list[Points]:
    """Among the equilibria of one community. One point stands for a whole line."""
    left, firsts = np.arange(len(solved)), []
    while len(left):
        firsts.append(left[0])
        left = left[~are_same(solved[left], solved.states[left[0]])]
    distinct = solved[np.array(firsts, int)]
    if len(distinct) > 1:
        is_kept = Spectrum(distinct).isolated
        on_line = np.flatnonzero(~is_kept)
        if len(on_line):
            is_kept[on_line[0]] = True
        distinct = distinct[is_kept]
    return [distinct[index : index + 1] for index in range(len(distinct))]
