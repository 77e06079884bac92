"""The tables of a bifurcation diagram: branches, their events, and where runs end."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lamprey.analysis.attractors.clusters import clusters_of
from lamprey.analysis.attractors.starts import (
    ends_from,
    from_box,
    held_values,
    with_own_start,
)
from lamprey.analysis.ends.end import Ends
from lamprey.analysis.ends.tolerances import FOR_A_SWEEP
from lamprey.analysis.equilibria.bifurcations import Bifurcation, bifurcations_on, signatures
from lamprey.analysis.equilibria.branches import Axis, Branch, effort_for, find_branches
from lamprey.analysis.equilibria.continuation import AT
from lamprey.analysis.equilibria.dynamics import Dynamics, dynamics_of
from lamprey.analysis.equilibria.points import Points
from lamprey.config.model.expression import names_of
from lamprey.config.study.experiment import Design, Experiment
from lamprey.engine.batch import Batch
from lamprey.engine.kinds import kind_of
from lamprey.engine.leg import Status, Values
from lamprey.engine.runs import setting_of
from lamprey.engine.simulation import Simulator, end_times
from lamprey.tables.attractors import CoexistingRow
from lamprey.tables.groups import SweptArm
from lamprey.tables.stability import BifurcationRow, BranchRow, LongRun, OnBranch

MOST_POINTS, DRAWN_STARTS = 21, 4  # at which, and from which, other attractors are sought

ValuesAt = Callable[[np.ndarray], Values]  # all the values of runs, from those of the parameter


class Diagram(NamedTuple):
    branches: list[BranchRow]
    bifurcations: list[BifurcationRow]
    coexisting: list[CoexistingRow]


def bifurcation_tables(experiment: Experiment, sweep: str, box: Design | None = None) -> Diagram:
    """Nothing but the axis may vary. The `box` has other starts than the scenario's."""
    model, design = experiment.model, experiment.design
    conditions = experiment.conditions.replace(demographic=False)
    ((parameter, points),) = design.axes.items()
    values, times = np.array(points), end_times(model, conditions)
    others = from_box(model, box.replace(samples=min(box.samples, DRAWN_STARTS))) if box else {}
    simulator, moved = Simulator(model, conditions, times=times), moved_by(parameter, experiment)
    diagram = Diagram([], [], [])
    for arm, central in simulator.run(experiment.arms, design.values, np.zeros(1, int)).items():
        system = setting_of(central)[0]
        dynamics, swept = dynamics_of(system), SweptArm(sweep, parameter, arm)
        if central.status[0] == "no_reference" or not dynamics.states:
            continue
        held = held_values(central, design.values)

        def values_at(at: np.ndarray, held: Values = held) -> Values:
            return {**held, **dict.fromkeys(moved, at)}

        starts = {} if dynamics.is_large else others
        start, runs = _some_of(
            with_own_start(system, values_at(values), len(values), starts), len(values)
        )
        ends, own = ends_from(start, times[-1], FOR_A_SWEEP), np.array([some[0] for some in runs])
        diagram.branches.extend(_envelope_rows(swept, ends, own, values))
        for at, some in zip(values, runs, strict=True):
            diagram.coexisting.extend(_coexisting_rows(swept, at, ends, some) if some[1:] else ())
        free = [name for name in moved if name not in system.set_by_arm]
        settles = dynamics.becomes_autonomous(times[-1], start.parameters).all()
        if not (free and settles) or _sets_a_whole_delay(dynamics, free):
            continue
        branches = _branches(ends, own, _axis(dynamics, free, values_at, values))
        for number, branch in enumerate(branches):
            diagram.branches.extend(_branch_rows(swept, number, branch))
        diagram.bifurcations.extend(sorted(_event_rows(swept, branches), key=lambda row: row.value))
    return diagram


