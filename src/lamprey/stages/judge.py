"""A verdict on every reading of every claim, and on the claim."""

from lamprey.analysis.claims.readings import combine
from lamprey.analysis.claims.verdicts import judge
from lamprey.plan.requests.claims import Case, Judge, TestedReading
from lamprey.remarks import warning
from lamprey.tables.claims import ClaimRow, Flag, Judgement, ReadingRow
from lamprey.tables.evidence import Evidence
from lamprey.tables.searches import Search
from lamprey.worker.task import Task


def run(request: Judge, task: Task) -> None:
    claims, readings = [], []
    for case in request.cases:
        claim, rows = combine({one.name: _judged(case, one, task) for one in case.readings})
        claims.append(claim)
        readings += rows
    task.write(request.verdicts, ClaimRow, claims)
    task.write(request.readings, ReadingRow, readings)


def _judged(case: Case, tested: TestedReading, task: Task) -> Judgement:
    evidence = task.read_block(tested.evidence, Evidence) if tested.evidence else None
    search = task.read_rows(tested.search, Search)[0] if tested.search else None
    judgement = judge(
        case.name, case.study, tested.reading, evidence, search, case.says, tested.has_replicates
    )
    if Flag.NOT_BY_CONSTRUCTION in judgement.grounds.flags:
        text = (
            f"the reading '{tested.name}' is marked as settled by construction, and the runs "
            "contradict that. Mend the statement, or remove the mark."
        )
        task.tell(warning("not_by_construction", text), f"claim {case.name}")
    return judgement
