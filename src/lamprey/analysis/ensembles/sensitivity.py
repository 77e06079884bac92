"""Global sensitivity, guarded against the inputs on which its methods mislead."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamprey.analysis.ensembles.designs import unit_rows
from lamprey.analysis.ensembles.estimators import (
    PAWN_SLICES,
    morris_indices,
    pawn_indices,
    sobol_half_widths,
    sobol_indices,
    variance_shares,
)
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.summaries import count_runs, measured
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Design
from lamprey.engine.randomness import seed_of, stream
from lamprey.solver_error import is_solver_error
from lamprey.tables.groups import too_many_failed
from lamprey.tables.sensitivity import Index, SensitivityRow

PRECISION = 0.05  # an index has converged if it is known this well
MIN_SAMPLES = 64  # with fewer, the bootstrap's intervals are themselves unreliable
MIN_MOVES = 32  # of each value in Morris's method: then no 1/16 of its distribution goes untried
MAX_MISSING = 0.1  # of the runs: with more, Sobol's indices are too biased
MIN_SLICED_RUNS, MAX_SLICED_RUNS = 5 * PAWN_SLICES, 50_000
DUMMY = "(dummy)"
CONSTANT = "undefined: the metric varies by no more than the solver's error"
SURVIVORS = "undefined: over a tenth of the runs failed, and the others cannot stand for them"
SOBOL, MORRIS, SLICED = ("first_order", "total"), ("mu_star", "sigma"), ("first_order", "pawn")


class Noted(NamedTuple):
    estimate: Index
    note: str


class Sensitivity:
    """Of the metrics of one ensemble."""

    def __init__(self, ensemble: str, table: RunTable, design: Design) -> None:
        self.ensemble, self.table, self.design = ensemble, table, design
        # The values that a fit gives vary too.
        self._names = sorted(design.vary.keys() | (set(table.inputs) - design.values.keys()))
        step = design.rows_per_sample
        self._independent = slice(0, min(design.independent_samples, MAX_SLICED_RUNS) * step, step)

    def rows(self, side: str, weights: Weights, metric: str) -> Iterator[SensitivityRow]:
        named, sides = measured(metric), self.table.metric(metric).sides(weights)
        output, failed = sides.difference, self.table.failed_in(weights)
        is_known = np.isfinite(output)
        if too_many_failed(int(np.count_nonzero(failed & ~is_known)), len(failed)):
            found = {"metric": self._all_undefined(SURVIVORS)}
        else:
            found = {"metric": self._indices(output, np.max(sides.size, where=is_known, initial=0))}
        if is_known.any() and not is_known.all():  # what decides that there is no value?
            found["failure"] = self._indices(np.where(is_known, 0.0, 1.0), 0)
        counts = count_runs(is_known, failed)
        for of, indices in found.items():
            for estimate, note in indices:
                yield SensitivityRow(self.ensemble, side, named, of, estimate, counts, note)

    @cached_property
    def _inputs(self) -> np.ndarray:
        """[independent run, value]. The last has no effect, to show what chance alone gives."""
        drawn = [self.table.input(name)[self._independent].copy() for name in self._names]
        count = self.table.failed[0, self._independent].size
        return np.column_stack([*drawn, stream(self.design.seed, DUMMY).random(count)])

    def _all_undefined(self, note: str) -> list[Noted]:
        if self.design.method == "morris":
            return _undefined(MORRIS, sorted(self.design.vary), note)
        if self.design.method == "saltelli":
            return _undefined(SOBOL, self.design.factors, note)
        return _undefined(SLICED, self._names, note)

    def _indices(self, output: np.ndarray, size: float) -> list[Noted]:
        design, known = self.design, output[np.isfinite(output)]
        if len(known) < 2 or is_solver_error(np.ptp(known), size):
            return self._all_undefined(CONSTANT if len(known) else "undefined: no run has a value")
        if design.method == "morris":
            return _morris(design, output)
        sliced = _sliced([*self._names, DUMMY], self._inputs, output[self._independent])
        if design.method != "saltelli":
            return sliced
        if len(output) - len(known) > MAX_MISSING * len(output):
            note = f"undefined: more than {MAX_MISSING:.0%} of the runs have no value"
            return _undefined(["total"], design.factors, note) + sliced
        return _sobol(design, output) + [row for row in sliced if row.estimate.index == "pawn"]


def _seed(design: Design) -> int:
    return seed_of(design.seed, "bootstrap") % 2**31 + 1


def _undefined(indices: Sequence[str], names: list[str], note: str) -> list[Noted]:
    return [_noted(index, name, np.nan, False, note) for index in indices for name in names]


def _noted(
    index: str, name: str, value: float, converged: bool, note: str = "", half: float = np.nan
) -> Noted:
    value = float(value)
    return Noted(Index(index, name, value, value - half, value + half, bool(converged)), note)


def _sobol(design: Design, output: np.ndarray) -> list[Noted]:
    """A factor's indices need three runs of a base sample, so a failed run costs only those."""
    by_sample = output.reshape(design.samples, -1)
    at_a, *mixed_by_factor, at_b = by_sample.T
    note = "" if np.isfinite(output).all() else "from the runs that have a value"
    rows = []
    for name, mixed in zip(design.factors, mixed_by_factor, strict=True):
        is_whole = np.isfinite(at_a) & np.isfinite(mixed) & np.isfinite(at_b)
        # The variance is that of A and B alone.
        if is_whole.sum() < 2 or not np.ptp([at_a[is_whole], at_b[is_whole]]):
            rows += _undefined(SOBOL, [name], "undefined: it varies too rarely")
            continue
        triples = np.column_stack([at_a, mixed, at_b])[is_whole]
        values, halves = sobol_indices(triples), sobol_half_widths(triples, _seed(design))
        early_values = sobol_indices(triples[: len(triples) // 2])
        for index, value, half, early in zip(SOBOL, values, halves, early_values, strict=True):
            is_steady = half <= PRECISION and abs(value - early) <= PRECISION
            converged = is_steady and design.samples >= MIN_SAMPLES
            rows.append(_noted(index, name, value, converged, note, half))
    return sorted(rows, key=lambda row: row.estimate.index)


def _morris(design: Design, output: np.ndarray) -> list[Noted]:
    """A value's effect needs two runs of a base sample, so a failed run costs only those."""
    names = sorted(design.vary)
    inputs = unit_rows(design, 0, design.rows).reshape(design.samples, -1, len(names))
    moves = (inputs[:, 1:] - inputs[:, :1]).sum(axis=2)  # each row moves one value
    by_sample = output.reshape(design.samples, -1)
    slopes = (by_sample[:, 1:] - by_sample[:, :1]) / moves
    known = {name: each[np.isfinite(each)] for name, each in zip(names, slopes.T, strict=True)}
    found = {name: morris_indices(each) for name, each in known.items() if len(each) >= 2}
    lacking = [name for name in names if name not in found]
    rows = _undefined(MORRIS, lacking, "undefined: too few runs have a value")
    note = "" if np.isfinite(output).all() else "from the runs that have a value"
    allowed = 2 * PRECISION * max((each.mu_star for each in found.values()), default=0)
    for name, (mu_star, sigma, half) in found.items():
        converged = half <= allowed and len(known[name]) >= MIN_MOVES
        rows.append(_noted("mu_star", name, mu_star, converged, note, half))
        rows.append(_noted("sigma", name, sigma, converged, note))
    return sorted(rows, key=lambda row: (row.estimate.index, row.estimate.parameter))


def _sliced(names: list[str], inputs: np.ndarray, output: np.ndarray) -> list[Noted]:
    """Methods for any sample, so runs without a value can be left out."""
    is_known = np.isfinite(output)
    inputs, output = inputs[is_known], output[is_known]
    if len(output) < MIN_SLICED_RUNS or not np.ptp(output):
        return _undefined(SLICED, names, "undefined: too few runs have a value, or differ in it")
    shares, half = variance_shares(inputs, output), len(output) // 2
    steady = np.abs(shares - variance_shares(inputs[:half], output[:half])) <= PRECISION
    converged = steady & (len(output) >= 8 * MIN_SAMPLES)
    first_order = [
        _noted("first_order", name, share, has_converged, "from slices of the draws")
        for name, share, has_converged in zip(names, shares, converged, strict=True)
    ]
    return first_order + _pawn(names, pawn_indices(inputs, output), shares)


def _pawn(names: list[str], indices: np.ndarray, shares: np.ndarray) -> list[Noted]:
    """PAWN sees only ranks, and only the typical slice, so it misses a rare, large effect."""
    for name, index, share in zip(names, indices, shares, strict=True):
        explains_far_less = share > shares + 2 * PRECISION
        if (indices[explains_far_less] >= index).any():
            note = f"undefined: PAWN would rank {name} below a value that explains far less"
            return _undefined(["pawn"], names, note)
    converged = indices[names.index(DUMMY)] <= 2 * PRECISION
    return [
        _noted("pawn", name, index, converged) for name, index in zip(names, indices, strict=True)
    ]
