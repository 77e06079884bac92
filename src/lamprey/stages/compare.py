"""The same questions, put to every model that can answer them."""

from lamprey.analysis.claims.comparison import comparison_rows
from lamprey.plan.requests.claims import Compare
from lamprey.tables.claims import ComparisonRow
from lamprey.tables.effects import EffectRow
from lamprey.worker.task import Task


def run(request: Compare, task: Task) -> None:
    rows: list[ComparisonRow] = []
    for answers in request.answers:
        effects = [row.effect for row in task.read_rows(answers.effects, EffectRow)]
        rows += comparison_rows(answers.study, answers.paper, effects, answers.metrics)
    task.write(request.comparison, ComparisonRow, rows)
