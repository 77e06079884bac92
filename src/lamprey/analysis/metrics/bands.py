"""A series over its replicates: the median, and the band that holds most of them."""

from collections.abc import Collection, Mapping
from functools import reduce

import numpy as np

from lamprey.analysis.metrics.diversity import diversity
from lamprey.analysis.metrics.outlines import Outlines, evened
from lamprey.analysis.metrics.subjects import SHANNON, Species, members
from lamprey.analysis.quantiles import Band, band
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.tables.groups import too_many_failed


def band_over_time(series: np.ndarray, failed: np.ndarray) -> Band:
    """At each time of [run, time]. It ends when too many runs have failed to leave them out."""
    missing = np.count_nonzero(np.isnan(series[failed]), axis=0)
    return Band(*np.where(too_many_failed(missing, len(series)), np.nan, band(series)))


def with_subjects(
    rows: Mapping[str, np.ndarray], species: Species, outside: Collection[str]
) -> dict[str, np.ndarray]:
    """Some [run, time], and those of each species, the community and its Shannon index."""
    if not species:
        return dict(rows)
    totals = {name: reduce(np.add, [rows[state] for state in species[name]]) for name in species}
    counted = members(totals, outside)
    shannon = diversity(np.stack(counted))[SHANNON]
    return {SHANNON: shannon, **rows, **totals, COMMUNITY: reduce(np.add, counted)}


def outline_bands(outlines: Outlines, failed: np.ndarray) -> dict[str, Band]:
    return {name: band_over_time(runs, failed) for name, runs in outlines.series.items()}


def evened_band(times: np.ndarray, spread: Band, even: np.ndarray) -> Band:
    return Band(*(evened(times, line, even) for line in spread))
