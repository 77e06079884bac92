"""One sweep: all of its points in every arm, as one batch."""

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.sampling import sample
from lamprey.analysis.ensembles.summaries import sweep_rows, threshold_rows
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.measures import Measuring
from lamprey.stages.task import Task


def run(task: Task) -> None:
    experiment = Experiment(**task.settings["experiment"])
    design, target, named = (
        experiment.design,
        task.settings["target"],
        {"sweep": task.settings["name"]},
    )
    draws = draw(design, posterior=task.posterior(design.posterior))
    measuring = Measuring(**task.settings["measuring"])
    table = RunTable.of(
        experiment.arms, sample(experiment, measuring, draws, task.threads, task.log)
    )
    task.write_rows(0, "sweeps", (named | row for row in sweep_rows(table, design)))
    thresholds = threshold_rows(table, design, **target) if target else iter([])
    task.write_rows(1, "thresholds", (named | row for row in thresholds))
