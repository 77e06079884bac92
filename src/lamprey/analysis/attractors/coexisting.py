"""The attractors along a sweep, from a few starts at each of its points."""

from collections.abc import Iterator

import numpy as np

from lamprey.analysis.attractors.clusters import clusters_of
from lamprey.analysis.attractors.starts import ends_from, free_in, from_box, held_values
from lamprey.analysis.attractors.windows import series_on
from lamprey.analysis.equilibria.dynamics import dynamics_of
from lamprey.analysis.stability.diagram import levels_of, moved_by, subjects_of
from lamprey.config.study.experiment import Design, Experiment
from lamprey.engine.kinds import kind_of
from lamprey.engine.runs import setting_of
from lamprey.engine.simulation import Simulator
from lamprey.tables.attractors import CoexistingRow
from lamprey.tables.groups import SweptArm

MOST_POINTS, DRAWN_STARTS = 21, 4
EFFORT = 0.05  # of that for a scenario, since every sweep may pass a slow Hopf point


def coexisting_rows(experiment: Experiment, box: Design, sweep: str) -> Iterator[CoexistingRow]:
    """Nothing but the axis may vary. Failed and undecided runs have no rows."""
    model, design = experiment.model, experiment.design
    ((parameter, points),) = design.axes.items()
    values = np.array(points)[:: -(-len(points) // MOST_POINTS)]
    starts = from_box(model, box.replace(samples=min(box.samples, DRAWN_STARTS)))
    if not starts:
        return
    each = 1 + max(map(len, starts.values()))  # the scenario's start comes first
    simulator = Simulator(model, experiment.conditions)
    for arm, central in simulator.run(experiment.arms, design.values, np.zeros(1, int)).items():
        system, swept = setting_of(central)[0], SweptArm(sweep, parameter, arm)
        dynamics = dynamics_of(system)
        if dynamics.is_large:
            continue
        held = held_values(central, design.values)
        moved = moved_by(parameter, experiment)
        at_points = system.complete({**held, **dict.fromkeys(moved, values)})
        first = dict(
            zip(system.states, kind_of(system).initial_state(at_points, len(values)).T, strict=True)
        )
        given = {**held, **dict.fromkeys(moved, np.repeat(values, each))}
        for name, drawn in free_in(system, starts).items():
            given[name] = np.column_stack([first[name], np.tile(drawn, (len(values), 1))]).ravel()
        ends = ends_from(simulator, arm, given, each * len(values), EFFORT)
        for point, at in enumerate(values):
            for number, cluster in enumerate(
                clusters_of(ends[point * each : (point + 1) * each]), 1
            ):
                if (end := cluster.end).orbit is None or cluster.is_continuum:
                    continue
                levels = levels_of(dynamics, series_on(end.orbit, end.resumption)[1].T)
                for subject, column in subjects_of(dynamics).items():
                    low, high = levels[:, column].min(), levels[:, column].max()
                    yield CoexistingRow(swept, at, number, end.kind, subject, low, high)
