"""Run the judged equations: with no noise, no disturbance and no chance."""

from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.engine.kinds import kind_of
from lamprey.engine.leg import Leg, Status
from lamprey.engine.runs import Runs, is_demographic, rows_of, setting_of
from lamprey.engine.system import System

LONG_RUN_RTOL = 1e-7


class Stretch(NamedTuple):
    history: np.ndarray  # [run, time, state], NaN once the run failed
    status: np.ndarray  # [run]
    firings: np.ndarray  # [run, time]: the events so far


def run_on(
    system: System, states: np.ndarray, parameters: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Undisturbed runs from given states: [run, time, state], NaN once failed, and the statuses.

    A lag sees the given states before the first time, which must be 0. They are states that a run
    has reached, so no event fires at that time.
    """
    count, size = states.shape
    leg = Leg(
        times=times,
        state=np.array(states, order="C"),
        parameters=np.ascontiguousarray(parameters),
        seeds=np.zeros(count, int),
        out=np.full((count, size + len(system.written.past), len(times)), np.nan),
        status=np.zeros(count, np.int8),
        failed_at=np.zeros(count),
        rtol=LONG_RUN_RTOL,
    )
    kind_of(system).advance(leg)
    history = leg.out[:, :size].transpose(0, 2, 1)
    history[(leg.status != Status.OK)[:, None] & (times > leg.failed_at[:, None])] = np.nan
    return history, leg.status


def run_with_events(
    dynamics: Dynamics, states: np.ndarray, parameters: np.ndarray, times: np.ndarray, steps: int
) -> Stretch:
    """Where a state may trigger an episode, there are at least so many steps."""
    if dynamics.counting is dynamics.system:
        history, status = run_on(dynamics.system, states, parameters, times)
        return Stretch(history, status, np.zeros(history.shape[:2]))
    counted = np.column_stack([states, np.zeros(len(states))])
    history, status = run_on(dynamics.counting, counted, parameters, times)
    return Stretch(history[:, :, :-1], status, history[:, :, -1])


def without_chance(
    dynamics: Dynamics, runs: Runs, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Some of the runs as [run, time, state], and their statuses in words.

    Runs of chance are repeated from their starts, by the deterministic equations.
    """
    (system, parameters), series = setting_of(runs), rows_of(runs)
    rows = np.flatnonzero(np.isin(system.states, dynamics.states))
    history, status = series[np.ix_(chosen, rows)].transpose(0, 2, 1), runs.status[chosen]
    if dynamics.has_draws or is_demographic(runs):
        started = np.isfinite(history[:, 0]).all(axis=1) & (runs.failed_at[chosen] != 0)
        if started.any():
            starts, given = history[started, 0], parameters[chosen[started]]
            again = run_with_events(dynamics, starts, given, runs.time, len(runs.time))
            history[started] = again.history
            status[started] = [Status(code).name.lower() for code in again.status]
    return history, status