def _some_of(start: Batch, values: int) -> tuple[Batch, list[range]]:
    """The scenario's start at each value, and the others at a few. With the runs of each value."""
    each, is_searched = len(start) // values, np.arange(values) % -(-values // MOST_POINTS) == 0
    is_kept = is_searched[:, None] | (np.arange(each) == 0)
    edges = [0, *is_kept.sum(axis=1).cumsum()]
    return start.take(np.flatnonzero(is_kept)), [range(*pair) for pair in pairwise(edges)]


def moved_by(parameter: str, experiment: Experiment) -> list[str]:
    """Its elements. One that has a value itself does not follow its whole."""
    elements, values = experiment.model.shapes.elements(parameter), experiment.design.values
    return [name for name in elements if name == parameter or name not in values]


def _sets_a_whole_delay(dynamics: Dynamics, names: list[str]) -> bool:
    """Between whole delays a map is not defined, so there is no branch to follow."""
    delays = (past.delay.tree for past in dynamics.system.written.past.values())
    return dynamics.is_map and any(not names_of(tree).isdisjoint(names) for tree in delays)


def _axis(dynamics: Dynamics, names: list[str], values_at: ValuesAt, values: np.ndarray) -> Axis:
    system = dynamics.system

    def start_at(at: np.ndarray) -> np.ndarray:
        return kind_of(system).initial_state(system.complete(values_at(at)), len(at))

    return Axis(np.flatnonzero(np.isin(system.parameters, names)).tolist(), values, start_at)


def _branches(ends: Ends, own: np.ndarray, axis: Axis) -> list[Branch]:
    dynamics, starts = ends.dynamics, ends.starts[own]
    peaks = ends.peaks[own]
    # Where a species is lost, its size is that at other values.
    peaks = np.maximum(peaks, np.quantile(peaks, 0.9, axis=0, method="higher"))
    chosen = np.unique(np.linspace(0, len(own) - 1, effort_for(dynamics).seeds).astype(int))
    states = np.nan_to_num(axis.start_at(axis.values[chosen]))
    settings = Points.of(dynamics, starts.span, states, starts.parameters[chosen], peaks[chosen])
    if dynamics.depends_on_time and settings.conserved.any():
        return []  # the start does not tell what a total has become
    return find_branches(axis, settings, ends.guesses[own[chosen]])


def _envelope_rows(
    swept: SweptArm, ends: Ends, own: np.ndarray, values: np.ndarray
) -> Iterator[BranchRow]:
    for at, run in zip(values, own, strict=True):
        status = Status(ends.status[run]).name.lower()
        for column, subject in enumerate(ends.dynamics.level_names):
            long_run = LongRun(ends.low[run, column], ends.high[run, column], status)
            yield BranchRow(swept, at, subject, equilibrium=None, long_run=long_run)


def _coexisting_rows(
    swept: SweptArm, at: float, ends: Ends, runs: range
) -> Iterator[CoexistingRow]:
    """Runs that reach no attractor have no rows."""
    for number, cluster in enumerate(clusters_of([ends[run] for run in runs]), 1):
        if cluster.end.orbit and not cluster.is_continuum:
            run = runs[cluster.runs[0]]
            for column, subject in enumerate(ends.dynamics.level_names):
                low, high = ends.low[run, column], ends.high[run, column]
                yield CoexistingRow(swept, at, number, cluster.end.kind, subject, low, high)


def _branch_rows(swept: SweptArm, number: int, branch: Branch) -> Iterator[BranchRow]:
    spectrum, missing = branch.spectrum, _missing(branch)
    stable = spectrum.is_stable.tolist()
    is_upset = [any(signature.upset_by) for signature in signatures(spectrum)]
    levels = branch.dynamics.levels(spectrum.points.states)
    for column, subject in enumerate(branch.dynamics.level_names):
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


def _is_same(one: Bifurcation, other: Bifurcation, branch: Branch) -> bool:
    near = np.isclose(one.at, other.at, 1e-4, 1e-6 * np.ptp(branch.curves.axis.values[:2]))
    near &= np.allclose(one.states, other.states, 1e-3, 1e-4 * branch.seed.sizes[0])
    return bool(near) and (one.kind, one.species) == (other.kind, other.species)
