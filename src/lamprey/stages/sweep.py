"""One sweep: all of its points in every arm, as one batch."""

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.sampling import sample
from lamprey.analysis.ensembles.summaries import sweep_rows, threshold_rows
from lamprey.plan.requests.ensembles import Sweep
from lamprey.worker.task import Task


def run(request: Sweep, task: Task) -> None:
    experiment, target, named = request.experiment, request.target, {"sweep": request.name}
    design = experiment.design
    draws = draw(design, posterior=task.posterior(request.posterior))
    columns = sample(experiment, request.measuring, draws, task.threads, task.log)
    table = RunTable.of(experiment.arms, columns)
    task.write_rows(request.points, "sweeps", (named | row for row in sweep_rows(table, design)))
    thresholds = list(threshold_rows(table, design, target.metric, target.share)) if target else []
    task.write_rows(request.thresholds, "thresholds", (named | row for row in thresholds))
