"""Global sensitivity through SALib, guarded against the inputs on which it misleads."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from SALib.analyze import morris, pawn, sobol

from lamprey.analysis.ensembles.designs import (
    MORRIS_LEVELS,
    morris_margins,
    unit_problem,
    unit_rows,
)
from lamprey.analysis.ensembles.run_table import INPUT, RunTable
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.experiment import Design
from lamprey.config.study.measures import split_metric
from lamprey.engine.randomness import seed_of, stream

Row = dict[str, Any]
PRECISION = 0.05  # an index has converged if it is known this well
MIN_SAMPLES = 64  # with fewer, the bootstrap's intervals are themselves unreliable
MAX_MISSING = 0.1  # of the runs: with more, Sobol's indices are too biased
PAWN_SLICES = 10
MIN_SLICED_RUNS, MAX_SLICED_RUNS = 5 * PAWN_SLICES, 50_000
DUMMY = "(dummy)"
CONSTANT = "undefined: the metric does not vary by more than rounding"
AMOUNTS = ("mean", "minimum", "maximum")  # in the model's own units, which may be tiny


def sensitivity_rows(
    table: RunTable, design: Design, metric: str, weights: Weights
) -> Iterator[Row]:
    added, subtracted = table.sides(table.read(metric), weights)
    output, failed = added - subtracted, table.failed_in(weights)
    missing = ~np.isfinite(output)
    size = float(np.max(np.abs(added) + np.abs(subtracted), where=~missing, initial=0))
    rounding = max(1e-9 * size, 0 if split_metric(metric)[1] in AMOUNTS else 1e-12)
    counts = {
        "runs": len(output),
        "failed": int(failed.sum()),
        "undefined": int((missing & ~failed).sum()),
    }
    rows = list(_indices(table, design, output, rounding))
    if missing.any() and not missing.all():  # what decides that there is no value?
        rows += [row | {"of": "failure"} for row in _indices(table, design, 1.0 * missing, 0)]
    for row in rows:
        yield {"of": "metric", "note": "", **row, **counts}


def _indices(table: RunTable, design: Design, output: np.ndarray, rounding: float) -> Iterator[Row]:
    known = output[np.isfinite(output)]
    step = design.rows_per_sample
    independent = slice(None, min(design.independent_samples, MAX_SLICED_RUNS) * step, step)
    # The values that a fit gives vary too.
    drawn = {name.removeprefix(INPUT) for name in table.columns if name.startswith(INPUT)}
    names = sorted(design.vary.keys() | (drawn - design.values.keys()))
    if len(known) < 2 or np.ptp(known) <= rounding:
        note = CONSTANT if len(known) else "undefined: no run has a value"
        if design.method == "morris":
            yield from _undefined(sorted(design.vary), ("mu_star", "sigma"), note)
        elif design.method == "saltelli":
            yield from _undefined(design.factors, ("first_order", "total"), note)
        else:
            yield from _undefined(names, ("first_order", "pawn"), note)
        return
    if design.method == "morris":
        yield from _morris(design, output)
        return
    inputs = {name: table.input(name)[independent].copy() for name in names}
    sliced = list(_sliced(design, inputs, output[independent]))
    if design.method != "saltelli":
        yield from sliced
    elif len(output) - len(known) > MAX_MISSING * len(output):
        note = f"undefined: more than {MAX_MISSING:.0%} of the runs have no value"
        yield from [*_undefined(design.factors, ("total",), note), *sliced]
    else:
        yield from [*_sobol(design, output), *(row for row in sliced if row["index"] == "pawn")]


def _seed(design: Design) -> int:
    return seed_of(design.seed, "bootstrap") % 2**31 + 1  # to SALib, 0 means no seed


def _undefined(names: list[str], indices: tuple[str, ...], note: str) -> Iterator[Row]:
    for index in indices:
        for name in names:
            yield {"index": index, "parameter": name, "converged": False, "note": note}


def _rows(
    index: str, names: list[str], values: Any, halves: Any, converged: Any, note: str = ""
) -> Iterator[Row]:
    for name, value, half, done in np.broadcast(names, values, halves, converged):
        yield {
            "index": index,
            "parameter": str(name),
            "value": float(value),
            "low": float(value - half),
            "high": float(value + half),
            "converged": bool(done),
            "note": note,
        }


def _sobol(design: Design, output: np.ndarray) -> list[Row]:
    """A factor's indices need three runs of a base sample, so a failed run costs only those."""
    by_sample = output.reshape(design.samples, -1)
    rows: list[Row] = []
    note = "" if np.isfinite(output).all() else "from the runs that have a value"

    def analyse(name: str, triples: np.ndarray) -> Any:
        with warnings.catch_warnings(action="ignore"):  # a half or a resample may be constant
            return sobol.analyze(
                unit_problem([name]), triples.ravel(), calc_second_order=False, seed=_seed(design)
            )

    for place, name in enumerate(design.factors, 1):
        triples = by_sample[:, [0, place, -1]]
        triples = triples[np.isfinite(triples).all(axis=1)]
        # SALib takes the variance from the outer two, and would give zeros.
        if len(triples) < 2 or not np.ptp(triples[:, [0, -1]]):
            rows += _undefined([name], ("first_order", "total"), "undefined: it varies too rarely")
            continue
        whole, first_half = analyse(name, triples), analyse(name, triples[: len(triples) // 2])
        for index, key in (("first_order", "S1"), ("total", "ST")):
            half = whole[f"{key}_conf"]
            steady = (half <= PRECISION) & (np.abs(whole[key] - first_half[key]) <= PRECISION)
            converged = steady & (design.samples >= MIN_SAMPLES)
            rows += _rows(index, [name], whole[key], half, converged, note)
    return sorted(rows, key=lambda row: row["index"])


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
    # SALib divides by the step between its own levels, not by the smaller one within a margin.
    mu_star, half, sigma = (
        np.asarray(found[key]) / (1 - 2 * morris_margins(design))
        for key in ("mu_star", "mu_star_conf", "sigma")
    )
    steady = (half <= 2 * PRECISION * mu_star.max()) & (whole_paths.sum() >= MIN_SAMPLES / 4)
    note = (
        "" if keep.all() else f"from the {whole_paths.sum():,} paths in which every run has a value"
    )
    yield from _rows("mu_star", names, mu_star, half, steady, note)
    yield from _rows("sigma", names, sigma, np.nan, steady, note)


def _sliced(design: Design, drawn: Mapping[str, np.ndarray], output: np.ndarray) -> Iterator[Row]:
    """Methods for any sample, so runs without a value can be left out."""
    names, known = [*drawn, DUMMY], np.isfinite(output)
    if known.sum() < MIN_SLICED_RUNS or not np.ptp(output[known]):
        note = "undefined: too few runs have a value, or differ in it"
        yield from _undefined(names, ("first_order", "pawn"), note)
        return
    # An input that has no effect shows how large an index chance alone gives.
    dummy = stream(design.seed, DUMMY).random(len(output))
    inputs, output = np.column_stack([*drawn.values(), dummy])[known], output[known]
    half = len(output) // 2
    shares = _variance_shares(inputs, output)
    steady = np.abs(shares - _variance_shares(inputs[:half], output[:half])) <= PRECISION
    converged = steady & (len(output) >= 8 * MIN_SAMPLES)
    yield from _rows("first_order", names, shares, np.nan, converged, "from slices of the draws")

    with warnings.catch_warnings(action="ignore"):  # about exact p-values, which are not used
        index = np.asarray(
            pawn.analyze(unit_problem(names), inputs, output, S=PAWN_SLICES)["median"]
        )
    # PAWN sees only ranks, and only the typical slice, so it misses a rare, large effect.
    underrated = (shares[:, None] > shares + 2 * PRECISION) & (index[:, None] <= index)
    if underrated.any():
        name = names[underrated.any(axis=1).argmax()]
        note = f"undefined: PAWN would rank {name} below a value that explains far less"
        yield from _undefined(names, ("pawn",), note)
    else:
        yield from _rows("pawn", names, index, np.nan, index[-1] <= 2 * PRECISION)


@np.errstate(invalid="ignore")
def _variance_shares(inputs: np.ndarray, output: np.ndarray) -> np.ndarray:
    """For each input, the share of the variance that is gone within narrow slices of it."""
    count, shares = round(np.sqrt(len(output))), []
    for column in inputs.T:
        slices = np.array_split(output[np.argsort(column, kind="stable")], count)
        within = sum(part.var() * len(part) for part in slices) / (len(output) - count)
        shares.append(1 - within / output.var(ddof=1))
    return np.array(shares)
