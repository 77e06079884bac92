"""The numbers behind one claim."""

from lamprey.analysis.claims.evidence import evidence
from lamprey.plan.requests.claims import CollectEvidence
from lamprey.worker.task import Task


def run(request: CollectEvidence, task: Task) -> None:
    fits = {source.drawn.posterior for source in request.sources}
    posteriors = {fit: task.values(request.posteriors[fit]) if fit else None for fit in fits}
    task.write(request.evidence, evidence(request.sources, posteriors, task.threads))
