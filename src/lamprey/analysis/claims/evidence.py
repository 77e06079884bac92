"""Gather the numbers behind a claim: at the stated values, and in each draw over the ranges."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.run_table import INPUT, QUANTITY, RunTable
from lamprey.analysis.ensembles.sampling import sample
from lamprey.analysis.metrics.study_defined import paired_statistic
from lamprey.config.study.evidence import Reading, Source
from lamprey.config.study.experiment import Design

Columns = dict[str, np.ndarray]


def evidence(
    sources: list[Source], posteriors: Mapping[str | None, Columns | None], threads: int = 1
) -> Columns:
    """A row for each draw, after a first row (draw -1) for the stated values."""
    samples = sources[0].drawn.samples
    found: Columns = {"draw": np.arange(-1, samples), "failed_runs": np.zeros(samples + 1, int)}
    fitted = [source.drawn for source in sources if source.drawn.posterior]
    independent = fitted[0].independent_samples if fitted else samples
    found["replicate"] = np.append(-1, np.arange(samples) % independent)
    for source in sources:
        designs, tables = (source.experiment.design, source.drawn), []
        for design in designs:
            draws = draw(design, posterior=posteriors.get(design.posterior))
            columns = sample(source.experiment, source.measuring, draws, threads)
            tables.append(RunTable.of(source.experiment.arms, columns))
        stated, drawn = tables
        found["failed_runs"][0] += stated.failed.sum()
        found["failed_runs"][1:] += drawn.failed.reshape(-1, samples).sum(axis=0)
        for name in source.drawn.vary.keys() - source.drawn.axes.keys():
            found[INPUT + name] = np.append(np.nan, drawn.input(name)[:samples])
        for name, reading in source.readings.items():
            over_replicates = _values(stated, designs[0], reading).mean(axis=0, keepdims=True)
            values = np.vstack([over_replicates, _values(drawn, designs[1], reading)])
            found[QUANTITY + name] = _reduce(values, source.drawn, reading)
    return dict(sorted(found.items()))


def _values(table: RunTable, design: Design, reading: Reading) -> np.ndarray:
    """[sample, point]"""
    column = table.read(reading.metric)
    if (otherwise := reading.quantity.otherwise) is not None:
        column = np.where(np.isnan(column) & ~table.failed, otherwise, column)
    added, subtracted = table.sides(column, reading.weights)
    return (added - subtracted).reshape(design.points, design.samples).T


def _reduce(values: np.ndarray, design: Design, reading: Reading) -> np.ndarray:
    if not design.axes:
        return values[:, 0]
    points = np.array(*design.axes.values())
    low, high = reading.quantity.over or (-np.inf, np.inf)
    inside, take = (low <= points) & (points <= high), reading.quantity.take
    values = values[:, inside]
    if take in ("mean", "minimum", "maximum"):
        return getattr(values, take.removesuffix("imum"))(axis=1)
    along = np.broadcast_to(points[inside], values.shape)
    return paired_statistic(take, along, values, np.ones(values.shape))
