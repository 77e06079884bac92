"""The numbers behind one reading of a claim."""

from lamprey.analysis.claims.evidence import evidence
from lamprey.plan.requests.claims import CollectEvidence
from lamprey.remarks import warning
from lamprey.tables.evidence import Evidence
from lamprey.worker.task import Task


def run(request: CollectEvidence, task: Task) -> None:
    posteriors = {key: task.posterior(source) for key, source in request.posteriors.items()}
    found = evidence(request.sources, posteriors, task.threads)
    if failed := found.failed_runs.sum():
        claim, _, reading = request.name.partition(".")
        runs = f"runs of the reading '{reading}'" if reading else "underlying runs"
        task.tell(warning("failed_runs", f"{failed:,} of the {runs} failed."), f"claim {claim}")
    task.write(request.evidence, Evidence, [found])
