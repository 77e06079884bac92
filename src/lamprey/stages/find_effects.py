"""An ensemble's paired effects, and the spread of its metrics in each arm."""

from lamprey.analysis.ensembles.run_table import replicates_of
from lamprey.analysis.ensembles.summaries import contrast_rows, metric_rows, select
from lamprey.plan.requests.ensembles import FindEffects
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: FindEffects, task: Task) -> None:
    design, named = request.runs.design, {"ensemble": request.name}
    # The rows of one base sample share most of their values, so only the first of them counts.
    independent = slice(None, None, design.rows_per_sample)
    table = select(read_chunks(task, request.runs.chunks, request.runs.arms), independent)
    replicates = replicates_of(design)
    effects = contrast_rows(table, dict(request.weights), replicates)
    task.write_rows(request.effects, "effects", (named | row for row in effects))
    metrics = metric_rows(table, replicates)
    task.write_rows(request.metrics, "ensembles", (named | row for row in metrics))
