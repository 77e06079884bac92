"""The tables of a bifurcation diagram: branches, their events, and what long runs do."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.bifurcations import Bifurcation, bifurcations_on, signatures
from lamprey.analysis.equilibria.branches import Axis, Branch, effort_for, find_branches
from lamprey.analysis.equilibria.continuation import AT
from lamprey.analysis.equilibria.dynamics import Dynamics, dynamics_of
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.stability.course import peaks_of
from lamprey.analysis.stability.long_runs import without_chance
from lamprey.config.model.expression import names_of
from lamprey.config.study.experiment import Experiment
from lamprey.engine.kinds import kind_of
from lamprey.engine.leg import Values
from lamprey.engine.runs import setting_of
from lamprey.engine.simulation import Simulator, output_times
from lamprey.tables.groups import SweptArm
from lamprey.tables.stability import BifurcationRow, BranchRow, LongRun, OnBranch

LONG_RUN = 10  # spans of the scenario; the envelope is that of the last
VALUES_IN_A_BLOCK = 8_000_000  # of the long runs that are held at once

ValuesAt = Callable[[np.ndarray], Values]  # all the values of runs, from those of the parameter


class Diagram(NamedTuple):
    branches: list[BranchRow]
    bifurcations: list[BifurcationRow]


class _LongRuns(NamedTuple):
    """What is kept of them, for each value of the parameter."""

    parameters: np.ndarray  # [value, parameter]
    peaks: np.ndarray  # [value, state]
    guesses: np.ndarray  # [value, guess, state]
    status: np.ndarray  # [value]
    low: np.ndarray  # [value, subject], in the last span
    high: np.ndarray


def bifurcation_tables(experiment: Experiment, sweep: str) -> Diagram:
    """Nothing but the axis may vary."""
    model, design = experiment.model, experiment.design
    conditions = experiment.conditions.replace(demographic=False)
    ((parameter, points),) = design.axes.items()
    values, usual = np.array(points), output_times(model, conditions)
    long_times = np.append(usual, (LONG_RUN - 1) * usual[-1] + usual)
    simulator = Simulator(model, conditions)
    long_simulator = Simulator(model, conditions, times=long_times)
    moved = moved_by(parameter, experiment)
    diagram = Diagram([], [])
    for arm, central in simulator.run(experiment.arms, design.values, np.zeros(1, int)).items():
        system, parameters = setting_of(central)
        dynamics, swept = dynamics_of(system), SweptArm(sweep, parameter, arm)
        if central.status[0] == "no_reference" or not dynamics.states:
            continue
        # A held definition stays at its mean in the scenario, so that one system is followed.
        given = design.values | dict(zip(system.parameters, parameters[0], strict=True))

        def values_at(at: np.ndarray, given: Values = given) -> Values:
            return {**given, **dict.fromkeys(moved, at)}

        runs = _long_runs(long_simulator, dynamics, values_at, values)
        diagram.branches.extend(_envelope_rows(swept, dynamics, runs, values))
        free = [name for name in moved if name not in system.set_by_arm]
        if not free or dynamics.depends_on_time or _sets_a_whole_delay(dynamics, free):
            continue
        branches = _branches(dynamics, runs, _axis(dynamics, free, values_at, values), usual[-1])
        for number, branch in enumerate(branches):
            diagram.branches.extend(_branch_rows(swept, number, branch))
        diagram.bifurcations.extend(sorted(_event_rows(swept, branches), key=lambda row: row.value))
    return diagram


def moved_by(parameter: str, experiment: Experiment) -> list[str]:
    """Its elements. One that has a value itself does not follow its whole."""
    elements, values = experiment.model.shapes.elements(parameter), experiment.design.values
    return [name for name in elements if name == parameter or name not in values]


def _sets_a_whole_delay(dynamics: Dynamics, names: list[str]) -> bool:
    """Between whole delays a map is not defined, so there is no branch to follow."""
    delays = (past.delay.tree for past in dynamics.system.written.past.values())
    return dynamics.is_map and any(not names_of(tree).isdisjoint(names) for tree in delays)


def _long_runs(
    simulator: Simulator, dynamics: Dynamics, values_at: ValuesAt, values: np.ndarray
) -> _LongRuns:
    arm, parts = dynamics.system.arm, []
    size = max(1, VALUES_IN_A_BLOCK // (len(simulator.system(arm).rows) * len(simulator.times)))
    for block in np.split(values, range(size, len(values), size)):
        runs = simulator.run_arm(arm, values_at(block), np.zeros(len(block), int))
        history, status = without_chance(dynamics, runs, np.arange(len(block)))
        last_span = history[:, history.shape[1] // 2 :]
        guesses = np.stack([last_span.mean(axis=1), history[:, 0], history[:, -1]], axis=1)
        levels = levels_of(dynamics, last_span)
        low, high = levels.min(axis=1), levels.max(axis=1)
        parts.append(_LongRuns(setting_of(runs)[1], peaks_of(history), guesses, status, low, high))
    return _LongRuns(*map(np.concatenate, zip(*parts, strict=True)))


def _axis(dynamics: Dynamics, names: list[str], values_at: ValuesAt, values: np.ndarray) -> Axis:
    system = dynamics.system

    def start_at(at: np.ndarray) -> np.ndarray:
        return kind_of(system).initial_state(system.complete(values_at(at)), len(at))

    return Axis(np.flatnonzero(np.isin(system.parameters, names)).tolist(), values, start_at)


def _branches(dynamics: Dynamics, runs: _LongRuns, axis: Axis, span: float) -> list[Branch]:
    # Where a species is lost, its size is that at other values.
    peaks = np.maximum(runs.peaks, np.quantile(runs.peaks, 0.9, axis=0, method="higher"))
    seeds = effort_for(dynamics).seeds
    chosen = np.unique(np.linspace(0, len(axis.values) - 1, seeds).astype(int))
    starts = np.nan_to_num(axis.start_at(axis.values[chosen]))
    settings = Points.of(dynamics, span, starts, runs.parameters[chosen], peaks[chosen])
    return find_branches(axis, settings, runs.guesses[chosen])


def _envelope_rows(
    swept: SweptArm, dynamics: Dynamics, runs: _LongRuns, values: np.ndarray
) -> Iterator[BranchRow]:
    for at, status, lows, highs in zip(values, runs.status, runs.low, runs.high, strict=True):
        for subject, column in subjects_of(dynamics).items():
            long_run = LongRun(low=lows[column], high=highs[column], status=status)
            yield BranchRow(swept, at, subject, equilibrium=None, long_run=long_run)


def _branch_rows(swept: SweptArm, number: int, branch: Branch) -> Iterator[BranchRow]:
    spectrum, missing = branch.spectrum, _missing(branch)
    stable = spectrum.is_stable.tolist()
    is_upset = [any(signature.upset_by) for signature in signatures(spectrum)]
    levels = levels_of(branch.dynamics, spectrum.points.states)
    for subject, column in subjects_of(branch.dynamics).items():
        for index, level in enumerate(levels[:, column]):
            if branch.dynamics.threshold and is_upset[index]:
                continue  # it lies below the threshold, and is no equilibrium
            point = OnBranch(number, missing, level, stable[index], invadable=is_upset[index])
            yield BranchRow(swept, branch.points[index, AT], subject, point, long_run=None)


def _event_rows(swept: SweptArm, branches: list[Branch]) -> Iterator[BifurcationRow]:
    seen: list[Bifurcation] = []
    for branch in branches:
        for event in bifurcations_on(branch):
            if not any(_is_same(event, other, branch) for other in seen):
                seen.append(event)
                yield BifurcationRow(
                    swept=swept,
                    kind=event.kind,
                    value=event.at,
                    species=event.species,
                    missing=_missing(branch),
                    changes_stability=event.changes_stability,
                )


def _missing(branch: Branch) -> str:
    return ", ".join(branch.dynamics.names_of(~branch.seed.present[0]))


def levels_of(dynamics: Dynamics, states: np.ndarray) -> np.ndarray:
    """[..., subject]: each species' total, and the states that belong to none."""
    return np.concatenate([dynamics.totals(states), states[..., dynamics.ordinary]], axis=-1)


def subjects_of(dynamics: Dynamics) -> dict[str, int]:
    """Where each stands among the levels."""
    names = [*dynamics.species, *np.array(dynamics.states)[dynamics.ordinary].tolist()]
    return {name: column for column, name in enumerate(names)}


def _is_same(one: Bifurcation, other: Bifurcation, branch: Branch) -> bool:
    near = np.isclose(one.at, other.at, 1e-4, 1e-6 * np.ptp(branch.curves.axis.values[:2]))
    near &= np.allclose(one.states, other.states, 1e-3, 1e-4 * branch.seed.sizes[0])
    return bool(near) and (one.kind, one.species) == (other.kind, other.species)
