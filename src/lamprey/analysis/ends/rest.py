"""Find the equilibrium at which a run comes to rest, or about which it swings."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.ends.tails import CLOSES_IN, Tails
from lamprey.analysis.ends.tolerances import TOLERANCE
from lamprey.analysis.equilibria.newton import are_same, linearise, solve, stepped
from lamprey.analysis.equilibria.points import Points, alike
from lamprey.analysis.equilibria.spectrum import Spectrum, could_return

OUTBREAK = 4  # times its sampled range
CENTRE_STARTS = 4  # beside the middle of the swings; a large model has one


@np.errstate(all="ignore")
def resting_place(
    tails: Tails, ends: Points, elapsed: float, before: np.ndarray
) -> tuple[Points, np.ndarray]:
    """The equilibrium next to each run's end, and whether the run is sure to stay there.

    `ends` has the totals, and `before` the equilibria that were found after the previous stretch.
    """
    dynamics, ends = ends.dynamics, ends.replace(present=tails.lasting())
    ends = ends.replace(states=np.where(ends.rows, ends.states, 0))
    places, found = solve(ends)
    places.states[~found] = np.nan
    if dynamics.is_costly:  # then its roots need not be found again
        is_known = are_same(places.states, before, places.sizes, 1e-11)
        places.states[is_known] = before[is_known]
    spectrum = Spectrum(places := _shared(places))
    # Along a line of equilibria Newton's method may land anywhere. Steps in time stay with the run.
    again = np.flatnonzero(~(found & spectrum.isolated))
    followed, arrived = solve(ends[again], damping=1 / elapsed)
    if arrived.any():
        places[again[arrived]], found[again[arrived]] = followed[arrived], True
        spectrum = Spectrum(places)

    level, at_zero = np.abs(places.states), TOLERANCE.zero / TOLERANCE.near * ends.sizes
    scale = np.where(ends.rows, np.where(level > 1e-14 * ends.sizes, level, at_zero), np.inf)
    early, late = tails.early.farthest_from(places.states), tails.late.farthest_from(places.states)
    distance = (late / scale).max(axis=1)
    is_still = distance < TOLERANCE.still
    shrinkage = distance / (early / scale).max(axis=1)
    pace = np.log(shrinkage) / (spectrum.leading * elapsed / 4)  # over that of the slowest mode
    reach = np.where(np.abs(pace - 1) < TOLERANCE.alike, TOLERANCE.linear, TOLERANCE.near)
    closes_in = (distance < reach) & (shrinkage < CLOSES_IN)
    # Where one step of Newton's all but arrives, the rates are linear, and nothing lies between.
    gap = (np.abs(ends.states - places.states) / scale).max(axis=1)
    left = (np.abs(stepped(ends, linearise(ends)) - places.states) / scale).max(axis=1)
    is_sure = np.where(
        spectrum.isolated,
        is_still | (closes_in & (left < 0.2 * gap)),
        (is_still | closes_in) & are_same(places.states, before, places.sizes, 1e-6),
    )
    # A run rests at an unstable point only if even a rounding error would have grown by now.
    stays_put = is_still & (late <= np.maximum(early, 1e-6 * level)).all(axis=1)
    is_sure &= ~(spectrum.leading > 0) | (stays_put & (spectrum.leading * elapsed > 40))
    if dynamics.state_triggers.any():  # one may lie in wait on the last of the way
        holds = [dynamics.conditions(at.states, ends.parameters) for at in (tails.ends, places)]
        is_sure &= is_still & (holds[0] | ~holds[1]).all(axis=1)
    if dynamics.has_delays and dynamics.depends_on_time:  # only at rest are its totals known
        is_sure &= is_still
    rests = found & is_sure
    rests[rests] = ~could_return(places[rests], tails.ends.present[rests])
    return places, rests


class Centres(NamedTuple):
    places: Points
    growth: np.ndarray  # the leading rate, or NaN where no equilibrium lies within the swings
    is_neutral: np.ndarray
    may_settle: np.ndarray  # whether any stable equilibrium lies within them


@np.errstate(all="ignore")
def centres_of(tails: Tails, ends: Points) -> Centres:
    """The equilibrium nearest the middle of each run's swings. `ends` has the totals."""
    middle, count = tails.late.samples.mean(axis=2), len(tails)
    reach = tails.late.width + TOLERANCE.near * np.abs(middle) + TOLERANCE.zero * ends.sizes
    # Samples catch an outbreak's tip only by chance. One that spans decades reaches further.
    spread = np.where(ends.dynamics.ordinary, 1, np.sqrt(tails.late.high / tails.late.low))
    reach *= np.clip(np.nan_to_num(spread, nan=1), 1, OUTBREAK)
    others = tails.late.samples[:, :, -(1 if ends.dynamics.is_large else CENTRE_STARTS) :]
    starts = np.concatenate([middle[:, None], others.transpose(0, 2, 1)], axis=1)
    # Between outbreaks, every sample is too near 0 for Newton's method.
    starts[:, 2:3] = (tails.late.low + tails.late.width / 8)[:, None]
    centres = Centres(ends.copy(), np.full(count, np.nan), *np.zeros((2, count), bool))
    centres.is_neutral[:], nearest = ends.conserved.any(axis=(1, 2)), np.full(count, np.inf)

    def look(runs: np.ndarray, present: np.ndarray) -> None:
        """From every start in one batch, whose rows go run by run."""
        each, size = starts.shape[1:]
        tried = ends.replace(present=present)[np.repeat(runs, each)]
        solved, is_solved = solve(tried.replace(states=starts[runs].reshape(-1, size)))
        for start in range(each):
            places, best = solved[start::each], centres.places.states[runs]
            gaps = np.abs(places.states - middle[runs]) / reach[runs]
            gap = np.where(places.rows, gaps, 0).max(axis=1)
            is_known = np.isfinite(nearest[runs]) & are_same(places.states, best, places.sizes)
            is_new = is_solved[start::each] & (gap <= 1) & ~is_known
            if is_new.any():
                consider(runs[is_new], _shared(places[is_new]), gap[is_new])

    def consider(runs: np.ndarray, places: Points, gap: np.ndarray) -> None:
        spectrum, is_better = Spectrum(places), gap < nearest[runs] - 1e-6
        centres.may_settle[runs] |= spectrum.leading < 0
        is_flat = (np.abs(spectrum.growth) <= spectrum.neutral).any(axis=1) | (spectrum.totals > 0)
        runs = runs[is_better]
        centres.places[runs], nearest[runs] = places[is_better], gap[is_better]
        centres.growth[runs] = spectrum.leading[is_better]
        centres.is_neutral[runs] = is_flat[is_better]

    lasting, thriving = tails.lasting(), tails.lasting(decline=0.5)
    look(np.arange(count), lasting)
    look(np.flatnonzero(np.isinf(nearest) & (thriving != lasting).any(axis=1)), thriving)
    return centres


def _shared(places: Points) -> Points:
    """Runs from many starts that found the same point all get one copy, if its roots are costly."""
    if places.dynamics.is_costly:
        for same in alike(np.column_stack([places.had, np.nan_to_num(places.parameters)])):
            while len(same) > 1:
                first, same = places[same[:1]], same[1:]
                is_copy = are_same(places.states[same], first.states, first.sizes, 1e-9)
                places[same[is_copy]], same = first, same[~is_copy]
    return places
