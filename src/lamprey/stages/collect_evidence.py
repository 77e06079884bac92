"""The numbers behind one claim."""

from lamprey.analysis.claims.evidence import evidence
from lamprey.config.study.evidence import Source
from lamprey.stages.task import Task


def run(task: Task) -> None:
    sources = [Source(**source) for source in task.settings["sources"]]
    posteriors = {own.drawn.posterior: task.posterior(own.drawn.posterior) for own in sources}
    task.write(0, evidence(sources, posteriors, task.threads))
