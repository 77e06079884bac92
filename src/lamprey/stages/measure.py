"""A scenario's metrics for each run, and its series summarised over replicates."""

import warnings

import numpy as np
import pandas as pd

from lamprey.analysis.ensembles.run_table import run_columns
from lamprey.analysis.metrics.built_in import measure, shannon_over_time, totals
from lamprey.plan.requests.metrics import Measure
from lamprey.worker.columns import UNDISTURBED
from lamprey.worker.task import Task


def run(request: Measure, task: Task) -> None:
    measuring, table = request.measuring, task.read(request.trajectories).to_pandas()
    arms, names, time = (table[key].unique().tolist() for key in ("arm", "variable", "time"))
    cube = table["value"].to_numpy().reshape(len(arms), -1, len(names), len(time))
    statuses = table["status"][:: len(names) * len(time)].to_numpy(str).reshape(len(arms), -1)
    blocks, summaries = [], []
    for arm, values, status in zip(arms, cube, statuses, strict=True):
        series = dict(zip(names, values.transpose(1, 0, 2), strict=True))
        twin = {n.removeprefix(UNDISTURBED): series.pop(n) for n in names if UNDISTURBED in n}
        found = measure(np.array(time), series, status != "ok", measuring, twin)
        blocks.append({"status": status} | {name: found[name] for name in measuring.metrics})
        if pooled := totals(series, measuring.species):
            series = {"shannon": shannon_over_time(pooled)} | series | pooled
        shared = {
            "runs": len(status),
            "failed": (status != "ok").sum(),
            "status": ", ".join(sorted(set(status) - {"ok"})) or "ok",
        }
        for name, runs in series.items():
            columns = {"arm": arm, "variable": name, "time": time} | _band(runs) | shared
            summaries.append(pd.DataFrame(columns))
    task.write(request.metrics, run_columns(arms, np.arange(cube.shape[1]), {}, blocks))
    task.write(request.series, dict(pd.concat(summaries).items()))


def _band(series: np.ndarray) -> dict[str, np.ndarray | float]:
    if len(series) == 1:
        return {"median": series[0], "p05": np.nan, "p95": np.nan}
    with warnings.catch_warnings(action="ignore"):  # times at which no run has a value
        quantiles = np.nanquantile if np.isnan(series).any() else np.quantile
        return dict(
            zip(("median", "p05", "p95"), quantiles(series, (0.5, 0.05, 0.95), axis=0), strict=True)
        )
