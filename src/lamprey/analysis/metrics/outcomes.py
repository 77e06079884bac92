"""Which species a run loses, and when."""

from collections.abc import Mapping

import numpy as np

from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import COMMUNITY, EXTINCTION, PERSISTENCE_TIME


def outcomes(
    time: np.ndarray,
    window: slice,
    pooled: Mapping[str, np.ndarray],
    starts: Mapping[str, np.ndarray],
    failed: np.ndarray,
    measuring: Measuring,
) -> dict[str, np.ndarray]:
    """Each metric as [run], from each species as [run, time] and its start before any pulse."""
    found, wanted, within = {}, set(measuring.metrics), time[window]
    is_timed = any(metric.endswith(f".{PERSISTENCE_TIME}") for metric in wanted)
    any_lost, first_loss = np.zeros(len(failed), bool), np.full(len(failed), np.nan)
    for name in measuring.species:
        was_there = starts[name] > measuring.rare_below
        is_rare = pooled[name][:, window] <= measuring.rare_below
        lost = was_there & is_rare.any(axis=1)
        any_lost |= lost
        found[f"{name}.{EXTINCTION}"] = np.where(was_there, lost, np.nan)
        if is_timed:  # survivors count with the whole window, so a mean leaves out no run
            lasted = np.where(lost, within[is_rare.argmax(axis=1)], within[-1])
            lasted = np.where(was_there, lasted, np.nan)
            found[f"{name}.{PERSISTENCE_TIME}"], first_loss = lasted, np.fmin(first_loss, lasted)
    found[f"{COMMUNITY}.{EXTINCTION}"] = any_lost
    found[f"{COMMUNITY}.{PERSISTENCE_TIME}"] = first_loss
    return {name: np.where(failed, np.nan, values) for name, values in found.items()} | {
        f"{COMMUNITY}.coexistence": np.where(failed | any_lost, 0.0, 1.0),
        f"{COMMUNITY}.failure": failed.astype(float),
    }


def below_one(
    pooled: Mapping[str, np.ndarray],
    starts: Mapping[str, np.ndarray],
    failed: np.ndarray,
    measuring: Measuring,
) -> np.ndarray:
    """Whether a species that starts with at least one animal is ever a fraction of one."""
    found = np.zeros(len(failed), bool)
    for name in measuring.species:
        found |= (starts[name] >= 1) & ((pooled[name] > 0) & (pooled[name] < 1)).any(axis=1)
    return np.where(failed, np.nan, found)
