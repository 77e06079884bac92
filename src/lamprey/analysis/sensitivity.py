"""Global sensitivity through SALib, guarded against the inputs on which it misleads."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from SALib.analyze import morris, pawn, sobol

from lamprey.analysis.designs import MORRIS_LEVELS, unit_problem, unit_rows
from lamprey.analysis.run_table import RunTable
from lamprey.engine.randomness import seed_of, stream
from lamprey.spec.contrasts import Weights
from lamprey.spec.experiment import Design

Row = dict[str, Any]
PRECISION = 0.05  # an index has converged if it is known this well
MIN_SAMPLES = 64  # with fewer, the bootstrap's intervals are themselves unreliable
PAWN_SLICES = 10
MAX_PAWN_RUNS = 50_000
DUMMY = "(dummy)"
CONSTANT = "undefined: the metric does not vary by more than rounding"


def sensitivity_rows(
    table: RunTable, design: Design, metric: str, weights: Weights
) -> Iterator[Row]:
    added, subtracted = table.sides(table.read(metric), weights)
    output, failed = added - subtracted, table.failed_in(weights)
    missing = ~np.isfinite(output)
    size = float(np.max(np.abs(added) + np.abs(subtracted), where=~missing, initial=0))
    counts = {
        "runs": len(output),
        "failed": int(failed.sum()),
        "undefined": int((missing & ~failed).sum()),
    }
    rows = list(_indices(table, design, output, size))
    if missing.any() and not missing.all():  # what decides that there is no value?
        rows += [row | {"of": "failure"} for row in _indices(table, design, 1.0 * missing, 1)]
    for row in rows:
        yield {"of": "metric", "note": "", **row, **counts}


def _indices(table: RunTable, design: Design, output: np.ndarray, size: float) -> Iterator[Row]:
    names, known = sorted(design.vary), output[np.isfinite(output)]
    varies = len(known) > 1 and np.ptp(known) > max(1e-9 * size, 1e-12)
    own = {"saltelli": ("first_order", "total"), "morris": ("mu_star", "sigma")}
    if not varies:
        note = CONSTANT if len(known) else "undefined: no run has a value"
        yield from _undefined(names, own.get(design.method, ("pawn",)), note)
    elif design.method == "morris":
        yield from _morris(design, output)
    else:
        if design.method == "saltelli" and len(known) < len(output):
            note = f"undefined: {len(output) - len(known):,} runs have no value; see pawn"
            yield from _undefined(names, own["saltelli"], note)
        elif design.method == "saltelli" and not np.ptp(
            output.reshape(design.samples, -1)[:, [0, -1]]
        ):  # SALib takes the variance from these rows, and would give zeros
            yield from _undefined(names, own["saltelli"], "undefined: it varies too rarely")
        elif design.method == "saltelli":
            yield from _sobol(design, output)
        independent = slice(None, MAX_PAWN_RUNS * design.rows_per_sample, design.rows_per_sample)
        inputs = np.column_stack([table.input(name)[independent].copy() for name in names])
        yield from _pawn(design, inputs, output[independent])


def _seed(design: Design) -> int:
    return seed_of(design.seed, "bootstrap") % 2**31 + 1  # to SALib, 0 means no seed


def _undefined(names: list[str], indices: tuple[str, ...], note: str) -> Iterator[Row]:
    for index in indices:
        for name in names:
            yield {"index": index, "parameter": name, "converged": False, "note": note}


def _rows(index: str, names: list[str], value: Any, half: Any, converged: Any) -> Iterator[Row]:
    for name, own, width, done in np.broadcast(names, value, half, converged):
        yield {
            "index": index,
            "parameter": str(name),
            "value": float(own),
            "low": float(own - width),
            "high": float(own + width),
            "converged": bool(done),
        }


def _sobol(design: Design, output: np.ndarray) -> Iterator[Row]:
    names = sorted(design.vary)

    def analyse(samples: int) -> Any:
        part = output[: samples * design.rows_per_sample]
        with warnings.catch_warnings(action="ignore"):  # a half or a resample may be constant
            return sobol.analyze(
                unit_problem(names), part, calc_second_order=False, seed=_seed(design)
            )

    whole, first_half = analyse(design.samples), analyse(design.samples // 2)
    for index, key in (("first_order", "S1"), ("total", "ST")):
        half = whole[f"{key}_conf"]
        steady = (half <= PRECISION) & (np.abs(whole[key] - first_half[key]) <= PRECISION)
        yield from _rows(index, names, whole[key], half, steady & (design.samples >= MIN_SAMPLES))


def _morris(design: Design, output: np.ndarray) -> Iterator[Row]:
    names, size = sorted(design.vary), design.rows_per_sample
    whole_paths = np.isfinite(output).reshape(-1, size).all(axis=1)
    if whole_paths.sum() < 2:
        yield from _undefined(names, ("mu_star", "sigma"), "undefined: too few paths have values")
        return
    keep = np.repeat(whole_paths, size)
    inputs = unit_rows(design, 0, design.rows)[keep]
    found = morris.analyze(
        unit_problem(names), inputs, output[keep], num_levels=MORRIS_LEVELS, seed=_seed(design)
    )
    # SALib divides by the step between its own levels, not by the smaller one between our bins.
    mu_star, half, sigma = (
        np.asarray(found[key]) * MORRIS_LEVELS / (MORRIS_LEVELS - 1)
        for key in ("mu_star", "mu_star_conf", "sigma")
    )
    steady = (half <= 2 * PRECISION * mu_star.max()) & (whole_paths.sum() >= MIN_SAMPLES / 4)
    note = (
        "" if keep.all() else f"from the {whole_paths.sum():,} paths in which every run has a value"
    )
    for index, value, width in (("mu_star", mu_star, half), ("sigma", sigma, np.nan)):
        for row in _rows(index, names, value, width, steady):
            yield row | {"note": note}


def _pawn(design: Design, inputs: np.ndarray, output: np.ndarray) -> Iterator[Row]:
    """A method for any sample, so runs without a value can be left out."""
    names, known = [*sorted(design.vary), DUMMY], np.isfinite(output)
    if known.sum() < 5 * PAWN_SLICES:
        yield from _undefined(names, ("pawn",), "undefined: too few runs have a value")
        return
    # An input that has no effect shows how large an index chance alone gives.
    inputs = np.column_stack([inputs, stream(design.seed, DUMMY).random(len(output))])
    with warnings.catch_warnings(action="ignore"):  # about exact p-values, which are not used
        found = pawn.analyze(unit_problem(names), inputs[known], output[known], S=PAWN_SLICES)
    index = np.asarray(found["median"])
    yield from _rows("pawn", names, index, np.nan, index[-1] <= 2 * PRECISION)
