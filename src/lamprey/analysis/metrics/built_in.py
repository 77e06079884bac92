"""From series to metrics. Each is named subject.metric and is [run], NaN where undefined."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from lamprey.analysis.metrics.diversity import diversity
from lamprey.analysis.metrics.series import describe
from lamprey.analysis.metrics.study_defined import own_measure, window_of
from lamprey.config.model.expression import names_in
from lamprey.config.study.measures import COMMUNITY, OUTCOMES, SERIES_METRICS, Measuring

Series = Mapping[str, np.ndarray]  # each [run, time]
RECOVERED = 0.05


def totals(series: Series, species: Mapping[str, list[str]]) -> dict[str, np.ndarray]:
    """Each species with its states pooled, then the community."""
    pooled = {name: reduce(np.add, [series[state] for state in species[name]]) for name in species}
    return pooled | ({COMMUNITY: reduce(np.add, pooled.values())} if pooled else {})


def shannon_over_time(pooled: Series) -> np.ndarray:
    return diversity(np.stack([pooled[name] for name in pooled if name != COMMUNITY]))["shannon"]


def names_used(measuring: Measuring) -> set[str]:
    texts = [text for own in measuring.measures.values() for text in own.expressions.values()]
    return {name for text in texts for name in names_in(text)}


def measure(
    time: np.ndarray,
    series: Series,
    failed: np.ndarray,
    measuring: Measuring,
    undisturbed: Series | None = None,
) -> dict[str, np.ndarray]:
    """Every metric of a trajectory. A failed run has only its outcome."""
    pooled, window = totals(series, measuring.species), window_of(time, measuring.window)
    windowed = {name: total[:, window] for name, total in pooled.items()}
    found = abundance_metrics(time[window], windowed, continuous=measuring.continuous)
    calm = totals(undisturbed, measuring.species) if undisturbed else pooled
    if undisturbed:
        assert measuring.disturbance_ends is not None
        for subject, usual in calm.items():
            response = disturbance_response(
                time, pooled[subject], usual, measuring.disturbance_ends
            )
            found |= {f"{subject}.{metric}": value for metric, value in response.items()}
    if measuring.measures:
        named = {**series, **pooled, "t": time}
        if pooled and "shannon" in names_used(measuring) - named.keys():
            named["shannon"] = shannon_over_time(pooled)
        for name, own in measuring.measures.items():
            span = window_of(time, own.window) if own.window else window
            found[f"{own.subject}.{name}"] = own_measure(
                own, named, span, len(failed), measuring.continuous
            )
    found = {name: np.where(failed | np.isinf(own), np.nan, own) for name, own in found.items()}

    lost = np.zeros(len(failed), bool)
    for name in measuring.species:
        was_there = calm[name][:, 0] > measuring.rare_below  # before any pulse at time 0
        lost |= was_there & (found[f"{name}.minimum"] <= measuring.rare_below)
    for name, happened in zip(OUTCOMES, (~failed & ~lost, lost, failed), strict=True):
        found[f"{COMMUNITY}.{name}"] = happened.astype(float)
    found[f"{COMMUNITY}.extinction"][failed] = np.nan  # a failed run cannot say
    return found


def abundance_metrics(
    time: np.ndarray, pooled: Series, equal_weights: bool = False, continuous: bool = False
) -> dict[str, np.ndarray]:
    """The metrics of each species and of the community, from the result of `totals`."""
    described = {
        name: describe(time, own, equal_weights, continuous) for name, own in pooled.items()
    }
    found = {f"{name}.{key}": own[key] for name, own in described.items() for key in SERIES_METRICS}
    if community := described.pop(COMMUNITY, None):
        shared = diversity(np.stack([own["mean"] for own in described.values()]))
        in_step = sum(own["sd"] for own in described.values())
        with np.errstate(divide="ignore", invalid="ignore"):
            varies = in_step > 1e-12 * np.abs(community["mean"])  # more than rounding
            shared["synchrony"] = np.where(varies, (community["sd"] / in_step) ** 2, np.nan)
        found |= {f"{COMMUNITY}.{metric}": value for metric, value in shared.items()}
    return found


def disturbance_response(
    time: np.ndarray, disturbed: np.ndarray, usual: np.ndarray, ends: float
) -> dict[str, np.ndarray]:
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
