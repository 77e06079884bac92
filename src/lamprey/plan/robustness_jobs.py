"""The jobs that test each study's answers from every side."""

from collections.abc import Iterator

from lamprey.config.study.answers import Answers
from lamprey.config.study.cases import Cases, tested_contrast
from lamprey.plan.job import Jobs
from lamprey.plan.requests.robustness import TestedAnswers, TryCases, WeighCases
from lamprey.plan.study_jobs import StudyJobs


def add_robustness_jobs(jobs: Jobs, studies: list[StudyJobs]) -> WeighCases:
    tested = []
    for study in studies:
        answers = study.resolved.study.answers
        if answers and answers.metrics:
            with study.resolved.document.blamed():
                axes = [jobs.add(request).effects for request in _axes(study, answers)]
            if axes:
                drawn, paper = study.effects.get(answers.ensemble or ""), study.resolved.model.paper
                effects = drawn.effects if drawn else None
                tested.append(TestedAnswers(study.name, paper, answers.metrics, axes, effects))
    return jobs.add(WeighCases(tested))


def _axes(study: StudyJobs, answers: Answers) -> Iterator[TryCases]:
    if not (tested := tested_contrast(study.resolved, answers)):
        return
    contrast, weights = tested
    cases = Cases(study.resolved, answers, weights, study.config.sample_scale)
    basins = study.attractors[cases.searched].basins if cases.searched else None
    for axis, along in cases.by_axis().items():
        yield TryCases(
            study.name,
            axis,
            cases=[case.replace(experiment=study.bare(case.experiment)) for case in along],
            contrast=contrast,
            weights=weights,
            posteriors=study.posteriors(case.experiment.design for case in along),
            basins=basins if axis == "start" else None,
        )
