"""The values of any stretch of a design's rows, without making the others."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lamprey.config.model.indices import whole_of
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import CHANCE, FIT, POSTERIOR_DRAWS, Design
from lamprey.engine.randomness import seed_of, stream

SHORTEST_MOVE = 0.25  # of Morris's: a threshold crossed by a tiny move would swamp the mean slope
OTHER_SEEDS = 2**40  # beyond those of any sample


@dataclass(frozen=True)
class Draws:
    index: np.ndarray
    seeds: np.ndarray
    values: dict[str, np.ndarray]

    def __getitem__(self, rows: slice) -> "Draws":
        values = {name: column[rows] for name, column in self.values.items()}
        return Draws(self.index[rows], self.seeds[rows], values)


def draw(
    design: Design,
    rows: range | None = None,
    posterior: Mapping[str, np.ndarray] | None = None,
) -> Draws:
    """Axes win over what varies, that over what is set, and that over a posterior."""
    index = np.arange(rows.start, rows.stop) if rows else np.arange(design.rows)
    point, row = np.divmod(index, design.samples * design.rows_per_sample)
    sample = row // design.rows_per_sample
    fitted = np.where(_is_from_b(design, FIT, row), sample + POSTERIOR_DRAWS // 2, sample)
    stated = {*design.values, *design.vary, *design.axes}  # a whole wins over its elements too
    values = {
        name: column[fitted % len(column)]
        for name, column in (posterior or {}).items()
        if whole_of(name) not in stated
    }
    values |= {name: np.full(len(index), value) for name, value in design.values.items()}
    if design.vary:
        unit = unit_rows(design, row.min(), row.max() + 1)[row - row.min()]
        for column, name in enumerate(sorted(design.vary)):
            values[name] = quantile(design.vary[name], unit[:, column])
    if axes := sorted(design.axes):
        places = np.unravel_index(point, [len(design.axes[name]) for name in axes])
        values |= {
            name: np.take(design.axes[name], at) for name, at in zip(axes, places, strict=True)
        }
    seeds = seed_of(design.seed) + (index if design.independent else sample)
    return Draws(
        index, np.where(_is_from_b(design, CHANCE, row), seeds + OTHER_SEEDS, seeds), values
    )


def _is_from_b(design: Design, factor: str, row: np.ndarray) -> np.ndarray:
    """A base sample of Saltelli's gives A, then A with each factor from B in turn, then B.

    That is SALib's order. Morris's radial design is the same without B, and moves only `vary`.
    """
    if design.method == "morris" and factor in design.vary:
        return row % design.rows_per_sample == 1 + sorted(design.vary).index(factor)
    if design.method != "saltelli" or factor not in design.factors:
        return np.zeros(len(row), bool)
    mixed, all_of_b = 1 + design.factors.index(factor), design.rows_per_sample - 1
    return np.isin(row % design.rows_per_sample, (mixed, all_of_b))


def unit_rows(design: Design, start: int, stop: int) -> np.ndarray:
    """[row, varied value] in the unit cube, with the values in the order of their names."""
    count = len(design.vary)
    if design.method == "latin_hypercube":
        # Column by column, so that a chunk never holds the whole cube.
        size, columns = design.samples, []
        for name in sorted(design.vary):
            random = stream(design.seed, name)
            columns.append((random.permutation(size) + random.random(size))[start:stop] / size)
        return np.column_stack(columns)
    if design.method not in ("saltelli", "morris"):
        return sobol_points(count, design.seed, start, stop)
    rows, size = np.arange(start, stop), design.rows_per_sample
    samples = rows // size
    base = sobol_points(2 * count, design.seed, samples[0], samples[-1] + 1)
    a, b = np.hsplit(base[samples - samples[0]], 2)
    if design.method == "morris":  # round a circle, so that where a move ends is uniform too
        b = (a + SHORTEST_MOVE + (1 - 2 * SHORTEST_MOVE) * b) % 1
    from_b = np.column_stack([_is_from_b(design, name, rows) for name in sorted(design.vary)])
    return np.where(from_b, b, a)


def sobol_points(dimensions: int, seed: int, start: int, stop: int) -> np.ndarray:
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, rng=stream(seed, "sobol"))
    if start:
        sequence.fast_forward(int(start))
    with warnings.catch_warnings(action="ignore"):  # a chunk need not be a power of two
        return sequence.random(int(stop - start))


def quantile(distribution: Distribution, share: np.ndarray) -> np.ndarray:
    low, high = distribution.range or (-np.inf, np.inf)
    if not (bell := distribution.normal or distribution.lognormal):
        if distribution.scale == "log":
            return low * (high / low) ** share
        return low + (high - low) * share
    from scipy.special import ndtr, ndtri

    (mean, sd), ends = bell, np.array([low, high])
    with np.errstate(divide="ignore", over="ignore"):
        if distribution.lognormal:
            ends = np.log(np.maximum(ends, 0))
        ends = (ends - mean) / sd
    side = -1 if ends[0] > 0 else 1  # work in the lower tail, where ndtr keeps its digits
    first, last = ndtr(side * ends)
    inside = np.clip(first + (last - first) * share, 1e-300, 1 - 1e-16)
    value = mean + sd * side * ndtri(inside)
    return np.clip(np.exp(value) if distribution.lognormal else value, low, high)
