"""The tables of a bifurcation diagram: branches, their events, and what long runs do."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lamprey.analysis.stability.continuation import Axis, Branch, Event, find_branches
from lamprey.analysis.stability.dynamics import Dynamics, dynamics_of
from lamprey.analysis.stability.fate import peaks_of
from lamprey.analysis.stability.points import Points
from lamprey.config.study.experiment import Experiment
from lamprey.engine.kinds import kind_of
from lamprey.engine.runs import Runs, setting_of
from lamprey.engine.simulation import Simulator, output_times

Row = dict[str, Any]
LONG_RUN = 10  # spans of the scenario; the envelope is that of the last


def bifurcation_tables(experiment: Experiment) -> tuple[list[Row], list[Row]]:
    """The rows of the diagram, and those of the events. Nothing but the axis may vary."""
    model, design = experiment.model, experiment.design
    ((parameter, points),) = design.axes.items()
    values, usual = np.array(points), output_times(model, experiment.conditions)
    long_times = np.append(usual, (LONG_RUN - 1) * usual[-1] + usual)
    simulator = Simulator(model, experiment.conditions)
    long_simulator = Simulator(model, experiment.conditions, times=long_times)
    diagram: list[Row] = []
    events: list[Row] = []
    for arm, central in simulator.run(experiment.arms, design.values, np.zeros(1)).items():
        system, parameters = setting_of(central)
        dynamics, shared = dynamics_of(system), {"arm": arm, "parameter": parameter}
        if central.status[0] == "no_reference" or not dynamics.states:
            continue
        # A held definition stays at its mean in the scenario, so that one system is followed.
        given = design.values | dict(zip(system.parameters, parameters[0], strict=True))
        runs = long_simulator.run_arm(arm, given | {parameter: values}, np.zeros(len(values)))
        diagram += [shared | row for row in _envelope_rows(dynamics, runs, values)]
        if parameter in model.arms[arm].set or dynamics.system.depends_on_time:
            continue
        branches = _branches(dynamics, runs, given | model.arms[arm].set, parameter, values)
        for number, branch in enumerate(branches):
            diagram += [shared | {"branch": number} | row for row in _branch_rows(branch)]
        events += [shared | row for row in sorted(_event_rows(branches), key=lambda r: r["value"])]
    return diagram, events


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


def _envelope_rows(dynamics: Dynamics, runs: Runs, values: np.ndarray) -> Iterator[Row]:
    for at, status, states in zip(
        values, runs.status, _last_span(dynamics.history(runs)), strict=True
    ):
        for subject, levels in _subjects(dynamics, states).items():
            envelope = {"low": levels.min(), "high": levels.max(), "status": status}
            yield {"at": at, "subject": subject} | envelope


def _branch_rows(branch: Branch) -> Iterator[Row]:
    stable, is_upset = branch.stable(), branch.signatures(branch.points)[:, 1:].max(1, initial=0)
    for subject, levels in _subjects(branch.dynamics, branch.places(branch.points).states).items():
        for index, level in enumerate(levels):
            if not (branch.dynamics.threshold and is_upset[index]):  # else it is no equilibrium
                yield {
                    "at": branch.points[index, -1],
                    "subject": subject,
                    "missing": _missing(branch),
                    "level": level,
                    "stable": bool(stable[index]),
                    "invadable": bool(is_upset[index]),
                }


def _event_rows(branches: list[Branch]) -> Iterator[Row]:
    seen: list[Event] = []
    for branch in branches:
        for event in branch.events():
            if not any(_is_same(event, other, branch) for other in seen):
                seen.append(event)
                yield {
                    "kind": event.kind,
                    "value": event.at,
                    "species": event.species,
                    "missing": _missing(branch),
                    "changes_stability": event.changes_stability,
                }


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
