"""One sweep: all of its points in every arm, as one batch."""

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.sampling import sample
from lamprey.analysis.ensembles.sweeps import sweep_rows, threshold_rows
from lamprey.plan.requests.ensembles import Sweep
from lamprey.tables.sweeps import SweepRow, ThresholdRow
from lamprey.worker.task import Task


def run(request: Sweep, task: Task) -> None:
    sweep, experiment, target = request.name, request.experiment, request.target
    design = experiment.design
    draws = draw(design, posterior=task.posterior(request.posterior))
    columns = sample(experiment, request.measuring, draws, task.threads, task.progress)
    task.count_failures(f"sweep {sweep}", columns.status.tolist())
    table = RunTable.of(experiment.arms, columns, request.measuring.measures)
    task.write(request.points, SweepRow, sweep_rows(sweep, table, design))
    reached = threshold_rows(sweep, table, design, target.metric, target.share) if target else []
    task.write(request.thresholds, ThresholdRow, reached)
