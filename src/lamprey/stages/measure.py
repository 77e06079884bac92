"""A scenario's metrics for each run, and its series summarised over replicates."""

import numpy as np

from lamprey.analysis.ensembles.run_table import Measurements, run_columns
from lamprey.analysis.metrics.bands import series_bands
from lamprey.analysis.metrics.built_in import measure
from lamprey.plan.requests.metrics import Measure
from lamprey.tables.runs import RunColumns
from lamprey.tables.series import Series
from lamprey.tables.trajectories import UNDISTURBED, Cube, Trajectories
from lamprey.worker.task import Task


def run(request: Measure, task: Task) -> None:
    measuring = request.measuring
    cube = Cube.of(task.read_block(request.trajectories, Trajectories))
    blocks: list[Measurements] = []
    bands: list[Series] = []
    for arm, values, status in zip(cube.arms, cube.values, cube.status, strict=True):
        series, twin = _series_and_twin(cube.variables, values)
        metrics = measure(cube.time, series, status != "ok", measuring, twin)
        blocks.append(Measurements(status, metrics))
        bands += series_bands(arm, cube.time, series, status, measuring)
    draws = np.arange(cube.status.shape[1])
    task.write(request.metrics, RunColumns, [run_columns(cube.arms, draws, {}, blocks)])
    task.write(request.series, Series, bands)


def _series_and_twin(
    variables: list[str], values: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """From [draw, variable, time]. The twin is the same run without its disturbances."""
    series, twin = {}, {}
    for variable, runs in zip(variables, values.transpose(1, 0, 2), strict=True):
        if variable.startswith(UNDISTURBED):
            twin[variable.removeprefix(UNDISTURBED)] = runs
        else:
            series[variable] = runs
    return series, twin
