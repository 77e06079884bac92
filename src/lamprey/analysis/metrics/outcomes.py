"""Which species a run loses, and when."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.metrics.series import describe
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import COMMUNITY, EXTINCTION, PERSISTENCE_TIME
from lamprey.engine.curves import Curve
from lamprey.solver_error import SOLVER_ERROR

ALMOST_ONE = 1 - SOLVER_ERROR


def outcomes(
    rare_at: Mapping[str, np.ndarray],
    stop: float,
    starts: Mapping[str, np.ndarray],
    failed: np.ndarray,
    measuring: Measuring,
) -> dict[str, np.ndarray]:
    """Each metric as [run], from when each species is first rare and its start before a pulse."""
    found = {}
    any_lost, first_loss = np.zeros(len(failed), bool), np.full(len(failed), np.nan)
    for name in measuring.species:
        was_there = starts[name] > measuring.rare_below
        lost = was_there & np.isfinite(rare_at[name])
        any_lost |= lost
        found[f"{name}.{EXTINCTION}"] = np.where(was_there, lost, np.nan)
        # Survivors count with the whole window, so that a mean leaves out no run.
        lasted = np.where(was_there, np.fmin(rare_at[name], stop), np.nan)
        found[f"{name}.{PERSISTENCE_TIME}"], first_loss = lasted, np.fmin(first_loss, lasted)
    found[f"{COMMUNITY}.{EXTINCTION}"] = any_lost
    found[f"{COMMUNITY}.{PERSISTENCE_TIME}"] = first_loss
    return {name: np.where(failed, np.nan, values) for name, values in found.items()} | {
        f"{COMMUNITY}.coexistence": np.where(failed | any_lost, 0.0, 1.0),
        f"{COMMUNITY}.failure": failed.astype(float),
    }


def below_one(
    pooled: Mapping[str, Curve],
    lowest_nodes: Mapping[str, np.ndarray],
    starts: Mapping[str, np.ndarray],
    failed: np.ndarray,
) -> np.ndarray:
    """Whether a species that starts with at least one animal is ever a fraction of one."""
    found = np.zeros(len(failed), bool)
    for name, lowest in lowest_nodes.items():
        is_open = (starts[name] >= 1) & ~found
        found |= is_open & (lowest > 0) & (lowest <= ALMOST_ONE)
        if len(near := np.flatnonzero(is_open & ~found & (lowest < 2))):
            pieces, values = pooled[name].of_runs(near)
            # A threshold of 1 removes a species just after it has passed that.
            present = Curve(pieces, np.where(values.any(axis=1, keepdims=True), values, 1.0))
            times = describe(present, ["first_below"], level=ALMOST_ONE)["first_below"]
            found[near] = np.isfinite(times)
    return np.where(failed, np.nan, found)
