"""The metrics of abundance: those of each species, and of the community that they make."""

from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy

import numpy as np

from lamprey.analysis.metrics.diversity import diversity
from lamprey.analysis.metrics.remnants import without_remnants
from lamprey.analysis.metrics.series import describe
from lamprey.analysis.metrics.subjects import members, with_community
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import COMMUNITY, SERIES_METRICS
from lamprey.engine.curves import Curve, within

Metrics = dict[str, np.ndarray]  # each [run]
Described = dict[str, Metrics]  # what `describe` gives for each subject


def abundance_metrics(
    subjects: Mapping[str, Curve],
    wanted: Collection[str] | None = None,
    outside: Collection[str] = (),
) -> Metrics:
    """The metrics of each species and of the community. With `wanted`, some others are left out."""
    described = {
        subject: describe(
            curve, SERIES_METRICS if wanted is None else wanted_of(subject, SERIES_METRICS, wanted)
        )
        for subject, curve in subjects.items()
    }
    return as_metrics(described, outside)


def describe_subjects(
    pooled: Mapping[str, Curve], measuring: Measuring, grain: float
) -> tuple[Described, Described]:
    """The statistics of the whole curves, and of what lives within the window.

    In most runs those are the same, so that a course is read from memory only once.
    """
    wanted, window, outside = set(measuring.metrics), measuring.window, measuring.outside_community

    def described(subjects: Mapping[str, Curve], also: Sequence[str] = ()) -> Described:
        found = {}
        for subject, curve in subjects.items():
            metrics = [*wanted_of(subject, SERIES_METRICS, wanted), "first_below", *also]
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


def as_metrics(described: Described, outside: Collection[str]) -> Metrics:
    found: Metrics = {}
    for subject, statistics in described.items():
        found |= named(
            subject, {name: statistics[name] for name in SERIES_METRICS if name in statistics}
        )
    if community := described.get(COMMUNITY):
        found |= named(COMMUNITY, _community_metrics(members(described, outside), community))
    return found


@np.errstate(divide="ignore", invalid="ignore")
def _community_metrics(species: list[Metrics], community: Metrics) -> Metrics:
    found = diversity(np.stack([statistics["mean"] for statistics in species]))
    in_step = sum(statistics["sd"] for statistics in species)
    found["synchrony"] = np.where(in_step > 0, (community["sd"] / in_step) ** 2, np.nan)
    return found


def wanted_of(subject: str, metrics: Sequence[str], wanted: Collection[str]) -> Sequence[str]:
    return [metric for metric in metrics if f"{subject}.{metric}" in wanted]


def named(subject: str, metrics: Metrics) -> Metrics:
    return {f"{subject}.{metric}": values for metric, values in metrics.items()}
