"""Look for all the equilibria of a model, from many starts and in many communities."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.newton import distinct, solve
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum

STARTS = 64
GUESSES = 3  # those that are kept, however large the model
TRIES = 2_000_000  # in a round, over the square of the number of states
MOST_MIXTURES, ROUNDS = 4096, 8
MOST_FOUND = 1000  # in one community
DECADES = np.arange(-40.0, 41)  # in which the size of a state that was never seen is sought


class Found(NamedTuple):
    points: Points  # setting after setting, and in each the largest community first
    tries: int
    is_narrowed: bool  # whether it was cut short


def search(settings: Points, guesses: np.ndarray, most: int = MOST_FOUND) -> Found:
    """Every distinct equilibrium that can be found. `guesses` is [setting, guess, state].

    Where a community has several, more lie between them and at mixtures of them. Those are tried,
    round after round, until nothing new turns up.
    """
    dynamics, homes, starts, is_narrowed = settings.dynamics, [], [], False
    for number in range(len(settings)):
        setting = _with_sizes(settings[number : number + 1])
        given = guesses[number, np.isfinite(guesses[number]).all(axis=1)]
        all_starts = np.vstack([given, _spread(setting)])
        subsets = dynamics.subsets(setting.available[0])
        communities, each = _affordable(setting, subsets, len(all_starts))
        is_narrowed |= len(communities) * each < len(subsets) * len(all_starts)
        homes += [_home(setting, community) for community in communities]
        starts += [all_starts[:each]] * len(communities)

    home, tries = Points.joined(homes), 0
    known = [one.states[:0] for one in homes]
    for _ in range(ROUNDS):
        owners = np.repeat(np.arange(len(homes)), list(map(len, starts)))
        if not len(owners):
            break
        solved, is_found = solve(home[owners].replace(states=np.vstack(starts)))
        tries, starts = tries + len(owners), [one.states[:0] for one in homes]
        for owner in np.unique(owners[is_found]):
            before = len(known[owner])
            states = np.vstack([known[owner], solved.states[is_found & (owners == owner)]])
            known[owner] = _distinct(homes[owner], states, most)
            if len(known[owner]) >= most:
                is_narrowed = True
            elif len(known[owner]) > max(before, 1) and not dynamics.is_large:
                starts[owner] = _mixtures(homes[owner], known[owner])
    owners = np.repeat(np.arange(len(homes)), list(map(len, known)))
    points = home[owners].replace(states=np.vstack(known))
    return Found(points, tries, is_narrowed or any(map(len, starts)))


def _affordable(setting: Points, subsets: np.ndarray, starts: int) -> tuple[np.ndarray, int]:
    """A large model affords few tries. It keeps the largest communities, and the smallest."""
    tries = TRIES // len(setting.dynamics.states) ** 2
    if not setting.dynamics.is_large:
        return subsets, starts
    if len(subsets) > (most := max(2, tries // GUESSES)):
        subsets = np.vstack([subsets[: most - 1], subsets[-1:]])
    return subsets, min(starts, max(2, tries // len(subsets)))


def _home(setting: Points, community: np.ndarray) -> Points:
    """A newcomer may break a total that the run kept, or take part in it."""
    dynamics, had = setting.dynamics, setting.had | community
    if (had != setting.had).any() and setting.conserved.any():
        peaks = np.where(dynamics.rows_of(had), setting.sizes, 0)
        states = np.where(dynamics.members_of(had & ~setting.had), 1e-3 * peaks, setting.states)
        wider = Points.of(dynamics, setting.span, states, setting.parameters, peaks)
        setting = wider.replace(sizes=setting.sizes, anchors=setting.anchors)
    return setting.replace(had=had, present=community[None])


@np.errstate(all="ignore")
def _with_sizes(setting: Points) -> Points:
    """A species that the run never had gets the amount at which it begins to change the rates."""
    dynamics, sizes = setting.dynamics, setting.sizes.copy()
    for species in np.flatnonzero(setting.available[0] & ~setting.had[0]):
        rows = dynamics.members_of(np.arange(len(dynamics.species)) == species)
        units = np.where(rows, 10 ** DECADES[:, None], 1) * setting.sizes
        states = np.where(dynamics.rows_of(setting.had) | rows, units, 0)
        rates = dynamics.smooth.drift(states, setting.parameters[0]) / units
        matters = np.abs(rates - rates[0]) > 0.1 * np.abs(rates[0]) + 1 / setting.span
        matters = (matters & (states != 0)).any(axis=1)
        if matters.any():
            sizes[:, rows] = 10 * units[matters.argmax(), rows]
    return setting.replace(sizes=sizes)


def _spread(setting: Points, seed: int = 0) -> np.ndarray:
    """Starts around the run's peaks, and around where it is, which may be far below them."""
    dynamics, random = setting.dynamics, np.random.default_rng(seed)
    levels = np.where(np.abs(setting.states) > 0, np.abs(setting.states), setting.sizes)
    spread = np.repeat(np.vstack([setting.sizes, levels]), STARTS // 2, axis=0)
    exponents = random.uniform(-2.5, 1.5, spread.shape)
    if dynamics.is_large:  # many factors would average out, so the states of a start share one
        exponents = exponents[:, :1]
    signs = np.where(dynamics.ordinary, random.choice([-1, 1], spread.shape), 1)
    return spread * 10**exponents * signs


def _mixtures(home: Points, known: np.ndarray) -> np.ndarray:
    """From pairs of equilibria: one with a state of the other, and a point between the two."""
    (count, size), random = known.shape, np.random.default_rng(len(known))
    tries = min(4 * count * count * size, MOST_MIXTURES, TRIES // size**2)
    ones, others = known[random.integers(count, size=(2, tries))]
    crossed = np.where(random.integers(size, size=(tries, 1)) == np.arange(size), others, ones)
    shares = np.where(np.arange(tries) % 2, 1, random.uniform(0.1, 0.9, tries))[:, None]
    ends = np.where(np.arange(tries)[:, None] % 4 == 0, others, crossed)
    return np.vstack([ones + shares * (ends - ones), _spread(home, seed=count)])


def _distinct(home: Points, states: np.ndarray, most: int) -> np.ndarray:
    """Among the equilibria of one community. One point stands for a whole line."""
    if len(states := distinct(states, home.sizes, most)) == 1:
        return states
    is_kept = Spectrum(home[np.zeros(len(states), int)].replace(states=states)).isolated
    is_kept[is_kept.argmin()] = True
    return states[is_kept]
