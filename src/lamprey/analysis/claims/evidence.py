"""Gather the numbers behind a claim: at the stated values, and in each draw over the ranges."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lamprey.analysis.ensembles.designs import Draws, draw
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.sampling import sample
from lamprey.analysis.metrics.study_defined import paired_statistic
from lamprey.config.study.evidence import BELOW_ONE_METRIC, Readout, Source
from lamprey.config.study.experiment import Design
from lamprey.engine.curves import Curve
from lamprey.tables.columns import Named
from lamprey.tables.evidence import Evidence

STATED = -1  # the draw, and the replicate, of the first row
REDUCTIONS: dict[str, Callable[..., np.ndarray]] = {
    "mean": np.mean,
    "minimum": np.min,
    "maximum": np.max,
}


class Observed(NamedTuple):
    """Each array has an entry for each sample."""

    quantities: Named
    below_one: Named
    """For each quantity, the share of its runs that pass through less than one animal."""
    failed_runs: np.ndarray

    @classmethod
    def of_all(cls, sources: list["Observed"]) -> "Observed":
        return cls(
            dict(ChainMap(*(dict(source.quantities) for source in sources))),
            dict(ChainMap(*(dict(source.below_one) for source in sources))),
            np.sum([source.failed_runs for source in sources], axis=0),
        )

    @property
    def is_below_one(self) -> np.ndarray:
        return np.any(list(self.below_one.values()), axis=0)


def evidence(sources: list[Source], posteriors: Mapping[str, Named], threads: int = 1) -> Evidence:
    """A row for the stated values, then one for each draw. `posteriors` is by `posterior_key`."""
    samples = sources[0].drawn.samples
    as_stated, as_drawn, inputs = [], [], {}
    for source in sources:
        design = source.experiment.design
        posterior = posteriors.get(design.posterior_key)
        as_stated.append(observe(source, design, draw(design, None, posterior), threads, pool=True))
        draws = draw(source.drawn, None, posterior)
        as_drawn.append(observe(source, source.drawn, draws, threads))
        for name in source.drawn.vary.keys() - source.drawn.axes.keys():
            inputs[name] = np.append(np.nan, draws.values[name][:samples])
    stated, drawn = Observed.of_all(as_stated), Observed.of_all(as_drawn)
    names = sorted(drawn.quantities)
    fitted = [source.drawn for source in sources if source.drawn.posterior]
    independent = fitted[0].independent_samples if fitted else samples
    return Evidence(
        draw=np.append(STATED, np.arange(samples)),
        failed_runs=np.append(stated.failed_runs, drawn.failed_runs),
        inputs=dict(sorted(inputs.items())),
        quantities={n: np.append(stated.quantities[n], drawn.quantities[n]) for n in names},
        replicate=np.append(STATED, np.arange(samples) % independent),
        below_one={n: np.append(stated.below_one[n], drawn.below_one[n]) for n in names},
    )


def observe(
    source: Source, design: Design, draws: Draws, threads: int, pool: bool = False
) -> Observed:
    """With `pool`, the samples are replicates, and become one by their mean."""
    arms = source.experiment.arms
    runs = sample(source.experiment, source.measuring, draws, threads)
    table = RunTable.of(arms, runs, source.measuring.measures)

    def by_sample(column: np.ndarray) -> np.ndarray:
        values = column.reshape(design.points, design.samples).T
        return values.mean(axis=0, keepdims=True) if pool else values

    is_below_one = table.read(BELOW_ONE_METRIC) > 0
    quantities, below_one = {}, {}
    for name, readout in source.readouts.items():
        quantities[name] = _reduce(by_sample(_values(table, readout)), design, readout)
        used = [arms.index(arm) for arm, weight in readout.weights.items() if weight]
        shares = by_sample(is_below_one[used].sum(axis=0) / max(len(used), 1))
        below_one[name] = shares[:, _points_in_use(design, readout)].mean(axis=1)
    failed_runs = table.failed.reshape(-1, 1 if pool else design.samples).sum(axis=0)
    return Observed(quantities, below_one, failed_runs)


def _values(table: RunTable, readout: Readout) -> np.ndarray:
    metric = table.metric(readout.metric)
    if (otherwise := readout.quantity.otherwise) is not None:
        is_undefined = np.isnan(metric.values) & ~table.failed
        metric = replace(metric, values=np.where(is_undefined, otherwise, metric.values))
    return metric.sides(readout.weights).difference


def _points_in_use(design: Design, readout: Readout) -> np.ndarray:
    if not design.axes:
        return np.ones(1, bool)
    points = np.array(*design.axes.values())
    low, high = readout.quantity.over or (-np.inf, np.inf)
    return (low <= points) & (points <= high)


def _reduce(values: np.ndarray, design: Design, readout: Readout) -> np.ndarray:
    """From [row, point] to one number for each row."""
    if not design.axes:
        return values[:, 0]
    inside, take = _points_in_use(design, readout), readout.quantity.take
    values = values[:, inside]
    if take in REDUCTIONS:
        return REDUCTIONS[take](values, axis=1)
    along = np.tile(np.array(*design.axes.values())[inside].astype(float), len(values))
    y = Curve.of_samples(np.arange(values.shape[1]), values)
    return paired_statistic(take, Curve(y.pieces, along[:, None]), y)
