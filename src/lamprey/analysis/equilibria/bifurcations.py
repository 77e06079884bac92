"""Find where the equilibria of a branch change, and name each change."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.branches import STATE, Branch, effort_for
from lamprey.analysis.equilibria.continuation import AT, advance, correct
from lamprey.analysis.equilibria.spectrum import Spectrum

MOST_IN_A_STEP = 4
BISECTIONS_AT_ONCE = 4  # where many points cost little more than one


class Bifurcation(NamedTuple):
    kind: str
    at: float
    states: np.ndarray
    species: str
    changes_stability: bool


class Signature(NamedTuple):
    """A bifurcation is a change in this."""

    unstable_directions: int
    # For each species: whether it can invade or, under a threshold, is too rare to stay.
    upset_by: list[bool]

    @property
    def is_stable(self) -> bool:
        return not self.unstable_directions and not any(self.upset_by)


def signatures(spectrum: Spectrum) -> list[Signature]:
    places, dynamics = spectrum.points, spectrum.dynamics
    if dynamics.threshold:
        upsets = places.present & (dynamics.totals(places.states) < dynamics.threshold)
    else:
        upsets = spectrum.invasion > places.least_rate / 10
    unstable = np.count_nonzero(spectrum.growth > spectrum.neutral / 10, axis=1)
    return list(map(Signature, unstable.tolist(), upsets.tolist()))


def bifurcations_on(branch: Branch) -> Iterator[Bifurcation]:
    """Changes on the parts of the branch that no species would upset."""
    marked = zip(branch.points, signatures(branch.spectrum), strict=True)
    for (start, before), (end, last) in pairwise(marked):
        for _ in range(MOST_IN_A_STEP):
            if before == last or np.logical_and(before.upset_by, last.upset_by).any():
                break
            chord = end - start
            start, after = _bisect(branch, start, end, before, last)
            if not (any(before.upset_by) and any(after.upset_by)):
                yield from _bifurcations_at(branch, start, chord, before, after)
            before = after


def _bisect(
    branch: Branch, start: np.ndarray, end: np.ndarray, before: Signature, after: Signature
) -> tuple[np.ndarray, Signature]:
    """The point just past a change from `before`, and its signature."""
    across = (end - start) / branch.scale(start) ** 2
    at_once = 1 if branch.dynamics.is_costly else BISECTIONS_AT_ONCE
    shares = np.arange(1, 2**at_once)[:, None] / 2**at_once
    for _ in range(effort_for(branch.dynamics).bisections // at_once):
        guesses, normals = start + shares * (end - start), np.tile(across, (len(shares), 1))
        between = correct(branch.curves, branch.which(len(shares)), guesses, normals).points
        if not len(between := between[np.isfinite(between).all(axis=1)]):
            break
        for point, signature in zip(between, signatures(branch.spectrum_at(between)), strict=True):
            if signature != before:
                end, after = point, signature
                break
            start = point
    return end, after


def _bifurcations_at(
    branch: Branch, point: np.ndarray, chord: np.ndarray, before: Signature, after: Signature
) -> Iterator[Bifurcation]:
    matters, states = before.is_stable or after.is_stable, point[STATE] * branch.seed.sizes[0]
    changed = np.flatnonzero(np.not_equal(before.upset_by, after.upset_by))
    above = after if chord[AT] > 0 else before
    for species in changed:
        upsets = above.upset_by[species]
        enters = not upsets if branch.dynamics.threshold else upsets
        name = branch.dynamics.species[species]
        yield Bifurcation("entry" if enters else "loss", point[AT], states, name, matters)
    if not len(changed) and not _is_at_an_end(branch, point):
        kind = _kind(branch, point, chord)
        # Not every unstable root of a delay is found, so their count may jump for no other reason.
        if matters or kind != "corner" or not branch.dynamics.has_delays:
            yield Bifurcation(kind, point[AT], states, "", matters)


def _is_at_an_end(branch: Branch, point: np.ndarray) -> bool:
    """Of the sweep, or of a species. There an eigenvalue may touch the line, and not cross."""
    gap = np.abs(branch.curves.axis.values[[0, -1]] - point[AT]).min()
    most = branch.dynamics.totals(branch.points[:, STATE]).max(axis=0)
    is_vanishing = branch.dynamics.totals(point[STATE]) < 1e-5 * most
    return bool(gap < 1e-7 * branch.scale(point)[AT] or is_vanishing.any())


def _kind(branch: Branch, point: np.ndarray, chord: np.ndarray) -> str:
    spectrum = branch.spectrum_at(np.array([point, point - chord, point + chord]))
    here, *nearby = np.nan_to_num(np.abs(spectrum.growth), nan=np.inf)
    critical, neutral = spectrum.eigenvalues[0, here.argmin()], spectrum.neutral[0, here.argmin()]
    if here.min() > 0.02 * max(side.min() for side in nearby) + 100 * neutral:
        return "corner"  # the eigenvalues jump, at a clip or a switch
    if abs(critical.imag) > 100 * neutral:
        return "hopf"
    if branch.dynamics.is_map and critical.real < 0:
        return "flip"
    changes = np.outer([-0.1, 0.1], chord)
    beside = advance(branch.curves, branch.which(2), np.array([point, point]), changes).points
    return "fold" if np.prod(beside[:, AT] - point[AT]) > 0 else "branch_point"
