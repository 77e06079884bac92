"""From a course to metrics. Each is named subject.metric and is [run], NaN where undefined."""

import numpy as np

from lamprey.analysis.metrics.abundance import (
    Metrics,
    as_metrics,
    describe_subjects,
    named,
    wanted_of,
)
from lamprey.analysis.metrics.disturbances import disturbance_response
from lamprey.analysis.metrics.outcomes import below_one, outcomes
from lamprey.analysis.metrics.study_defined import defined_measure
from lamprey.analysis.metrics.subjects import species_totals, with_community
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import (
    BELOW_ONE,
    COMMUNITY,
    DISTURBANCE_METRICS,
)
from lamprey.engine.course import Course
from lamprey.engine.runs import Runs, twin_course


def measure_runs(runs: Runs, measuring: Measuring) -> Metrics:
    return measure(runs.course, runs.status != "ok", measuring, twin_course(runs))


def measure(
    course: Course, failed: np.ndarray, measuring: Measuring, twin: Course | None = None
) -> Metrics:
    """Those of `measuring.metrics` that a course gives. A failed run has only its outcome."""
    outside, wanted = measuring.outside_community, set(measuring.metrics)
    pooled = species_totals(course.curves, measuring.species)
    whole, living = describe_subjects(pooled, measuring, course.grain)
    found = as_metrics(living, outside)

    calm = species_totals(twin.curves, measuring.species) if twin else pooled
    if any(wanted_of(subject, DISTURBANCE_METRICS, wanted) for subject in living):
        assert measuring.disturbance_ends is not None
        usual = with_community(calm, outside)
        for subject, disturbed in with_community(pooled, outside).items():
            if wanted_of(subject, DISTURBANCE_METRICS, wanted):
                response = disturbance_response(
                    disturbed, usual[subject], measuring.disturbance_ends
                )
                found |= named(subject, response)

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
