"""Find out why a run ended as `undefined`.

A kind keeps only the time and the state at which it failed, so that runs which succeed pay nothing.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lamprey.config.model.equations import Formula
from lamprey.engine.arrays import evaluate_tree
from lamprey.engine.culprit import find_culprit
from lamprey.engine.leg import Leg
from lamprey.engine.system import System

# A solver stops just short of where the rates are undefined. These shares of the run's length
# are tried as steps beyond that point, the shortest first.
_PROBES = (0.0, *np.geomspace(1e-18, 0.02, 55))

Places = Mapping[str, np.ndarray]  # each coordinate of every cell


@dataclass(frozen=True)
class FailedRun:
    system: System
    leg: Leg  # of the whole batch, and of no length: at the time of the failure
    index: int  # its place in the batch
    never_started: bool
    duration: float  # for which the batch has run
    usual_parameters: np.ndarray  # without noise or presses

    @property
    def failed_at(self) -> float:
        return float(self.leg.times[0])

    @property
    def state(self) -> Any:
        """Where the kind left it."""
        return self.leg.state[self.index]

    @property
    def last_parameters(self) -> np.ndarray:
        return self.leg.parameters[self.index]

    def named(self, parameters: np.ndarray) -> dict[str, Any]:
        return dict(zip(self.system.parameters, parameters, strict=True))


def first_culprit(
    formulas: Iterable[Formula], values: Mapping[str, Any], sources: Mapping[str, Formula]
) -> str | None:
    for formula in formulas:
        if culprit := find_culprit(formula, values, sources):
            return culprit
    return None


def at_the_start(run: FailedRun, places: Places) -> str | None:
    system, values = run.system, run.named(run.usual_parameters) | dict(places)
    for name, state in system.written.states.items():
        if name in system.set_by_arm:
            continue
        initial = state.initial
        if culprit := find_culprit(initial, values, {}):
            return culprit
        if state.species and (lowest := evaluate_tree(initial.tree, values).min()) < 0:
            return f"{initial.place} was {lowest:.6g}, and a population cannot be negative"
    return None


def in_the_equations(run: FailedRun, time: float, last: np.ndarray, places: Places) -> str | None:
    """From the last [row, cell] that the run reached, and its time."""
    system, parameters = run.system, run.last_parameters
    slope = np.zeros(last.shape)
    slope[: len(system.states)] = system.rates(
        time, np.vstack([last, *places.values()]), parameters
    )
    for share in _PROBES:
        step = share * run.duration
        state = _as_the_equations_see(system, last + step * slope if step else last)
        results = system.rates(time + step, np.vstack([state, *places.values()]), parameters)
        if not np.isfinite(results).all():
            is_bad = np.isnan(results) if np.isnan(results).any() else np.isinf(results)
            name = system.states[is_bad.any(axis=1).argmax()]
            values = run.named(parameters) | {**places, "t": time + step}
            return _in_one_equation(system, name, state, values)
    return None


def in_the_events(run: FailedRun, rows: np.ndarray, fires: np.ndarray) -> str | None:
    """From the rows just before the run's last events, and whether each trigger fired."""
    system, events = run.system, run.system.events
    values = run.named(run.last_parameters) | dict(zip(system.rows, rows, strict=True))
    values["t"] = run.failed_at
    for name, positions in events.trigger_of.items() if events else ():
        before = system.with_formulas(values)
        for element, position in zip(system.written.events[name], positions, strict=True):
            for state, formula in element.set.items() if fires[position] else ():
                seen = before | {state: values[state]}
                value = evaluate_tree(formula.tree, seen)
                values[state] = np.maximum(value, system.floor[system.states.index(state)])
                if not np.isfinite(values[state]):
                    return find_culprit(formula, seen, system.written.formulas)
    return None


def _as_the_equations_see(system: System, state: np.ndarray) -> np.ndarray:
    """No population is negative, and a species below the extinction threshold is gone."""
    seen = state.copy()
    for rows in system.members.values():
        present = np.maximum(state[rows], 0)
        seen[rows] = np.where(present.sum(axis=0) < system.model.extinction_threshold, 0, present)
    return seen


def _in_one_equation(
    system: System, name: str, state: np.ndarray, values: dict[str, Any]
) -> str | None:
    written = system.written
    values = system.with_formulas(values | dict(zip(system.rows, state, strict=False)))
    return find_culprit(written.states[name].equation, values, written.formulas)
