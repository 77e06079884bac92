"""Small run tables, and records as they are stored."""

import numpy as np

from lamprey.analysis.ensembles.run_table import Measurements, RunTable, run_columns
from lamprey.tables.arrow import to_arrow


def run_table(metric, failed_if_nan=False, inputs=None, measures=None, **arms):
    """From one metric's values in each arm."""
    blocks = []
    for values in arms.values():
        values = np.asarray(values, float)
        status = np.where(np.isnan(values) & failed_if_nan, "diverged", "ok")
        blocks.append(Measurements(status, {metric: values}))
    draws = np.arange(len(values))
    return RunTable.of(list(arms), run_columns(list(arms), draws, inputs or {}, blocks), measures)


def frame(records):
    records = list(records)
    return to_arrow(type(records[0]), records).to_pandas()
