"""Warn of species that the extinction threshold keeps out of a run from its start."""

from itertools import chain

import numpy as np

from lamprey.engine.batch import Leg, Values
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.jumps import find_jumps
from lamprey.engine.kinds import kind_of
from lamprey.engine.runs import Runs, course_of, setting_of
from lamprey.engine.system import System

_POINTS_AT_ONCE = 16_384


def low_starts(system: System, values: Values, count: int) -> dict[str, np.ndarray]:
    """The initial totals, as [run], of each species that starts below the threshold in some run."""
    model = system.model
    if not model.extinction_threshold:
        return {}
    state = kind_of(system).initial_state(system.complete(values), count)
    triggers = chain.from_iterable(system.written.events.values())
    stocked = {system.written.states[name].species for trigger in triggers for name in trigger.set}
    totals = {
        species: state[:, rows].sum(axis=1)
        for species, rows in system.members.items()
        if species not in stocked  # an event may bring it in above the threshold
    }
    return {
        species: total
        for species, total in totals.items()
        if (total < model.extinction_threshold).any()
    }


def threshold_warnings(runs: Runs, values: Values) -> list[str]:
    """`values` are those that the runs were given. A species that is simply absent gets none."""
    system, _ = setting_of(runs)
    threshold, found = system.model.extinction_threshold, []
    for species, totals in low_starts(system, values, len(runs)).items():
        subject = f"in the arm '{system.arm}', the species '{species}' starts at"
        if (too_few := totals[(totals > 0) & (totals < threshold)]).size:
            found.append(
                f"{subject} {too_few[0]:.6g}, below the extinction_threshold of {threshold:g}, so "
                "it is 0 for the whole run. Start it higher, or lower the threshold."
            )
        if (time := _time_of_inflow(runs, species, np.flatnonzero(totals == 0))) is not None:
            found.append(
                f"{subject} 0 and would flow in by t = {time:.6g}, but the extinction_threshold "
                f"keeps it at 0, so it never arrives. Remove the threshold, or start the species "
                f"at {threshold:g} or more."
            )
    return found


def _time_of_inflow(runs: Runs, species: str, empty_runs: np.ndarray) -> float | None:
    """An early time at which the species' equations, as they are written, would raise it from 0."""
    if not empty_runs.size:
        return None
    system, _ = setting_of(runs)
    legs, states = course_of(runs)
    equations = Kernel(system.graph, [system.as_written[row] for row in system.members[species]])
    for leg in legs:
        shared, jumps = _times_to_try(system, leg, empty_runs)
        size = max(1, _POINTS_AT_ONCE // (len(shared) + jumps.shape[1]))
        for first in range(0, len(empty_runs), size):
            block = slice(first, first + size)
            times = np.hstack([np.tile(shared, (len(jumps[block]), 1)), jumps[block]])
            within = times < leg.times[-1]
            run, time = empty_runs[block][np.nonzero(within)[0]], times[within]
            # Between two outputs the earlier one stands in for the state.
            state = states[run, :, np.searchsorted(runs.time, time, side="right") - 1].T
            gains = (equations(time, state, leg.parameters[run].T) > 0).any(axis=0)
            gains &= ~np.isnan(state[0])  # the run had failed by then
            if gains.any():
                return float(time[gains].min())
    return None


def _times_to_try(system: System, leg: Leg, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[time] for all runs, and [run, jump] for episodes that may fall between those."""
    if system.model.facts.is_discrete:
        return np.arange(leg.times[0], leg.times[-1]), np.empty((len(runs), 0))
    shared = np.union1d(leg.times, (leg.times[:-1] + leg.times[1:]) / 2)
    return shared, find_jumps(system, leg.parameters[runs], leg.times)
