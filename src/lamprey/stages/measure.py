"""A scenario's metrics for each run, and its series summarised over replicates."""

from collections.abc import Iterator

import numpy as np

from lamprey.analysis.ensembles.run_table import run_columns
from lamprey.analysis.metrics.bands import band
from lamprey.analysis.metrics.built_in import measure, shannon_over_time, totals
from lamprey.plan.requests.metrics import Measure
from lamprey.tables.arrow import block_from, to_arrow
from lamprey.tables.series import Series
from lamprey.tables.trajectories import UNDISTURBED, Trajectories
from lamprey.worker.task import Task


def run(request: Measure, task: Task) -> None:
    measuring, table = request.measuring, block_from(Trajectories, task.read(request.trajectories))
    arms, names = table.arm.names, table.variable.names
    # The rows are in the order of arm, draw, variable and time.
    shape = (len(arms), table.draw[-1] + 1, len(names), -1)
    time = table.time.reshape(shape)[0, 0, 0]
    statuses = np.array(table.status.names)[table.status.codes.reshape(shape)[:, :, 0, 0]]
    blocks: list[dict[str, np.ndarray]] = []
    summaries: list[Series] = []
    for arm, values, status in zip(arms, table.value.reshape(shape), statuses, strict=True):
        series, twin = {}, {}
        for name, runs in zip(names, values.transpose(1, 0, 2), strict=True):
            if name.startswith(UNDISTURBED):
                twin[name.removeprefix(UNDISTURBED)] = runs
            else:
                series[name] = runs
        blocks.append({"status": status} | measure(time, series, status != "ok", measuring, twin))
        if pooled := totals(series, measuring.species):
            series = {"shannon": shannon_over_time(pooled)} | series | pooled
        summaries += _summarise(arm, time, series, status)
    task.write(request.metrics, run_columns(arms, np.arange(statuses.shape[1]), {}, blocks))
    task.write(request.series, to_arrow(Series, summaries))


def _summarise(
    arm: str, time: np.ndarray, series: dict[str, np.ndarray], status: np.ndarray
) -> Iterator[Series]:
    failures = status[status != "ok"]
    reasons = ", ".join(sorted(set(failures))) or "ok"
    for name, runs in series.items():
        median, p05, p95 = band(runs)
        yield Series(arm, name, time, median, p05, p95, len(status), len(failures), reasons)
