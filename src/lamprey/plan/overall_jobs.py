"""The jobs that span the studies: verdicts, the comparison, their figures and the report."""

import re
from collections.abc import Iterator

from lamprey.config.study.contrasts import STANDARD_CONTRASTS
from lamprey.plan import charts
from lamprey.plan.claim_jobs import add_claim_jobs
from lamprey.plan.fit_jobs import add_fit_comparison
from lamprey.plan.job import Jobs
from lamprey.plan.project import Project
from lamprey.plan.questions import questions_of, title_of
from lamprey.plan.requests.claims import Case, Judge
from lamprey.plan.requests.figures import Draw, DrawOverview
from lamprey.plan.requests.report import (
    ReportedFigure,
    ReportedQuestion,
    ReportedStudy,
    ReportedTable,
    WriteReport,
)
from lamprey.plan.requests.robustness import WeighCases
from lamprey.plan.robustness_jobs import add_robustness_jobs
from lamprey.plan.study_jobs import StudyJobs

ANSWER_TITLE = "The answer, and each test of it"
ANSWER_CAPTION = (
    "The median change in the leading study, with a bar that holds 90% of the draws. Each mark "
    "below it is another case, or another study's answer in the metric that it names."
)
OVERVIEWS = {
    "comparison": (
        "What each contrast changes, study by study",
        "The change from the second arm to the first, within each draw: the median, and a bar "
        "that holds 90% of the draws. A filled mark keeps its sign in 90% of the draws or more. "
        "A change from 0, or of over 500%, is drawn at the edge.",
    ),
    "robustness": (
        "Where each answer holds, and where it turns",
        "Each row is a study, and each column a case. The first column gives the study's answer. "
        "A cell is dark if the first arm of the contrast has more, or less, of what is asked in "
        "90% of the draws. It is pale if that holds in two thirds of them. Its number is the "
        "median change, in per cent, of the metric that is named at the right. A * applies to a "
        "tenth of the draws or more. A dagger marks a case without an answer, as over a tenth of "
        "its draws failed. A blank case does not apply.",
    ),
    "claims": (
        "Each claim's verdict, and what it rests on",
        "A line for each claim, with a mark for each of its readings. At published values, "
        "the stated values set the verdict. At assumed values, the share of the draws in which it "
        "holds does, shown with its 95% interval. Whatever does not set the verdict is pale.",
    ),
}


def add_overall_jobs(jobs: Jobs, project: Project, studies: list[StudyJobs]) -> None:
    questions = [
        ReportedQuestion(name, question.asks, question.also)
        for name, question in questions_of(project.config, project.studies).items()
    ]
    headings = [charts.Heading(question.name, question.asks) for question in questions]
    judge = jobs.add(Judge(_cases(studies)))
    weigh = add_robustness_jobs(jobs, studies)
    if any(answers.effects for answers in weigh.answers):
        overview = _overview("comparison", charts.Comparison(weigh.comparison, headings))
        jobs.add(overview, by_default=any(map(_has_several_standard_contrasts, studies)))
    if weigh.answers:
        jobs.add(_overview("robustness", charts.Robustness(weigh.robustness, headings)))
    for figure in _answer_figures(questions, weigh):
        jobs.add(figure)
    if judge.cases:
        jobs.add(_overview("claims", charts.Claims(judge.readings)))
    tables = [
        ReportedTable("", "claims", judge.verdicts),
        ReportedTable("", "readings", judge.readings),
        ReportedTable("", "comparison", weigh.comparison),
        ReportedTable("", "robustness", weigh.robustness),
    ]
    if rivals := add_fit_comparison(jobs):
        tables.append(ReportedTable("", "fit_comparison", rivals.comparison))
    for study in studies:
        tables += [ReportedTable(study.name, name, rows) for name, rows in study.tables.items()]
    title, about = title_of(project.config, project.studies), project.config.about
    reported = [_reported(study, studies) for study in studies]
    jobs.add(WriteReport(title, about, questions, reported, _figures(jobs), tables))


def _has_several_standard_contrasts(study: StudyJobs) -> bool:
    """With only one, the comparison would repeat the first column of the robustness."""
    answers = study.resolved.study.answers
    if not (answers and answers.ensemble in study.effects):
        return False
    contrasts = dict(study.effects[answers.ensemble].weights)
    return len(contrasts.keys() & STANDARD_CONTRASTS.keys()) > 1


def _answer_figures(questions: list[ReportedQuestion], weigh: WeighCases) -> Iterator[DrawOverview]:
    for question in questions:
        if any(question.name in answers.metrics for answers in weigh.answers):
            chart = charts.Answer(weigh.robustness, question.name)
            yield DrawOverview(
                question.figure, ANSWER_TITLE, f"{question.asks} {ANSWER_CAPTION}", chart
            )


def _cases(studies: list[StudyJobs]) -> list[Case]:
    cases = [case for study in studies for case in add_claim_jobs(study)]
    return sorted(cases, key=lambda case: _with_padded_numbers(case.name))


def _with_padded_numbers(name: str) -> str:
    """So that claim-2 sorts before claim-10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(9), name)


def _overview(name: str, chart: charts.Chart) -> DrawOverview:
    title, caption = OVERVIEWS[name]
    return DrawOverview(name, title, caption, chart)


def _reported(study: StudyJobs, studies: list[StudyJobs]) -> ReportedStudy:
    resolved = study.resolved
    # Studies of one model all take its title, unless they have their own.
    has_twin = any(
        other.resolved.title == resolved.title for other in studies if other is not study
    )
    return ReportedStudy(
        resolved.name,
        f"{resolved.title} ({resolved.name})" if has_twin else resolved.title,
        resolved.study,
        resolved.model,
        resolved.shown_metrics,
        study.lead_figures,
    )


def _figures(jobs: Jobs) -> list[ReportedFigure]:
    found = []
    for request in (job.request for job in jobs if job.by_default):
        if isinstance(request, Draw | DrawOverview):
            study = request.study if isinstance(request, Draw) else ""
            found.append(
                ReportedFigure(study, request.name, request.title, request.caption, request.preview)
            )
    return found
