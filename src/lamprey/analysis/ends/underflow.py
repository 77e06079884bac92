"""Tell a species that dies out from one that only became too rare for a computer's numbers."""

import numpy as np

from lamprey.analysis.ends.end import Ends, Verdict
from lamprey.analysis.ends.tolerances import CALM
from lamprey.analysis.equilibria.spectrum import could_return
from lamprey.engine.batch import Batch
from lamprey.engine.simulation import blocks

TRACE = 1e-30  # of a species' peak
SPANS = 4  # in which a trace must show that it grows


@np.errstate(all="ignore")
def was_rounded_away(
    ends: Ends, runs: np.ndarray, is_zero: np.ndarray, elapsed: np.ndarray
) -> np.ndarray:
    """Whether a species that is exactly 0 could never get there, and would grow again.

    `is_zero` is [run, species], and `elapsed` is how long each run has been followed.
    """
    dynamics, starts = ends.dynamics, ends.starts[runs]
    if dynamics.threshold or dynamics.has_events:  # these do reach 0
        return np.zeros(len(runs), bool)
    peaks, smooth, span = ends.peaks[runs], dynamics.smooth, SPANS * starts.span
    had, traces = dynamics.totals(peaks), TRACE * peaks
    # Losses that do not shrink with the species, such as a fixed quota, take it to 0 in earnest.
    scarce = np.where(dynamics.members_of(is_zero), traces, starts.states)
    change = smooth.drift_after(starts.states[:, smooth.sources], scarce, starts.parameters, 0)
    is_rounded = is_zero & (dynamics.totals(change) * span > -(TRACE**0.5) * had)

    found, is_judged = np.zeros(len(runs), bool), (ends.is_judged & ends.have(Verdict.RESTS))[runs]
    found[is_judged] = could_return(ends.equilibria[runs[is_judged]], is_rounded[is_judged])
    if len(others := np.flatnonzero(~is_judged & is_rounded.any(axis=1))):
        put_back = np.where(dynamics.members_of(is_rounded), traces, ends.last[runs])[others]
        batch = Batch.at(dynamics.system, put_back, starts.parameters[others], CALM)
        times = np.linspace(0, min(span, dynamics.autonomy.forcings_end), 257)
        rows = batch.advance(np.unique(times.round()) if dynamics.is_map else times)
        totals = dynamics.totals(rows[:, : put_back.shape[1]].transpose(0, 2, 1))
        _, early, _, late = (part.max(axis=1) for part in np.array_split(totals, 4, axis=1))
        grows = (late > 2 * early) | (np.fmax.reduce(totals, axis=1) > TRACE**0.5 * had[others])
        found[others] = (grows & is_rounded[others]).any(axis=1)
    if dynamics.is_map and found.any():
        overshot = _overshoots(ends, runs[found], elapsed[found].max())
        found[found] = ~(overshot & is_rounded[found]).any(axis=1)
    return found


def _overshoots(ends: Ends, runs: np.ndarray, steps: float) -> np.ndarray:
    """[run, species]: whether a step of a map ever gave less than nothing, which is a true end."""
    dynamics, starts = ends.dynamics, ends.starts[runs]
    system, size = dynamics.system, len(dynamics.states)
    batch, found = (
        Batch.at(system, starts.states, starts.parameters),
        np.zeros((len(runs), size), bool),
    )
    for block in blocks(round(steps), len(runs) * (len(system.rows) + len(system.parameters))):
        times = np.arange(block.start, block.stop, dtype=float)
        rows = batch.advance(times).transpose(0, 2, 1).reshape(-1, len(system.rows))
        states, past, given = (
            rows[:, :size],
            rows[:, size:],
            starts.parameters.repeat(len(times), 0),
        )
        change = dynamics.smooth.drift_after(past, states, given, np.tile(times, len(runs)))
        found |= (states + change < 0).reshape(len(runs), -1, size).any(axis=1)
    return dynamics.species_with(found)
