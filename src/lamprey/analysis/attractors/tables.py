"""The attractors of a scenario and their basins, as tables."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lamprey.analysis.attractors.clusters import Cluster, clusters_of
from lamprey.analysis.attractors.metrics import metrics_on, with_long_repeat
from lamprey.analysis.attractors.starts import (
    Starts,
    ends_from,
    from_box,
    held_values,
    with_own_start,
)
from lamprey.analysis.ends.end import End, Verdict
from lamprey.analysis.ends.tolerances import FOR_MANY_STARTS, TOLERANCE
from lamprey.analysis.ensembles.intervals import wilson
from lamprey.analysis.equilibria.dynamics import Dynamics, dynamics_of
from lamprey.analysis.equilibria.spectrum import Spectrum
from lamprey.config.study.attractors import STARTS
from lamprey.config.study.experiment import Design, Experiment
from lamprey.engine.batch import Batch
from lamprey.engine.leg import Status
from lamprey.engine.runs import setting_of
from lamprey.engine.simulation import Simulator, end_times
from lamprey.tables.attractors import EQUILIBRIUM, FAILURE, GROWTH, Attractor, AttractorRow, Basins
from lamprey.tables.groups import Measured


class Found(NamedTuple):
    attractors: list[AttractorRow]
    basins: list[Basins]  # a block for each arm


def attractor_tables(experiment: Experiment, box: Design, scenario: str) -> Found:
    """Nothing in the experiment may vary."""
    model, values = experiment.model, experiment.design.values
    times = end_times(model, experiment.conditions)
    simulator, others = Simulator(model, experiment.conditions, times=times), from_box(model, box)
    drawn = {name: column[: box.samples] for name, column in others.items()}
    # The scenario's start is run 0, then come the drawn ones, and then those at the edges.
    counted = range(1, 1 + box.samples) if drawn else range(1)
    found = Found([], [])
    for arm, central in simulator.run(experiment.arms, values, np.zeros(1, int)).items():
        system, _ = setting_of(central)
        dynamics, held = dynamics_of(system), held_values(central, values)
        ends = _ends(with_own_start(system, held, 1, others), times[-1])
        clusters = _in_order(clusters_of(ends), counted)
        for number, cluster in enumerate(clusters, 1):
            cluster.end = with_long_repeat(cluster.end, dynamics)
            notes = [*_notes_on(cluster, ends, counted), *_notes_on_search(dynamics, box)]
            attractor = _attractor(number, cluster, ends, counted, "; ".join(notes))
            found.attractors.extend(
                AttractorRow(scenario, arm, attractor, Measured(*measured), float(value))
                for measured, value in metrics_on(cluster.end, model, dynamics).items()
            )
        found.basins.append(_basins(arm, clusters, counted, drawn))
    return found


def _ends(start: Batch, span: float) -> list[End]:
    if dynamics_of(start.system).states:
        ends = ends_from(start, span, FOR_MANY_STARTS)
        return [ends[run] for run in range(len(ends))]
    # Only tallies are left. Unless time changes their rates, one that does not slow never will.
    system, half = start.system, span // 2 if start.system.model.facts.is_discrete else span / 2
    rows = start.advance(np.array([0, half, 2 * half]))[:, np.flatnonzero(system.species >= 0)]
    first, second = np.moveaxis(np.diff(rows), -1, 0)
    grows = ((first > 0) & (second > (1 - TOLERANCE.still) * first)).any(axis=1)
    grows &= not (system.depends_on_time or system.events)
    verdicts = [Verdict.GROWS if it_does else Verdict.ONLY_TALLIES for it_does in grows]
    verdicts = [Verdict.FAILS if code else verdicts[run] for run, code in enumerate(start.status)]
    words = (Status(code).name.lower() for code in start.status.tolist())
    return [End(verdict, word, np.zeros(0)) for verdict, word in zip(verdicts, words, strict=True)]


def _reached(cluster: Cluster, counted: range) -> int:
    return len([run for run in cluster.runs if run in counted])


def _in_order(clusters: list[Cluster], counted: range) -> list[Cluster]:
    """That of the scenario's start, the others by their share, then runs that reach none."""
    first, *others = clusters
    others = [other for other in others if other.end.orbit or _reached(other, counted)]

    def place(cluster: Cluster) -> tuple[bool, bool, bool, int]:
        end = cluster.end
        return (
            end.kind == FAILURE,
            not end.is_decided,
            end.kind == GROWTH,
            -_reached(cluster, counted),
        )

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
    if end.kind == GROWTH:
        yield "the runs grow without bound"
    elif end.orbit is None:
        runs = [run for run in cluster.runs if run in counted] or cluster.runs[:1]
        words = (ends[run].status if end.is_decided else ends[run].verdict.value for run in runs)
        listed = ", ".join(f"{word} ({count})" for word, count in Counter(words).most_common())
        yield f"the runs ended as {listed}" if end.is_decided else f"undecided: {listed}"
        if any(ends[run].verdict is Verdict.BLOWS_UP for run in runs):
            yield "those that diverged grow without bound within a finite time"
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
