"""A scenario's metrics for each run, and its series summarised over replicates."""

from collections.abc import Iterator, Mapping

import numpy as np

from lamprey.analysis.ensembles.run_table import Measurements, run_columns
from lamprey.analysis.metrics.abundance import Metrics
from lamprey.analysis.metrics.bands import band_over_time, evened_band, outline_bands, with_subjects
from lamprey.analysis.metrics.built_in import measure
from lamprey.analysis.metrics.outlines import Outlines, even_times
from lamprey.analysis.metrics.stored_courses import of_all_steps, restored
from lamprey.analysis.quantiles import Band
from lamprey.engine.batch import Batch
from lamprey.engine.course import Course
from lamprey.engine.simulation import Simulator
from lamprey.plan.requests.metrics import Measure
from lamprey.tables.courses import CoursePieces
from lamprey.tables.draws import ScenarioDraws
from lamprey.tables.runs import RunColumns
from lamprey.tables.series import Series
from lamprey.tables.trajectories import UNDISTURBED, Cube, Trajectories
from lamprey.worker.task import Task

Rows = dict[str, np.ndarray]  # each [draw, time]


def run(request: Measure, task: Task) -> None:
    experiment, measuring = request.experiment, request.measuring
    cube = Cube.of(task.read_block(request.trajectories, Trajectories))
    draws = task.read_block(request.draws, ScenarioDraws)
    simulator = Simulator(experiment.model, experiment.conditions)
    species, outside = measuring.species, measuring.outside_community
    measured: list[Measurements] = []
    series: list[Series] = []
    drawn: list[tuple[np.ndarray, dict[str, Band]]] = []
    for arm, values, status in zip(cube.arms, cube.values, cube.status, strict=True):
        (rows, twin_rows), failed = _rows_and_twin(cube.variables, values), status != "ok"
        held = {name: rows[name][:, 0] for name in experiment.model.held_in(arm)}
        start = simulator.start(arm, {**draws.inputs, **held}, draws.seed, experiment.conditions)
        shown = with_subjects(rows, species, outside)
        bands = {name: band_over_time(runs, failed) for name, runs in shown.items()}
        series += _as_series(arm, cube.time, bands, status)
        if simulator.writes_every_step:  # the rows are then the course, and its outline too
            twin = of_all_steps(start, cube.time, twin_rows, ~failed) if twin_rows else None
            course = of_all_steps(start, cube.time, rows, ~failed)
            metrics = measure(course, failed, measuring, twin)
            drawn.append((cube.time, bands))
        else:
            outlines = Outlines(experiment.model, list(shown), len(status))
            metrics = _of_stored_courses(request, task, start, failed, outlines)
            lost = {name: runs[failed] for name, runs in shown.items()}
            outlines.add_failed(np.flatnonzero(failed), cube.time, lost)
            drawn.append((outlines.times, outline_bands(outlines, failed)))
        measured.append(Measurements(status, metrics))
    table = run_columns(cube.arms, np.arange(cube.status.shape[1]), {}, measured)
    task.write(request.metrics, RunColumns, [table])
    task.write(request.series, Series, series)
    task.write(request.outlines, Series, _outlines(cube, drawn))


def _rows_and_twin(variables: list[str], values: np.ndarray) -> tuple[Rows, Rows]:
    """From [draw, variable, time]. The twin is the same run without its disturbances."""
    rows, twin = {}, {}
    for variable, runs in zip(variables, values.transpose(1, 0, 2), strict=True):
        if variable.startswith(UNDISTURBED):
            twin[variable.removeprefix(UNDISTURBED)] = runs
        else:
            rows[variable] = runs
    return rows, twin


def _of_stored_courses(
    request: Measure, task: Task, start: Batch, failed: np.ndarray, outlines: Outlines
) -> Metrics:
    """It also adds each to the outlines. A failed run has none, and keeps a failure's metrics."""
    nothing = Course.of_failed(start.schedule, start.kind.recorded)
    metrics = measure(nothing, np.ones_like(failed), request.measuring)
    for block in task.read_blocks(request.courses, CoursePieces, arm=start.system.arm):
        draws, course, twin = restored(block, start)
        outlines.add(draws, course)
        for name, runs in measure(course, failed[draws], request.measuring, twin).items():
            metrics[name][draws] = runs
    return metrics


def _outlines(cube: Cube, drawn: list[tuple[np.ndarray, dict[str, Band]]]) -> Iterator[Series]:
    even = even_times([times for times, _ in drawn], lines=len(cube.variables))
    for arm, status, (times, bands) in zip(cube.arms, cube.status, drawn, strict=True):
        evened = {name: evened_band(times, band, even) for name, band in bands.items()}
        yield from _as_series(arm, even, evened, status)


def _as_series(
    arm: str, time: np.ndarray, bands: Mapping[str, Band], status: np.ndarray
) -> Iterator[Series]:
    failures = status[status != "ok"]
    why = ", ".join(np.unique(failures)) or "ok"
    for variable, (median, p05, p95) in bands.items():
        yield Series(arm, variable, time, median, p05, p95, len(status), len(failures), why)
