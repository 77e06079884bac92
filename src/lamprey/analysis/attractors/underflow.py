"""Tell a species that dies out from one that only became too rare for a computer's numbers."""

from dataclasses import replace

import numpy as np

from lamprey.analysis.attractors.windows import Resumption

TRACE = 1e-30  # of a species' start


@np.errstate(all="ignore")
def was_rounded_away(
    starts: Resumption, lasts: np.ndarray, is_zero: np.ndarray, span: float
) -> np.ndarray:
    """[run]: whether a species that is exactly 0 could never get there, and would grow again.

    `lasts` is [run, state], at the runs' ends, and `is_zero` is [run, species].
    """
    dynamics, smooth = starts.dynamics, starts.dynamics.smooth
    if dynamics.threshold or dynamics.is_map or dynamics.has_events:  # these do reach 0
        return np.zeros(len(lasts), bool)
    had, rows = dynamics.totals(starts.states), dynamics.members_of(is_zero)
    traces = TRACE * starts.states
    # Losses that do not shrink with the species, such as a fixed quota, take it to 0 in earnest.
    scarce, past = np.where(rows, traces, starts.states), starts.states[:, smooth.sources]
    change = dynamics.totals(smooth.drift_after(past, scarce, starts.parameters, 0))
    is_rounded = is_zero & (change * span > -(TRACE**0.5) * had)

    times = np.linspace(0, min(span, dynamics.autonomy.forcings_end), 257)
    put_back = replace(starts, states=np.where(dynamics.members_of(is_rounded), traces, lasts))
    totals = dynamics.totals(put_back.series(times).transpose(0, 2, 1))
    _, early, _, late = (part.max(axis=1) for part in np.array_split(totals, 4, axis=1))
    grows = (late > 2 * early) | (np.fmax.reduce(totals, axis=1) > TRACE**0.5 * had)
    return (grows & is_rounded).any(axis=1)
