"""From series to metrics. Each is named subject.metric and is [run], NaN where undefined."""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from typing import TypeVar

import numpy as np

from lamprey.analysis.metrics.diversity import diversity
from lamprey.analysis.metrics.outcomes import below_one, outcomes
from lamprey.analysis.metrics.remnants import without_remnants
from lamprey.analysis.metrics.series import Weighting, describe
from lamprey.analysis.metrics.study_defined import defined_measure, window_of
from lamprey.config.model.expression import names_of
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import (
    BELOW_ONE,
    COMMUNITY,
    DISTURBANCE_METRICS,
    SERIES_METRICS,
)

Series = Mapping[str, np.ndarray]  # each [run, time]
Metrics = dict[str, np.ndarray]  # each [run]
Entry = TypeVar("Entry")
RECOVERED = 0.05
VALUES_IN_A_PIECE = 200_000  # of one series, so that sums and copies stay in the processor's cache


def totals(
    series: Series, species: Mapping[str, list[str]], outside: Collection[str]
) -> dict[str, np.ndarray]:
    """Each species with its states pooled, then the community."""
    pooled = {name: reduce(np.add, [series[state] for state in species[name]]) for name in species}
    return _with_community(pooled, outside)


def _with_community(species: Series, outside: Collection[str]) -> dict[str, np.ndarray]:
    return {**species, COMMUNITY: reduce(np.add, _members(species, outside))} if species else {}


def _living(pooled: Series, outside: Collection[str]) -> tuple[Series, np.ndarray | bool]:
    """The totals without the remnants of lost species, and the runs that had any."""
    species = {name: without_remnants(total) for name, total in pooled.items() if name != COMMUNITY}
    cleared = [name for name, total in species.items() if total is not pooled[name]]
    if not cleared:
        return pooled, False
    had_remnant = [((species[name] == 0) & (pooled[name] != 0)).any(axis=1) for name in cleared]
    return _with_community(species, outside), np.logical_or.reduce(had_remnant)


def _members(subjects: Mapping[str, Entry], outside: Collection[str]) -> list[Entry]:
    """The entries of the species that make up the community."""
    return [entry for name, entry in subjects.items() if name not in (COMMUNITY, *outside)]


def shannon_over_time(pooled: Series, outside: Collection[str]) -> np.ndarray:
    return diversity(np.stack(_members(pooled, outside)))["shannon"]


def names_used(measuring: Measuring) -> set[str]:
    names: set[str] = set()
    for definition in measuring.measures.values():
        for text in definition.expressions.values():
            names.update(names_of(measuring.shapes.written_out(text)))
    return names


def measure(
    time: np.ndarray,
    series: Series,
    failed: np.ndarray,
    measuring: Measuring,
    undisturbed: Series | None = None,
) -> Metrics:
    """Those of `measuring.metrics` that a trajectory gives. A failed run has only its outcome."""
    size, pieces = max(1, VALUES_IN_A_PIECE // len(time)), []
    for start in range(0, len(failed), size):
        runs = slice(start, start + size)
        twin = _of_runs(undisturbed or {}, runs)
        pieces.append(_measure_piece(time, _of_runs(series, runs), failed[runs], measuring, twin))
    names = [name for name in measuring.metrics if name in pieces[0]]
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in names}


def _of_runs(series: Series, runs: slice) -> Series:
    return {name: values[runs] for name, values in series.items()}


def _measure_piece(
    time: np.ndarray, series: Series, failed: np.ndarray, measuring: Measuring, undisturbed: Series
) -> Metrics:
    outside = measuring.outside_community
    pooled, window = totals(series, measuring.species, outside), window_of(time, measuring.window)
    living, had_remnant = _living(pooled, outside)
    windowed = {name: total[:, window] for name, total in living.items()}
    wanted = set(measuring.metrics)
    found = abundance_metrics(
        time[window], windowed, continuous=measuring.continuous, wanted=wanted, outside=outside
    )
    calm = totals(undisturbed, measuring.species, outside) if undisturbed else pooled
    for subject, usual in calm.items():
        if undisturbed and _wanted_of(subject, DISTURBANCE_METRICS, wanted):
            assert measuring.disturbance_ends is not None
            response = disturbance_response(
                time, pooled[subject], usual, measuring.disturbance_ends
            )
            found |= _named(subject, response)

    variables = {**series, **pooled, "t": time}
    if pooled and "shannon" in names_used(measuring) and "shannon" not in variables:
        variables["shannon"] = shannon_over_time(pooled, outside)
    for name, definition in measuring.measures.items():
        span = window_of(time, definition.window or measuring.window)
        found[f"{definition.subject}.{name}"] = defined_measure(
            definition, variables, span, np.broadcast_to(had_remnant, len(failed)), measuring
        )
    for name, values in found.items():
        found[name] = np.where(failed | np.isinf(values), np.nan, values)

    starts = {name: total[:, 0] for name, total in calm.items()}
    if f"{COMMUNITY}.{BELOW_ONE}" in wanted:
        found.setdefault(f"{COMMUNITY}.{BELOW_ONE}", below_one(pooled, starts, failed, measuring))
    return outcomes(time, window, living, starts, failed, measuring) | found


def abundance_metrics(
    time: np.ndarray,
    pooled: Series,
    weighting: Weighting | None = None,
    continuous: bool = False,
    wanted: Collection[str] | None = None,
    outside: Collection[str] = (),
) -> Metrics:
    """The metrics of each species and of the community, from the result of `totals`.

    With `wanted`, some of the others are left out.
    """
    found: Metrics = {}
    described: dict[str, Metrics] = {}
    for subject, values in pooled.items():
        metrics = SERIES_METRICS if wanted is None else _wanted_of(subject, SERIES_METRICS, wanted)
        described[subject] = describe(time, values, weighting, continuous, metrics)
        found |= _named(subject, {metric: described[subject][metric] for metric in metrics})
    if community := described.pop(COMMUNITY, None):
        found |= _named(COMMUNITY, _community_metrics(_members(described, outside), community))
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


def disturbance_response(
    time: np.ndarray, disturbed: np.ndarray, usual: np.ndarray, ends: float
) -> Metrics:
    larger = np.maximum(disturbed, usual)
    gap = np.abs(disturbed - usual) / np.where(larger == 0, 1, larger)
    far = ~(gap <= RECOVERED)
    back = len(time) - np.argmax(far[:, ::-1], axis=1)  # the output after the last one that is far
    recovery = np.where(far.any(axis=1), np.append(time, np.nan)[back] - ends, 0)
    # Near the end, a passing crossing of the twin would look like a recovery.
    recovery[far[:, time >= time[-1] - 0.1 * (time[-1] - ends)].any(axis=1)] = np.nan
    is_there = (usual > 0).any(axis=1)
    return {
        "resistance": np.where(is_there, 1 - gap.max(axis=1), np.nan),
        "recovery_time": np.where(is_there & (ends <= time[-1]), np.maximum(recovery, 0), np.nan),
    }
