"""A verdict on every claim of every study."""

from lamprey.analysis.claims.verdicts import judge
from lamprey.plan.requests.claims import Judge
from lamprey.tables.claims import ClaimRow
from lamprey.tables.evidence import Evidence
from lamprey.worker.task import Task


def run(request: Judge, task: Task) -> None:
    rows = []
    for case in request.cases:
        evidence = task.read_block(case.evidence, Evidence) if case.evidence else None
        rows.append(judge(case.name, case.study, case.claim, evidence))
    task.write(request.verdicts, ClaimRow, rows)
