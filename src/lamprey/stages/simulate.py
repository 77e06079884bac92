"""A scenario's runs: a row for each arm, replicate, variable and time, and their whole courses."""

from collections.abc import Iterator

import numpy as np

from lamprey.analysis.metrics.stored_courses import stored
from lamprey.engine.runs import Runs, series_of, twin_course
from lamprey.engine.simulation import Simulator
from lamprey.engine.threshold import threshold_warnings
from lamprey.plan.requests.scenarios import Simulate
from lamprey.remarks import warning
from lamprey.tables.courses import CoursePieces
from lamprey.tables.draws import ScenarioDraws
from lamprey.tables.trajectories import UNDISTURBED, Cube, Trajectories
from lamprey.terminal.failed_runs import FailedRuns
from lamprey.worker.task import Task


def run(request: Simulate, task: Task) -> None:
    experiment, draws = request.experiment, task.read_block(request.draws, ScenarioDraws)
    model, arms, part = experiment.model, experiment.arms, f"scenario {request.name}"
    simulator = Simulator(model, experiment.conditions, task.threads)
    names = [*model.state_names, *model.definition_names]
    twins = [] if experiment.conditions.disturbance_ends is None else model.state_names
    variables = [*names, *(UNDISTURBED + name for name in twins)]
    values = np.empty((len(arms), len(draws.seed), len(variables), len(simulator.times)))
    status = np.full(values.shape[:2], "ok", object)
    warned: set[str] = set()

    def keep(arm: str, block: slice, runs: Runs) -> None:
        rows = [*series_of(runs, names).values(), *series_of(runs.twin or runs, twins).values()]
        np.stack(rows, axis=1, out=values[arms.index(arm), block])
        of_arm = status[arms.index(arm)]
        for first in np.unique(runs.status, return_index=True)[1].tolist():  # of each status
            if runs.status[first] not in of_arm[: block.start] and runs.status[first] != "ok":
                task.log(f"{arm}, draw {block.start + first}: {runs.why_failed(first)}")
        of_arm[block] = runs.status
        for text in [] if arm in warned else threshold_warnings(runs):
            warned.add(arm)
            task.tell(warning("extinction_threshold", text), part)

    def courses() -> Iterator[CoursePieces]:
        for arm, block, runs in simulator.in_blocks(arms, draws.inputs, draws.seed):
            keep(arm, block, runs)
            if len(runs.course.pieces) and not simulator.writes_every_step:
                yield stored(arm, block.start, runs.course, twin_course(runs))

    task.write_blocks(request.courses, CoursePieces, courses())
    for arm, of_arm in zip(arms, status, strict=True):
        task.log(f"{arm}: {FailedRuns.among(of_arm.tolist())}")
    task.count_failures(part, status.ravel().tolist())
    cube = Cube(arms, variables, simulator.times, status.astype(str), values)
    task.write(request.trajectories, Trajectories, [cube.as_columns()])
