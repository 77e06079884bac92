"""Each study's answers: whether they hold in each case, and what each contrast gives."""

from lamprey.analysis.robustness.directions import comparison_rows, robustness_rows
from lamprey.plan.requests.robustness import WeighCases
from lamprey.tables.claims import ComparisonRow
from lamprey.tables.effects import EffectRow
from lamprey.tables.robustness import CaseEffect, RobustnessRow
from lamprey.worker.task import Task


def run(request: WeighCases, task: Task) -> None:
    by_case: list[RobustnessRow] = []
    by_contrast: list[ComparisonRow] = []
    for answers in request.answers:
        cases = [case for axis in answers.axes for case in task.read_rows(axis, CaseEffect)]
        by_case += robustness_rows(answers.study, cases, answers.metrics)
        if answers.effects:
            effects = [row.effect for row in task.read_rows(answers.effects, EffectRow)]
            by_contrast += comparison_rows(answers.study, answers.paper, effects, answers.metrics)
    task.write(request.robustness, RobustnessRow, by_case)
    task.write(request.comparison, ComparisonRow, by_contrast)
