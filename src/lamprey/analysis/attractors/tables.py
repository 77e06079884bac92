"""The attractors of a scenario and their basins, as tables."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lamprey.analysis.attractors.clusters import Cluster, clusters_of
from lamprey.analysis.attractors.ends import End
from lamprey.analysis.attractors.metrics import metrics_on, with_long_repeat
from lamprey.analysis.attractors.starts import Starts, ends_from, free_in, from_box, held_values
from lamprey.analysis.ensembles.intervals import wilson
from lamprey.analysis.equilibria.dynamics import Dynamics, dynamics_of
from lamprey.analysis.equilibria.spectrum import Spectrum
from lamprey.config.study.attractors import STARTS
from lamprey.config.study.experiment import Design, Experiment
from lamprey.engine.runs import rows_of, setting_of
from lamprey.engine.simulation import Simulator
from lamprey.tables.attractors import EQUILIBRIUM, FAILURE, Attractor, AttractorRow, Basins
from lamprey.tables.groups import Measured


class Found(NamedTuple):
    attractors: list[AttractorRow]
    basins: list[Basins]  # a block for each arm


def attractor_tables(experiment: Experiment, box: Design, scenario: str) -> Found:
    """Nothing in the experiment may vary."""
    model, values = experiment.model, experiment.design.values
    simulator, others = Simulator(model, experiment.conditions), from_box(model, box)
    drawn = {name: column[: box.samples] for name, column in others.items()}
    # The scenario's start is run 0, then come the drawn ones, and then those at the edges.
    counted = range(1, 1 + box.samples) if drawn else range(1)
    count = 1 + max(map(len, others.values()), default=0)
    found = Found([], [])
    for arm, central in simulator.run(experiment.arms, values, np.zeros(1, int)).items():
        system, _ = setting_of(central)
        dynamics, free = dynamics_of(system), free_in(system, others)
        first = dict(zip(system.states, rows_of(central)[0, :, 0], strict=False))
        starts = {name: np.append(first[name], column) for name, column in free.items()}
        ends = ends_from(simulator, arm, {**held_values(central, values), **starts}, count)
        clusters = _in_order(clusters_of(ends), counted)
        for number, cluster in enumerate(clusters, 1):
            cluster.end = with_long_repeat(cluster.end)
            notes = [*_notes_on(cluster, ends, counted), *_notes_on_search(dynamics, box)]
            attractor = _attractor(number, cluster, ends, counted, "; ".join(notes))
            found.attractors.extend(
                AttractorRow(scenario, arm, attractor, Measured(*measured), float(value))
                for measured, value in metrics_on(cluster.end, model, dynamics).items()
            )
        found.basins.append(_basins(arm, clusters, counted, drawn))
    return found


def _reached(cluster: Cluster, counted: range) -> int:
    return len([run for run in cluster.runs if run in counted])


def _in_order(clusters: list[Cluster], counted: range) -> list[Cluster]:
    """That of the scenario's start, the others by their share, then undecided and failed runs."""
    first, *others = clusters
    others = [other for other in others if other.end.orbit or _reached(other, counted)]

    def place(cluster: Cluster) -> tuple[bool, bool, int]:
        end = cluster.end
        return end.kind == FAILURE, not end.is_decided, -_reached(cluster, counted)

    return [first, *sorted(others, key=place)]


def _attractor(
    number: int, cluster: Cluster, ends: list[End], counted: range, note: str
) -> Attractor:
    reached, end = _reached(cluster, counted), cluster.end
    lost = {name for run in cluster.runs for name in ends[run].lost}
    low, high = wilson(reached, len(counted))
    return Attractor(
        attractor=number,
        kind=end.kind,
        decided=end.is_decided,
        missing=", ".join(sorted(end.absent & lost)),
        share=reached / len(counted),
        share_low=low,
        share_high=high,
        starts=len(counted),
        note=note,
    )


def _basins(arm: str, clusters: list[Cluster], counted: range, drawn: Starts) -> Basins:
    index_of = {run: index for index, cluster in enumerate(clusters) for run in cluster.runs}
    reached = np.array([index_of[run] for run in counted])
    return Basins(
        arm=np.full(len(counted), arm),
        draw=np.arange(len(counted)),
        attractor=reached + 1,
        kind=np.array([cluster.end.kind for cluster in clusters])[reached],
        decided=np.array([cluster.end.is_decided for cluster in clusters])[reached],
        inputs=drawn,
    )


def _notes_on(cluster: Cluster, ends: list[End], counted: range) -> Iterator[str]:
    end = cluster.end
    if end.orbit is None:
        runs = [run for run in cluster.runs if run in counted] or cluster.runs[:1]
        reasons = Counter(ends[run].reason for run in runs).most_common()
        listed = ", ".join(f"{reason} ({count})" for reason, count in reasons)
        yield f"the runs ended as {listed}" if end.is_decided else f"undecided: {listed}"
    elif cluster.is_continuum:
        what = "equilibria" if end.kind == EQUILIBRIUM else "orbits"
        yield (
            f"a continuum of {what}, on which each start ends somewhere else: the metrics are "
            "those of its first start"
        )
    elif cluster.different > 1:
        yield f"{cluster.different} different ends that few starts reach: the metrics are of one"
    if end.equilibrium and not end.equilibrium.dynamics.is_large:
        spectrum = Spectrum(end.equilibrium)
        if spectrum.leading[0] > 0:
            yield "unstable: only a run that starts or lands exactly on the way to it ends here"
        elif spectrum.invaders.any() and not spectrum.dynamics.threshold:
            invaders = ", ".join(spectrum.dynamics.names_of(spectrum.invaders[0]))
            yield f"a trace of {invaders} would grow here"
    if not _reached(cluster, counted):
        where = "the scenario's start" if 0 in cluster.runs else "a start at the edge of the box"
        yield f"no drawn start ends here, but {where} does"


def _notes_on_search(dynamics: Dynamics, box: Design) -> Iterator[str]:
    if not box.vary:
        yield "only the scenario's start was run: no state has a start that gives a box"
    elif dynamics.is_large and box.samples < STARTS:
        yield (
            f"others may be missed: with {len(dynamics.states):,} states, the search has "
            f"{box.samples} starts"
        )
    if dynamics.has_draws:
        yield "every random draw is taken at its mean"
    if dynamics.tallies and dynamics.states:
        yield "tallies need not be at rest, so they and their species have no metrics"
