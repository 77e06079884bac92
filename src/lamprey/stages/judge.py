"""A verdict on every claim of every study."""

from lamprey.analysis.claims.verdicts import judge
from lamprey.plan.requests.claims import Judge
from lamprey.worker.task import Task


def run(request: Judge, task: Task) -> None:
    rows = [
        {"claim": case.name, "study": case.study}
        | judge(case.claim, task.columns(case.evidence) if case.evidence else {})
        for case in request.cases
    ]
    task.write_rows(request.verdicts, "claims", rows)
