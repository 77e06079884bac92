"""A verdict on every claim of every study."""

from lamprey.analysis.claims.verdicts import judge
from lamprey.config.study.claim import Claim
from lamprey.stages.task import Task


def run(task: Task) -> None:
    rows = [
        {"claim": name, "study": study}
        | judge(Claim(**claim), task.columns(name) if name in task.inputs else {})
        for name, study, claim in task.settings["claims"]
    ]
    task.write_rows(0, "claims", rows)
