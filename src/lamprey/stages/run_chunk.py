"""A stretch of an ensemble's draws, reduced to metrics as it goes."""

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.sampling import sample
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.measures import Measuring
from lamprey.stages.task import Task


def run(task: Task) -> None:
    experiment = Experiment(**task.settings["experiment"])
    design, measuring = experiment.design, Measuring(**task.settings["measuring"])
    draws = draw(design, range(*task.settings["rows"]), task.posterior(design.posterior))
    task.write(0, sample(experiment, measuring, draws, task.threads, task.log))
