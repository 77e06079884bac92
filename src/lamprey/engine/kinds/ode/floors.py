"""Keep a lane's populations from passing 0 or the extinction threshold."""

import numpy as np

from lamprey.engine.compiler.jit import helper, seldom_helper
from lamprey.engine.kinds.ode.workspace import Problem, Workspace

VANISHED = 1e-200  # a smaller population is 0: subnormal numbers would slow every lane


@helper
def _add_up_species(problem: Problem, states: np.ndarray, totals: np.ndarray) -> None:
    for species in range(len(totals)):
        totals[species] = 0.0
    for state in range(len(states)):
        if problem.species[state] >= 0:
            totals[problem.species[state]] += states[state]


@seldom_helper
def share_above_floor(problem: Problem, work: Workspace, index: int) -> float:
    """The share of the step after which a population hits zero or the threshold, or else 1."""
    y, new, share = work.slabs.y[:, index], work.slabs.new[:, index], 1.0
    for state in range(len(y)):
        is_below = new[state] < -problem.rtol * work.slabs.peak[state, index]
        if problem.species[state] >= 0 and y[state] > 0 and is_below:
            share = min(share, y[state] / (y[state] - new[state]) * (1 + 1e-12))
    slack = problem.rtol * problem.threshold
    if slack > 0:
        _add_up_species(problem, y, work.totals[0])
        _add_up_species(problem, new, work.totals[1])
        for species in range(work.totals.shape[1]):
            before = work.totals[0, species] - problem.threshold
            after = work.totals[1, species] - problem.threshold
            if before >= 0 and after < -2 * slack:
                share = min(share, (before + slack) / (before - after))
    return max(share, 0.01)


@seldom_helper
def remove_vanished(problem: Problem, work: Workspace, index: int) -> None:
    """Empty each population that is all but 0, or below it, at the step's end."""
    new = work.slabs.new[:, index]
    for state in range(len(new)):
        if problem.species[state] >= 0 and new[state] < VANISHED:
            work.lanes[index].needs_rates |= new[state] != 0
            new[state] = 0.0


@seldom_helper
def remove_extinct(problem: Problem, work: Workspace, index: int) -> bool:
    """Empty each species that is below the threshold, and say if there was any left to empty."""
    y, totals, has_removed = work.slabs.y[:, index], work.totals[0], False
    _add_up_species(problem, y, totals)
    for state in range(len(y)):
        species = problem.species[state]
        if species >= 0 and totals[species] < problem.threshold and y[state] != 0:
            y[state], has_removed = 0.0, True
    work.lanes[index].needs_rates |= has_removed
    return has_removed
