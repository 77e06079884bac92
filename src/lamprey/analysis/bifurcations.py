"""The tables of a bifurcation diagram: branches, their events, and what long runs do."""

from typing import Any

import numpy as np

from lamprey.analysis.continuation import Event, find_branches
from lamprey.analysis.equilibria import Dynamics
from lamprey.analysis.stability import dynamics_of, landmarks, species_in
from lamprey.engine.runs import series_of, setting_of
from lamprey.engine.simulation import Simulator, output_times
from lamprey.spec.experiment import Experiment

Row = dict[str, Any]
LONG_RUN = 10  # spans of the scenario; the envelope is that of the last


def bifurcation_tables(experiment: Experiment) -> tuple[list[Row], list[Row]]:
    """The rows of the diagram, and those of the events. Nothing but the axis may vary."""
    model, design = experiment.model, experiment.design
    ((parameter, points),) = design.axes.items()
    values, usual = np.array(points), output_times(model, experiment.conditions)
    long_times = np.append(0, (LONG_RUN - 1) * usual[-1] + usual)
    simulator = Simulator(model, experiment.conditions)
    long_simulator = Simulator(model, experiment.conditions, times=long_times)
    diagram: list[Row] = []
    events: list[Row] = []
    for arm, central in simulator.run(experiment.arms, design.values, np.zeros(1)).items():
        system, parameters = setting_of(central)
        if central.status[0] == "no_reference":
            continue
        # A held definition stays at its mean in the scenario, so that one system is followed.
        settings = design.values | dict(zip(system.parameters, parameters[0], strict=True))
        runs = long_simulator.run_arm(arm, settings | {parameter: values}, np.zeros(len(values)))
        dynamics, marks = dynamics_of(system), landmarks(runs)
        shared = {"arm": arm, "parameter": parameter}
        states = np.stack(list(series_of(runs, system.states).values()), axis=-1)[:, 1:]
        for value, status, own in zip(values, runs.status, states, strict=True):
            for subject, level in _subjects(dynamics, own).items():
                envelope = {"low": level.min(), "high": level.max(), "status": status}
                diagram.append(shared | {"at": value, "subject": subject} | envelope)
        if parameter in model.arms[arm].set or system.depends_on_time:
            continue

        column = system.parameters.index(parameter)
        available = np.logical_or.reduce(species_in(dynamics, marks))
        seen: list[Event] = []
        branches = find_branches(dynamics, parameters[0], column, values, marks, available)
        for number, branch in enumerate(branches):
            invadable = branch.signatures(branch.points)[:, 1:].sum(axis=1) > 0
            kinds = list(zip(branch.stable().tolist(), invadable.tolist(), strict=True))
            missing = ", ".join(np.array(dynamics.species, str)[~branch.present])
            for subject, levels in _subjects(dynamics, branch.points[:, :-1]).items():
                diagram += [
                    shared
                    | {"at": at, "subject": subject, "branch": number, "missing": missing}
                    | {"level": level, "stable": own[0], "invadable": own[1]}
                    for at, level, own in zip(branch.points[:, -1], levels, kinds, strict=True)
                ]
            for event in branch.events():
                if any(_is_same(event, other) for other in seen):
                    continue
                seen.append(event)
                events.append(
                    shared
                    | {"kind": event.kind, "value": event.point[-1], "species": event.species}
                    | {"missing": missing, "changes_stability": event.changes_stability}
                )
    return diagram, sorted(
        events, key=lambda row: (experiment.arms.index(row["arm"]), row["value"])
    )


def _subjects(dynamics: Dynamics, states: np.ndarray) -> dict[str, np.ndarray]:
    """Each species' total, and the states that belong to none."""
    names = np.array(dynamics.system.states)[dynamics.ordinary].tolist()
    levels = np.hstack([dynamics.totals(states), states[:, dynamics.ordinary]])
    return dict(zip([*dynamics.species, *names], levels.T, strict=True))


def _is_same(one: Event, other: Event) -> bool:
    alike = (one.kind, one.species) == (other.kind, other.species)
    return alike and np.allclose(one.point, other.point, rtol=1e-4, atol=1e-9)
