"""The tables of a bifurcation diagram: branches, their events, and what long runs do."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lamprey.analysis.stability.continuation import AT, Axis, Branch, find_branches
from lamprey.analysis.stability.course import peaks_of
from lamprey.analysis.stability.dynamics import Dynamics, dynamics_of
from lamprey.analysis.stability.events import Event, events_on, signatures
from lamprey.analysis.stability.points import Points
from lamprey.config.study.experiment import Experiment
from lamprey.engine.kinds import kind_of
from lamprey.engine.runs import Runs, setting_of
from lamprey.engine.simulation import Simulator, output_times
from lamprey.tables.groups import SweptArm
from lamprey.tables.stability import BifurcationRow, BranchRow, LongRun, OnBranch

LONG_RUN = 10  # spans of the scenario; the envelope is that of the last


class Diagram(NamedTuple):
    branches: list[BranchRow]
    bifurcations: list[BifurcationRow]


def bifurcation_tables(experiment: Experiment, sweep: str) -> Diagram:
    """Nothing but the axis may vary."""
    model, design = experiment.model, experiment.design
    ((parameter, points),) = design.axes.items()
    values, usual = np.array(points), output_times(model, experiment.conditions)
    long_times = np.append(usual, (LONG_RUN - 1) * usual[-1] + usual)
    simulator = Simulator(model, experiment.conditions)
    long_simulator = Simulator(model, experiment.conditions, times=long_times)
    diagram = Diagram([], [])
    for arm, central in simulator.run(experiment.arms, design.values, np.zeros(1)).items():
        system, parameters = setting_of(central)
        dynamics, swept = dynamics_of(system), SweptArm(sweep, parameter, arm)
        if central.status[0] == "no_reference" or not dynamics.states:
            continue
        # A held definition stays at its mean in the scenario, so that one system is followed.
        given = design.values | dict(zip(system.parameters, parameters[0], strict=True))
        runs = long_simulator.run_arm(arm, given | {parameter: values}, np.zeros(len(values)))
        diagram.branches.extend(_envelope_rows(swept, dynamics, runs, values))
        if parameter in model.arms[arm].set or dynamics.system.depends_on_time:
            continue
        branches = _branches(dynamics, runs, given | model.arms[arm].set, parameter, values)
        for number, branch in enumerate(branches):
            diagram.branches.extend(_branch_rows(swept, number, branch))
        diagram.bifurcations.extend(sorted(_event_rows(swept, branches), key=lambda row: row.value))
    return diagram


def _branches(
    dynamics: Dynamics, runs: Runs, given: Mapping[str, float], parameter: str, values: np.ndarray
) -> list[Branch]:
    def start_at(at: np.ndarray) -> np.ndarray:
        return kind_of(dynamics.system).initial_state({**given, parameter: at}, len(at))

    history = dynamics.history(runs)
    peaks = peaks_of(history)
    # Where a species is lost, its size is that at other values.
    peaks = np.maximum(peaks, np.quantile(peaks, 0.9, axis=0, method="higher"))
    starts = np.nan_to_num(start_at(values))
    settings = Points.of(dynamics, runs.time[-1] / LONG_RUN, starts, setting_of(runs)[1], peaks)
    guesses = np.stack([_last_span(history).mean(axis=1), history[:, 0], history[:, -1]], axis=1)
    axis = Axis(dynamics.system.parameters.index(parameter), values, start_at)
    return find_branches(axis, settings, guesses)


def _last_span(history: np.ndarray) -> np.ndarray:
    return history[:, history.shape[1] // 2 :]


def _envelope_rows(
    swept: SweptArm, dynamics: Dynamics, runs: Runs, values: np.ndarray
) -> Iterator[BranchRow]:
    last_spans = _last_span(dynamics.history(runs))
    for at, status, states in zip(values, runs.status, last_spans, strict=True):
        for subject, levels in _subjects(dynamics, states).items():
            long_run = LongRun(low=levels.min(), high=levels.max(), status=status)
            yield BranchRow(swept, at, subject, equilibrium=None, long_run=long_run)


def _branch_rows(swept: SweptArm, number: int, branch: Branch) -> Iterator[BranchRow]:
    spectrum, missing = branch.spectrum, _missing(branch)
    stable = spectrum.is_stable.tolist()
    is_upset = [any(signature.upset_by) for signature in signatures(spectrum)]
    for subject, levels in _subjects(branch.dynamics, spectrum.points.states).items():
        for index, level in enumerate(levels):
            if branch.dynamics.threshold and is_upset[index]:
                continue  # it lies below the threshold, and is no equilibrium
            point = OnBranch(number, missing, level, stable[index], invadable=is_upset[index])
            yield BranchRow(swept, branch.points[index, AT], subject, point, long_run=None)


def _event_rows(swept: SweptArm, branches: list[Branch]) -> Iterator[BifurcationRow]:
    seen: list[Event] = []
    for branch in branches:
        for event in events_on(branch):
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


def _subjects(dynamics: Dynamics, states: np.ndarray) -> dict[str, np.ndarray]:
    """Each species' total, and the states that belong to none."""
    names = np.array(dynamics.states)[dynamics.ordinary].tolist()
    levels = np.hstack([dynamics.totals(states), states[:, dynamics.ordinary]])
    return dict(zip([*dynamics.species, *names], levels.T, strict=True))


def _is_same(one: Event, other: Event, branch: Branch) -> bool:
    near = np.isclose(one.at, other.at, 1e-4, 1e-6 * np.ptp(branch.axis.values[:2]))
    near &= np.allclose(one.states, other.states, 1e-3, 1e-4 * branch.seed.sizes[0])
    return bool(near) and (one.kind, one.species) == (other.kind, other.species)
