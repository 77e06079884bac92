"""lamprey check"""

import math
import sys
from pathlib import Path

from lamprey.config.base import Section
from lamprey.config.document import Document
from lamprey.config.model.file import Model
from lamprey.config.model.process_checks import check_forcings_cover
from lamprey.config.study.cases import untested
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.file import Config, Study
from lamprey.errors import InputError
from lamprey.loading import model_in
from lamprey.plan.project import CONFIG_FILE, Project, check_figures, load_project, load_study
from lamprey.plan.questions import check_answered
from lamprey.plan.workflow import Plan


def check_files(files: list[Path]) -> None:
    """Report every bad file, not just the first."""
    if not files:
        # Also the files that the config does not list.
        load_project()
        found = CONFIG_FILE.parent.glob("*/*.y*ml")
        files = [CONFIG_FILE, *sorted(p for p in found if p.parent.name in ("models", "studies"))]
    errors = []
    for file in files:
        try:
            print(f"{file}: a valid {_check(file)}")
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\nError: ".join(dict.fromkeys(errors)))


def _kind_of(file: Path, document: Document) -> str:
    """The kind whose keys it has most of. Its folder settles a tie."""
    keys = set(map(str.lower, document.data)) if isinstance(document.data, dict) else set()
    kinds: dict[str, type[Section]] = {"model": Model, "study": Study, "config": Config}
    matches = {name: len(keys & kind.model_fields.keys()) for name, kind in kinds.items()}
    best = max(matches, key=matches.__getitem__)
    usual = "study" if file.parent.name == "studies" else "model"
    return usual if matches[usual] == matches[best] else best


def _check(file: Path) -> str:
    document = Document.read(file)
    kind = _kind_of(file, document)
    if kind == "model":
        model = model_in(document)
        with document.blamed():
            check_forcings_cover(model, model.time.stop, ("time", "stop"))
        for name, parameter in model.parameters.items():
            low, high = parameter.range or (-math.inf, math.inf)
            values = [model.parameter_values[part] for part in model.shapes.elements(name)]
            if not low <= min(values) <= max(values) <= high:
                place = document.locate(("parameters", name))
                print(f"Note: {place}: outside its range, which ensembles and claims draw from.")
        as_written = Experiment(
            model=model, arms=list(model.arms), conditions=Conditions(), design=Design()
        )
        _warn_of_threshold(document.locate(("extinction_threshold",)), as_written)
        for event, remark in _events_at_start(as_written).items():
            print(f"Note: {document.locate(('events', event))}: {remark}")
    elif kind == "study":
        resolved = load_study(document)
        check_figures(resolved, {resolved.name: resolved})
        check_answered(resolved, _questions_beside(file))
        Plan(Project(Config(studies=[resolved.name]), {resolved.name: resolved})).check_tables(True)
        for name in resolved.scenario_names:
            experiment = resolved.experiment(resolved.scenario(name))
            place = document.locate(("scenarios", name))
            _warn_of_threshold(place, experiment)
            for remark in _events_at_start(experiment).values():
                print(f"Note: {place}: {remark}")
        if answers := resolved.study.answers:
            for reason in untested(resolved, answers):
                print(f"Note: {document.locate(('answers',))}: {reason}")
    else:
        Plan(project := load_project(file=file))
        for name, question in project.config.questions.items():
            for study in sorted({fact.study for fact in question.also} - project.studies.keys()):
                place = document.locate(("questions", name, "also"))
                print(f"Note: {place}: {study} is not among the studies, so it adds no sentence.")
    return kind


def _questions_beside(study: Path) -> list[str]:
    """The names of those in its project's config. A fault there is not this study's."""
    try:
        config = Document.read(study.absolute().parent.parent / CONFIG_FILE.name).validate(Config)
    except InputError:
        return []
    return list(config.questions)


def _events_at_start(experiment: Experiment) -> dict[str, str]:
    """A note for each event that fires at time 0, unless its model says that this is meant."""
    events = experiment.model.events
    unsaid = [
        name
        for name, event in events.items()
        if event.when and "at_start" not in event.model_fields_set
    ]
    if not unsaid:
        return {}
    # Imported here, so that other checks do not wait for the engine.
    from lamprey.analysis.ensembles.designs import draw
    from lamprey.engine.start_events import true_at_start
    from lamprey.engine.system import System

    draws = draw(experiment.design.replace(posterior=None))  # a fit has no values yet
    systems = [System(experiment.model, arm) for arm in experiment.arms]
    return {
        name: f"'{events[name].when}' is already true at the start, so the event '{name}' fires at "
        "time 0. Give the event 'at_start: true' if you mean that, or 'at_start: false' to wait "
        "until its condition has been false."
        for system in systems
        for name in true_at_start(system, draws.values, len(draws.seeds))
        if name in unsaid
    }


def _warn_of_threshold(place: str, experiment: Experiment) -> None:
    """Only a run shows whether anything would flow in, so the arms in question are run."""
    if not experiment.model.extinction_threshold:
        return
    # Imported here, so that other checks do not wait for the engine.
    from lamprey.analysis.ensembles.designs import draw
    from lamprey.engine.kinds import kind_of
    from lamprey.engine.simulation import Simulator
    from lamprey.engine.threshold import low_starts, threshold_warnings

    draws = draw(experiment.design.replace(posterior=None))  # a fit has no values yet
    simulator, count = Simulator(experiment.model, experiment.conditions), len(draws.seeds)
    arms = []
    for arm in experiment.arms:
        system = simulator.system(arm)
        if low_starts(system, kind_of(system).initial_state(system.complete(draws.values), count)):
            arms.append(arm)
    for runs in simulator.run(arms, draws.values, draws.seeds).values():
        for warning in threshold_warnings(runs):
            print(f"Warning: {place}: {warning}", file=sys.stderr)
