"""The report's title and questions, from a config and its studies."""

from collections.abc import Iterable, Mapping

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.study.checks import check_distinct_files
from lamprey.config.study.file import Config
from lamprey.config.study.questions import Fact, Question
from lamprey.config.study.resolve import ResolvedStudy

Studies = Mapping[str, ResolvedStudy]


def title_of(config: Config, studies: Studies) -> str:
    if config.title:
        return config.title
    first, *others = studies.values()
    return f"Results of {len(studies)} studies" if others else first.title


def questions_of(config: Config, studies: Studies) -> dict[str, Question]:
    """The config's, then any other that a study answers, which is asked by its own name."""
    questions = {
        name: question.replace(also=[fact for fact in question.also if fact.study in studies])
        for name, question in config.questions.items()
    }
    for resolved in studies.values():
        for name in _answered(resolved):
            questions.setdefault(name, Question(asks=f"What happens to {name.replace('_', ' ')}?"))
    return questions


def _answered(resolved: ResolvedStudy) -> dict[str, str]:
    return resolved.study.answers.metrics if resolved.study.answers else {}


def check_answered(resolved: ResolvedStudy, questions: Iterable[str]) -> None:
    """Each question has a figure's file, and some systems ignore the case of its name."""
    with resolved.document.blamed():
        check_distinct_files(
            ("answers", "metrics"), dict.fromkeys([*questions, *_answered(resolved)])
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
