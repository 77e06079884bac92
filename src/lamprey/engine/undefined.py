"""Find out why a run ended as `undefined`.

Steppers keep only the time, so that runs which succeed pay nothing. This goes back to that time.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lamprey.config.model.file import EQUATION_KEY, in_dependency_order
from lamprey.engine.arrays import evaluate
from lamprey.engine.batch import Leg, Status
from lamprey.engine.culprit import Formula, find_culprit
from lamprey.engine.kinds import agents, maps, spatial
from lamprey.engine.kinds.ode import advance as ode
from lamprey.engine.system import System

# A solver stops just short of where the rates are undefined. These shares of the run's length
# are tried as steps beyond that point, the shortest first.
_PROBES = (0.0, *np.geomspace(1e-18, 0.02, 55))


@dataclass(frozen=True)
class FailedRun:
    system: System
    legs: list[Leg]
    index: int  # its place in the batch
    usual_parameters: np.ndarray  # without noise or presses
    times: np.ndarray
    out: np.ndarray  # [row, time]

    @property
    def failed_at(self) -> float:
        return float(self.legs[-1].failed_at[self.index])

    def legs_until(self, time: float) -> list[Leg]:
        return [leg for leg in self.legs if leg.times[0] <= time]

    def named(self, parameters: np.ndarray) -> dict[str, Any]:
        return dict(zip(self.system.parameters, parameters, strict=True))


@np.errstate(all="ignore")
def cause_of_undefined(run: FailedRun) -> str | None:
    """The first expression that was not a number, in words. None if it cannot be found again."""
    if run.system.model.agents:
        return _among_agents(run)
    if np.isnan(run.out[0, 0]):
        return _at_the_start(run)
    return _in_the_equations(run)


def _sources(system: System) -> dict[str, Formula]:
    def place(name: str) -> str:
        if name in system.model.arms[system.arm].define:
            return f"arms.{system.arm}.define.{name}"
        return f"states.{name}.total" if name in system.states else f"definitions.{name}"

    formulas = system.model.formulas(system.arm)
    return {name: Formula(place(name), formulas[name]) for name in in_dependency_order(formulas)}


def _first_culprit(
    formulas: Iterable[Formula], values: Mapping[str, Any], sources: Mapping[str, Formula]
) -> str | None:
    return next(filter(None, (find_culprit(each, values, sources) for each in formulas)), None)


def _places(system: System) -> dict[str, np.ndarray]:
    return spatial.cell_centres(system.model.space) if system.model.space else {}


def _at_the_start(run: FailedRun) -> str | None:
    model, values = run.system.model, run.named(run.usual_parameters) | _places(run.system)
    for name, state in model.states.items():
        if name in model.arms[run.system.arm].set:
            continue
        initial = Formula(f"states.{name}.initial", str(state.initial))
        if culprit := find_culprit(initial, values, {}):
            return culprit
        if state.species and (lowest := evaluate(initial.text, values).min()) < 0:
            return f"{initial.place} was {lowest:.6g}, and a population cannot be negative"
    return None


def _in_the_equations(run: FailedRun) -> str | None:
    system, model, places = run.system, run.system.model, _places(run.system)
    parameters = run.legs_until(run.failed_at)[-1].parameters[run.index]
    spreading = [
        Formula(f"states.{name}.diffusion", state.diffusion or "0")
        for name, state in model.states.items()
    ]
    if culprit := _first_culprit(spreading, run.named(parameters), {}):
        return culprit
    time, last = _last_state(run)
    slope = system.rates(time, np.vstack([last, *places.values()]), parameters)
    for share in _PROBES:
        step = share * run.times[-1]
        state = _as_the_equations_see(system, last + step * slope if step else last)
        results = system.rates(time + step, np.vstack([state, *places.values()]), parameters)
        if not np.isfinite(results).all():
            is_bad = np.isnan(results) if np.isnan(results).any() else np.isinf(results)
            name = system.states[is_bad.any(axis=1).argmax()]
            values = run.named(parameters) | places | {"t": time + step}
            return _in_one_equation(system, name, state, values)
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
    model, sources = system.model, _sources(system)
    values = values | dict(zip(system.states, state, strict=True))
    for defined, formula in sources.items():
        values[defined] = evaluate(formula.text, values)
    equation = Formula(f"states.{name}.{EQUATION_KEY[model.kind]}", model.states[name].equation)
    return find_culprit(equation, values, sources)


def _last_state(run: FailedRun) -> tuple[float, np.ndarray]:
    """A time as near to the failure as can be reached, and [state, cell] then."""
    model, (*earlier, leg) = run.system.model, run.legs_until(run.failed_at)
    if model.space:  # its stepper leaves the cells as they were
        return run.failed_at, leg.state[run.index]
    column = np.searchsorted(run.times, run.failed_at, side="right") - 1
    start, state = run.times[column], run.out[:, column]
    if start < leg.times[0]:
        start, state = leg.times[0], earlier[-1].state[run.index]
    if start == run.failed_at:
        return start, state[:, None]
    # The repeat may stop a little sooner than the run did, so it records its approach.
    gaps = [] if model.is_discrete else (run.failed_at - start) * np.geomspace(0.1, 1e-12, 12)
    times = np.union1d([start, run.failed_at], run.failed_at - np.array(gaps))
    repeat = replace(
        leg,
        times=times,
        state=np.array([state]),
        parameters=leg.parameters[[run.index]],
        seeds=leg.seeds[[run.index]],
        out=np.full((1, len(state), len(times)), np.nan),
        status=np.full(1, Status.OK, leg.status.dtype),
        failed_at=np.full(1, np.nan),
    )
    (maps if model.is_discrete else ode).advance(run.system, repeat)
    reached = np.flatnonzero(~(times > repeat.failed_at[0]))[-1]
    return times[reached], repeat.out[0, :, reached, None]


def _among_agents(run: FailedRun) -> str | None:
    system, rules = run.system, run.system.model.agents
    assert rules is not None
    if run.legs[-1].state[run.index] is None:
        count, values = (
            Formula("agents.count", rules.count),
            run.named(run.legs[0].parameters[run.index]),
        )
        return find_culprit(count, values, {}) or "agents.count was negative"
    sources = _sources(system)
    formulas = [sources[name] for name in system.states]
    formulas += [Formula("agents.birth", rules.birth), Formula("agents.death", rules.death)]
    # A run whose states cannot be recorded is dated to the year before.
    for year in (round(run.failed_at), round(run.failed_at) + 1):
        values = agents.names_at(system, run.legs_until(year)[-1], run.index, year)
        if culprit := _first_culprit(formulas, values, sources):
            broken = [name for name in rules.traits if not np.isfinite(values[name]).all()]
            return f"{culprit}; see agents.traits.{broken[0]}" if broken else culprit
    return None
