"""From a course to metrics. Each is named subject.metric and is [run], NaN where undefined."""

from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy

import numpy as np

from lamprey.analysis.metrics.disturbances import disturbance_response
from lamprey.analysis.metrics.diversity import diversity
from lamprey.analysis.metrics.outcomes import below_one, outcomes
from lamprey.analysis.metrics.remnants import without_remnants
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
Described = dict[str, Metrics]  # for each subject


def measure_runs(runs: Runs, measuring: Measuring) -> Metrics:
    return measure(runs.course, runs.status != "ok", measuring, twin_course(runs))


def measure(
    course: Course, failed: np.ndarray, measuring: Measuring, twin: Course | None = None
) -> Metrics:
    """Those of `measuring.metrics` that a course gives. A failed run has only its outcome."""
    outside, wanted = measuring.outside_community, set(measuring.metrics)
    pooled = species_totals(course.curves, measuring.species)
    whole, living = _of_subjects(pooled, measuring, course.grain)
    found = _abundance_metrics(living, outside)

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

    has_remnant = np.zeros(len(failed), bool)
    for name in pooled:
        has_remnant |= np.isfinite(whole[name]["time_of_loss"])
    for name, definition in measuring.measures.items():
        found[f"{definition.subject}.{name}"] = defined_measure(
            definition, course, has_remnant, measuring
        )
    found = {name: np.where(failed | np.isinf(runs), np.nan, runs) for name, runs in found.items()}

    starts = {name: total.first for name, total in calm.items()}
    if f"{COMMUNITY}.{BELOW_ONE}" in wanted:
        lowest = {name: whole[name]["lowest_node"] for name in pooled}
        found.setdefault(f"{COMMUNITY}.{BELOW_ONE}", below_one(pooled, lowest, starts, failed))
    rare_at = {name: living[name]["first_below"] for name in pooled}
    stop = course.pieces.within(*measuring.window).stop if measuring.window else course.pieces.stop
    found = outcomes(rare_at, stop, starts, failed, measuring) | found
    return {name: found[name] for name in measuring.metrics if name in found}


def abundance_metrics(
    subjects: Mapping[str, Curve],
    wanted: Collection[str] | None = None,
    outside: Collection[str] = (),
) -> Metrics:
    """The metrics of each species and of the community. With `wanted`, some others are left out."""
    described = {
        subject: describe(
            curve, SERIES_METRICS if wanted is None else _wanted_of(subject, SERIES_METRICS, wanted)
        )
        for subject, curve in subjects.items()
    }
    return _abundance_metrics(described, outside)


def _of_subjects(
    pooled: Mapping[str, Curve], measuring: Measuring, grain: float
) -> tuple[Described, Described]:
    """The statistics of the whole curves, and of what lives within the window.

    In most runs those are the same, so that a course is read from memory only once.
    """
    wanted, window, outside = set(measuring.metrics), measuring.window, measuring.outside_community

    def described(subjects: Mapping[str, Curve], also: Sequence[str] = ()) -> Described:
        found = {}
        for subject, curve in subjects.items():
            metrics = [*_wanted_of(subject, SERIES_METRICS, wanted), "first_below", *also]
            found[subject] = describe(curve, metrics, grain, level=measuring.rare_below)
        return found

    if window:
        whole = {name: describe(curve, ["time_of_loss"]) for name, curve in pooled.items()}
        losses = {name: whole[name]["time_of_loss"] for name in pooled}
        cleared = within(without_remnants(pooled, losses), window)
        return whole, described(with_community(cleared, outside))
    whole = described(with_community(pooled, outside), ["time_of_loss"])
    losses = {name: whole[name]["time_of_loss"] for name in pooled}
    runs = np.flatnonzero(np.isfinite(list(losses.values())).any(axis=0))
    if not len(runs):
        return whole, whole
    cleared = without_remnants(pooled, losses, runs)
    living = deepcopy(whole)
    for subject, statistics in described(with_community(cleared, outside)).items():
        for name, values in statistics.items():
            living[subject][name][runs] = values[runs]
    return whole, living


def _abundance_metrics(described: Described, outside: Collection[str]) -> Metrics:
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
