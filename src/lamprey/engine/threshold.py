"""Warn of species that the extinction threshold keeps out of a run from its start."""

from itertools import chain

import numpy as np

from lamprey.config.model.expression import Call
from lamprey.engine.runs import Runs, setting_of, starts_of
from lamprey.engine.simulation import replayed
from lamprey.engine.system import System


def low_starts(system: System, state: np.ndarray) -> dict[str, np.ndarray]:
    """The initial totals, as [run], of each species that starts below the threshold in some run."""
    model = system.model
    if not model.extinction_threshold:
        return {}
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


def threshold_warnings(runs: Runs) -> list[str]:
    """A species that is simply absent gets none."""
    system, _ = setting_of(runs)
    threshold, found = system.model.extinction_threshold, []
    for species, totals in low_starts(system, starts_of(runs)[0].state).items():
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
    system, _ = setting_of(runs)
    states = [system.written.states[system.states[row]] for row in system.members[species]]
    gains = [Call(">", (state.equation.tree, 0.0)) for state in states]
    for _, again in replayed(runs, empty_runs):
        curves = again.course.follow(gains).curves
        times = curves[0].pieces.times
        is_gaining = np.any([curve.values > 0 for curve in curves], axis=0) & (
            times < runs.time[-1]
        )
        if is_gaining.any():
            return float(times[is_gaining].min())
    return None
