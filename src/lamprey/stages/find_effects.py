"""An ensemble's paired effects, and the spread of its metrics in each arm."""

from lamprey.analysis.ensembles.run_table import replicates_of
from lamprey.analysis.ensembles.summaries import contrast_rows, metric_rows, select
from lamprey.config.study.experiment import Design
from lamprey.stages.run_files import read_runs
from lamprey.stages.task import Task


def run(task: Task) -> None:
    design, named = Design(**task.settings["design"]), {"ensemble": task.settings["name"]}
    # The rows of one base sample share most of their values, so only the first of them counts.
    independent = slice(None, None, design.rows_per_sample)
    table = select(read_runs(task.inputs["chunks"], task.settings["arms"]), independent)
    contrasts, replicates = dict(task.settings["contrasts"]), replicates_of(design)
    task.write_rows(
        0, "effects", (named | row for row in contrast_rows(table, contrasts, replicates))
    )
    task.write_rows(1, "ensembles", (named | row for row in metric_rows(table, replicates)))
