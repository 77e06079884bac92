"""From a course to metrics. Each is named subject.metric and is [run], NaN where undefined."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from lamprey.analysis.metrics.disturbances import disturbance_response
from lamprey.analysis.metrics.diversity import diversity
from lamprey.analysis.metrics.outcomes import below_one, outcomes
from lamprey.analysis.metrics.remnants import times_of_loss, without_remnants
from lamprey.analysis.metrics.series import describe
from lamprey.analysis.metrics.study_defined import defined_measure
from lamprey.analysis.metrics.subjects import members, species_totals, with_community
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import (
    BELOW_ONE,
    COMMUNITY,
    DISTURBANCE_METRICS,
    SERIES_METRICS,
)
from lamprey.engine.course import Course
from lamprey.engine.curves import Curve, within
from lamprey.engine.runs import Runs, twin_course

Metrics = dict[str, np.ndarray]  # each [run]


def measure_runs(runs: Runs, measuring: Measuring) -> Metrics:
    return measure(runs.course, runs.status != "ok", measuring, twin_course(runs))


def measure(
    course: Course, failed: np.ndarray, measuring: Measuring, twin: Course | None = None
) -> Metrics:
    """Those of `measuring.metrics` that a course gives. A failed run has only its outcome."""
    outside, wanted = measuring.outside_community, set(measuring.metrics)
    pooled = species_totals(course.curves, measuring.species)
    pooled = {name: total.on(total.pieces) for name, total in pooled.items()}  # with all nodes
    losses = {name: times_of_loss(total) for name, total in pooled.items()}
    living = with_community(within(without_remnants(pooled, losses), measuring.window), outside)
    described = _described(living, wanted, course.grain, measuring.rare_below)
    found = _abundance_metrics(described, outside)

    calm = species_totals(twin.curves, measuring.species) if twin else pooled
    if any(_wanted_of(subject, DISTURBANCE_METRICS, wanted) for subject in living):
        assert measuring.disturbance_ends is not None
        usual = with_community(calm, outside)
        for subject, disturbed in with_community(pooled, outside).items():
            if _wanted_of(subject, DISTURBANCE_METRICS, wanted):
                response = disturbance_response(
                    disturbed, usual[subject], measuring.disturbance_ends
                )
                found |= _named(subject, response)

    has_remnant = np.isfinite(np.reshape(list(losses.values()), (-1, len(failed)))).sum(axis=0) > 0
    for name, definition in measuring.measures.items():
        found[f"{definition.subject}.{name}"] = defined_measure(
            definition, course, has_remnant, measuring
        )
    found = {name: np.where(failed | np.isinf(runs), np.nan, runs) for name, runs in found.items()}

    starts = {name: total.first for name, total in calm.items()}
    if f"{COMMUNITY}.{BELOW_ONE}" in wanted:
        found.setdefault(f"{COMMUNITY}.{BELOW_ONE}", below_one(pooled, starts, failed, measuring))
    rare_at = {name: described[name]["first_below"] for name in pooled}
    stop = living[COMMUNITY].pieces.stop if living else np.nan
    found = outcomes(rare_at, stop, starts, failed, measuring) | found
    return {name: found[name] for name in measuring.metrics if name in found}


def abundance_metrics(
    subjects: Mapping[str, Curve],
    wanted: Collection[str] | None = None,
    outside: Collection[str] = (),
) -> Metrics:
    """The metrics of each species and of the community. With `wanted`, some others are left out."""
    return _abundance_metrics(_described(subjects, wanted), outside)


def _described(
    subjects: Mapping[str, Curve],
    wanted: Collection[str] | None,
    grain: float = 0,
    rare_below: float | None = None,
) -> dict[str, Metrics]:
    described = {}
    for subject, curve in subjects.items():
        metrics = SERIES_METRICS if wanted is None else _wanted_of(subject, SERIES_METRICS, wanted)
        described[subject] = describe(curve, [*metrics, "first_below"], grain, level=rare_below)
    return described


def _abundance_metrics(described: Mapping[str, Metrics], outside: Collection[str]) -> Metrics:
    found: Metrics = {}
    for subject, statistics in described.items():
        found |= _named(
            subject, {name: statistics[name] for name in SERIES_METRICS if name in statistics}
        )
    if community := described.get(COMMUNITY):
        found |= _named(COMMUNITY, _community_metrics(members(described, outside), community))
    return found


@np.errstate(divide="ignore", invalid="ignore")
def _community_metrics(species: list[Metrics], community: Metrics) -> Metrics:
    found = diversity(np.stack([statistics["mean"] for statistics in species]))
    in_step = sum(statistics["sd"] for statistics in species)
    found["synchrony"] = np.where(in_step > 0, (community["sd"] / in_step) ** 2, np.nan)
    return found


def _wanted_of(subject: str, metrics: Sequence[str], wanted: Collection[str]) -> Sequence[str]:
    return [metric for metric in metrics if f"{subject}.{metric}" in wanted]


def _named(subject: str, metrics: Metrics) -> Metrics:
    return {f"{subject}.{metric}": values for metric, values in metrics.items()}
