"""Which species a run loses, and when."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.metrics.series import describe
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import COMMUNITY, EXTINCTION, PERSISTENCE_TIME
from lamprey.engine.curves import Curve
from lamprey.solver_error import SOLVER_ERROR


def outcomes(
    within: Mapping[str, Curve],
    starts: Mapping[str, np.ndarray],
    failed: np.ndarray,
    measuring: Measuring,
) -> dict[str, np.ndarray]:
    """Each metric as [run], from each species in the window and its start before any pulse."""
    found = {}
    any_lost, first_loss = np.zeros(len(failed), bool), np.full(len(failed), np.nan)
    for name in measuring.species:
        was_there = starts[name] > measuring.rare_below
        rare_at = _first_below(within[name], measuring.rare_below)
        lost = was_there & np.isfinite(rare_at)
        any_lost |= lost
        found[f"{name}.{EXTINCTION}"] = np.where(was_there, lost, np.nan)
        # Survivors count with the whole window, so that a mean leaves out no run.
        lasted = np.where(was_there, np.fmin(rare_at, within[name].pieces.stop), np.nan)
        found[f"{name}.{PERSISTENCE_TIME}"], first_loss = lasted, np.fmin(first_loss, lasted)
    found[f"{COMMUNITY}.{EXTINCTION}"] = any_lost
    found[f"{COMMUNITY}.{PERSISTENCE_TIME}"] = first_loss
    return {name: np.where(failed, np.nan, values) for name, values in found.items()} | {
        f"{COMMUNITY}.coexistence": np.where(failed | any_lost, 0.0, 1.0),
        f"{COMMUNITY}.failure": failed.astype(float),
    }


def _first_below(population: Curve, level: float) -> np.ndarray:
    """Most runs stay so far above that their nodes tell."""
    found = np.full(population.pieces.count, np.nan)
    near = np.flatnonzero(population.lowest_node <= 2 * level)
    if len(near):
        found[near] = describe(population.of_runs(near), ["first_below"], level=level)[
            "first_below"
        ]
    return found


def below_one(
    pooled: Mapping[str, Curve],
    starts: Mapping[str, np.ndarray],
    failed: np.ndarray,
    measuring: Measuring,
) -> np.ndarray:
    """Whether a species that starts with at least one animal is ever a fraction of one."""
    found = np.zeros(len(failed), bool)
    for name in measuring.species:
        near = np.flatnonzero((starts[name] >= 1) & (pooled[name].lowest_node < 2))
        pieces, values = pooled[name].of_runs(near)
        # A threshold of 1 removes a species just after it has passed that.
        present = Curve(pieces, np.where(values.any(axis=1, keepdims=True), values, 1.0))
        found[near] |= np.isfinite(_first_below(present, 1 - SOLVER_ERROR))
    return np.where(failed, np.nan, found)
