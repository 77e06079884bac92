"""The report's title and questions, from a config and its studies."""

from collections.abc import Iterable, Mapping

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.study.file import Config
from lamprey.config.study.metric_names import split_metric
from lamprey.config.study.questions import (
    RELEASED_QUESTIONS,
    RELEASED_SPECIES,
    RELEASED_TITLE,
    Fact,
    Question,
)
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.errors import suggest

Studies = Mapping[str, ResolvedStudy]


def title_of(config: Config, studies: Studies) -> str:
    if config.title:
        return config.title
    models = [resolved.model for resolved in studies.values()]
    if not config.questions and any(RELEASED_SPECIES in model.species for model in models):
        return RELEASED_TITLE
    first, *others = studies.values()
    return f"Results of {len(studies)} studies" if others else first.title


def questions_of(config: Config, studies: Studies) -> dict[str, Question]:
    """The config's, then those of release 1.0 that a study answers and the config leaves out."""
    questions = {
        name: question.replace(also=[fact for fact in question.also if fact.study in studies])
        for name, question in config.questions.items()
    }
    for name, asks in RELEASED_QUESTIONS.items():
        metrics = [_answered(resolved).get(name) for resolved in studies.values()]
        if name not in questions and (metric := next(filter(None, metrics), None)):
            subject = split_metric(metric.lstrip("-"))[0].replace("_", " ")
            questions[name] = Question(asks=asks.format(subject=subject))
    return questions


def _answered(resolved: ResolvedStudy) -> dict[str, str]:
    return resolved.study.answers.metrics if resolved.study.answers else {}


def check_answered(resolved: ResolvedStudy, questions: Iterable[str]) -> None:
    """Whether the study answers only what is asked."""
    known = [*questions, *RELEASED_QUESTIONS]
    with resolved.document.blamed():
        for name in _answered(resolved):
            if name not in known:
                raise Misfit(
                    ("answers", "metrics", name),
                    f"'{name}' is not a question of this project. {suggest(name, known)} "
                    "Or add it under 'questions' in config.yaml.",
                )


def check_facts(config: Config, studies: Studies) -> None:
    for name, question in config.questions.items():
        for index, fact in enumerate(question.also):
            if resolved := studies.get(fact.study):
                _check_fact(fact, resolved, ("questions", name, "also", index))


def _check_fact(fact: Fact, resolved: ResolvedStudy, keys: Keys) -> None:
    of_study = f"of the study {resolved.name}"
    scenarios = resolved.study.scenarios
    require_known((*keys, "scenario"), fact.scenario, scenarios, f"a scenario {of_study}")
    metrics = resolved.metric_names(scenario := resolved.scenario(fact.scenario))
    require_known((*keys, "metric"), fact.metric, metrics, f"a metric {of_study}")
    if fact.metric in resolved.invasion_metrics(scenario):
        if fact.metric not in resolved.study.metrics:
            raise Misfit((*keys, "metric"), f"is not computed. Add it to the 'metrics' {of_study}.")
    elif fact.metric not in resolved.metric_names(scenario, scenario.stability):
        raise Misfit((*keys, "metric"), "is not computed. Give its scenario 'stability: true'.")
    if not fact.arms:
        example = f"{{{resolved.arms[0]}}}"
        raise Misfit((*keys, "says"), f"names no arm. Write {example} where its value goes.")
    for arm in fact.arms:
        require_known((*keys, "says"), arm, resolved.arms, f"an arm {of_study}")
