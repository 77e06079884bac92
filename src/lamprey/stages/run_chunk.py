"""A stretch of an ensemble's draws, reduced to metrics as it goes."""

from lamprey.analysis.designs import draw
from lamprey.analysis.sampling import sample
from lamprey.spec.experiment import Experiment
from lamprey.spec.measures import Measuring
from lamprey.stages.task import Task


def run(task: Task) -> None:
    experiment = Experiment(**task.settings["experiment"])
    design, measuring = experiment.design, Measuring(**task.settings["measuring"])
    draws = draw(design, range(*task.settings["rows"]), task.posterior(design.posterior))
    task.write(0, sample(experiment, measuring, draws, task.threads, task.log))
