"""Check every part of a study against its model, before any job starts."""

from collections.abc import Collection, Iterable

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.model.checks import check_time, check_values
from lamprey.config.model.file import Model
from lamprey.config.model.kinds import kinds_that
from lamprey.config.model.scope import Scope
from lamprey.config.study.answers import Answers
from lamprey.config.study.attractors import start_box
from lamprey.config.study.cases import tested_contrast
from lamprey.config.study.claim_sources import checked_sources
from lamprey.config.study.file import Scenario
from lamprey.config.study.fit_checks import data_file, resolve_fit
from lamprey.config.study.metric_names import (
    COMMUNITY,
    DISTURBANCE_METRICS,
    INVASION_RATE,
    split_metric,
)
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.config.study.run_checks import (
    MAX_NOISY_YEARS,
    check_experiment,
    check_variant,
)
from lamprey.platforms import is_device

MAX_SCENARIO_VALUES = 30_000_000
MAX_RUNS = 100_000_000
MAX_RUNS_IN_ONE_JOB = 2_000_000


def check_study(resolved: ResolvedStudy, sample_scale: float = 1) -> None:
    study, model = resolved.study, resolved.model
    with resolved.document.blamed():
        _check_all(("arms",), study.arms, model.arms, "an arm of the model")
        _check_all(("drawn_arms",), study.drawn_arms, resolved.arms, "an arm of this study")
        for name, weights in study.contrasts.items():
            _check_all(("contrasts", name), weights, resolved.arms, "an arm of this study")
            if name in resolved.arms or not weights:
                raise Misfit(("contrasts", name), "needs weights, and a name that no arm has.")
        for section in ("scenarios", "sweeps", "ensembles", "fits", "claims", "figures"):
            check_distinct_files((section,), getattr(study, section))
        _check_measures(resolved)
        can_show = {*resolved.series_names, *model.states, *model.definitions}
        _check_all(("show",), study.show, can_show, "a state or a definition")
        for name in study.fits:  # first, since a scenario takes its fit's settings
            resolve_fit(resolved, name)
            data_file(resolved, name)
        _check_scenario(resolved, study.defaults, ("defaults",))
        for name in study.scenarios:
            _check_scenario(resolved, resolved.scenario(name), ("scenarios", name))
        anywhere: set[str] = set()
        for name in study.scenarios:
            anywhere.update(resolved.metric_names(resolved.scenario(name)))
        _check_all(("metrics",), study.metrics, anywhere, "a metric")
        if study.answers:
            _check_answers(resolved, study.answers)
        for name in study.sweeps:
            _check_sweep(resolved, name)
        for name in study.ensembles:
            _check_ensemble(resolved, name, sample_scale)
        for keys, source in checked_sources(resolved):
            _check_runs(keys, source.drawn.rows * len(source.experiment.arms), MAX_RUNS_IN_ONE_JOB)
            check_experiment(source.experiment.replace(design=source.drawn), keys)


def check_distinct_files(keys: Keys, names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if is_device(name):
            raise Misfit(
                (*keys, name), "Windows keeps this name for a device, and not for files. Rename it."
            )
        if name.lower() in seen:
            raise Misfit(
                (*keys, name), f"would share its files with '{seen[name.lower()]}'. Rename one."
            )
        seen[name.lower()] = name


def _check_all(keys: Keys, names: Iterable[str], known: Collection[str], kind: str) -> None:
    for name in names:
        subject, metric = split_metric(name)
        if metric == INVASION_RATE and name not in known and f"{subject}.mean" in known:
            raise Misfit(
                keys,
                f"'{name}' needs a species of an ODE or a map, in a run that is not demographic. "
                "Name a species, or change the run.",
            )
        if metric in DISTURBANCE_METRICS and name not in known and f"{subject}.mean" in known:
            raise Misfit(keys, f"'{name}' needs a scenario with a pulse or a press. Give it one.")
        require_known(keys, name, known, kind)


def _check_runs(keys: Keys, runs: int, limit: int) -> None:
    if runs > limit:
        raise Misfit(keys, f"asks for more than the limit of {limit:,} runs. Ask for fewer.")


def _check_measures(resolved: ResolvedStudy) -> None:
    model = resolved.model
    known = {*resolved.series_names, *model.states, *model.definitions, "t"}
    scope = Scope(known, "a state, a definition or a species", model.shapes, wholes=model.species)
    for name, measure in resolved.study.measures.items():
        keys = ("measures", name)
        require_known(keys, measure.subject, [*resolved.subjects, COMMUNITY], "a species")
        for key, text in measure.expressions.items():
            scope.check((*keys, key), text)


def _check_scenario(resolved: ResolvedStudy, scenario: Scenario, keys: Keys) -> None:
    model, stop = resolved.model, resolved.stop(scenario)
    step = scenario.step or model.usual_step(stop)
    check_time(model, stop, step, keys)
    check_values(model, scenario.set, (*keys, "set"))
    check_variant(model, scenario.variant, keys)
    _check_all((*keys, "noise"), scenario.noise, _parameter_names(model), "a parameter")
    if scenario.noise and stop > MAX_NOISY_YEARS:
        raise Misfit(keys, f"noise is limited to {MAX_NOISY_YEARS:,} time units. Stop earlier.")
    if scenario.fit:
        require_known((*keys, "fit"), scenario.fit, resolved.study.fits, "a fit of this study")
    _check_windows(resolved, scenario, keys)
    _check_disturbances(model, scenario, stop, keys)
    _check_attractors(resolved, scenario, (*keys, "attractors"))
    experiment = resolved.experiment(scenario, keys)
    if keys != ("defaults",):  # where the defaults run as they are, a sweep or ensemble is checked
        check_experiment(experiment, keys)
    runs = experiment.design.samples * len(resolved.arms)
    if runs * len(resolved.series_names) * stop / step > MAX_SCENARIO_VALUES:
        raise Misfit(
            keys,
            f"its trajectories pass the limit of {MAX_SCENARIO_VALUES:,} values. "
            "Use a larger step or fewer replicates, or make it an ensemble.",
        )


def _check_attractors(resolved: ResolvedStudy, scenario: Scenario, keys: Keys) -> None:
    if not scenario.attractors or scenario.attractors.starts == 0:
        return
    if not resolved.has_stability:
        kinds = kinds_that(lambda facts: facts.has_equilibria)
        raise Misfit(keys, f"only {kinds} models have a search for attractors. Remove it.")
    start_box(resolved, scenario, (*keys, "box"))


def _parameter_names(model: Model) -> set[str]:
    return {*model.parameters, *model.parameter_values}


def _check_windows(resolved: ResolvedStudy, scenario: Scenario, keys: Keys) -> None:
    study, stop = resolved.study, resolved.stop(scenario)
    windows = {(*keys, "window"): scenario.window}
    bases = [sweep.scenario for sweep in study.sweeps.values()]
    bases += [ensemble.scenario for ensemble in study.ensembles.values()]
    if keys != ("defaults",) or None in bases:  # the defaults matter only if they run as they are
        for name, measure in study.measures.items():
            windows["measures", name, "window"] = measure.window
            start, end = measure.window or scenario.window or (0, stop)
            if measure.smooth and measure.smooth >= end - start:
                raise Misfit(
                    ("measures", name, "smooth"),
                    f"must be less than the window of '{keys[-1]}', {end - start:g}. Shorten it.",
                )
    least, wanted = (1, "a step or more") if resolved.model.facts.is_discrete else (0, "some time")
    for place, window in windows.items():
        if window and not (0 <= window[0] < window[1] <= stop and window[1] - window[0] >= least):
            raise Misfit(
                place,
                f"must span {wanted} within 0 to {stop:g}, the run of "
                f"'{keys[-1]}'. Change the window or the stop.",
            )


def _check_disturbances(model: Model, scenario: Scenario, stop: float, keys: Keys) -> None:
    for index, pulse in enumerate(scenario.pulse):
        require_known((*keys, "pulse", index), pulse.species, model.species, "a species")
        if model.facts.states_are_totals:
            raise Misfit((*keys, "pulse"), "agents take no pulse. Press on their death rule.")
    for index, press in enumerate(scenario.press):
        _check_all((*keys, "press", index), press.set, _parameter_names(model), "a parameter")
    starts = [pulse.at for pulse in scenario.pulse] + [press.during[0] for press in scenario.press]
    ends = [press.during[1] for press in scenario.press]
    if not all(0 <= start < stop for start in starts):
        raise Misfit(keys, f"a disturbance must start from 0 and before {stop:g}. Move it.")
    if model.facts.is_discrete and any(time % 1 for time in starts + ends):
        raise Misfit(keys, "this model moves in whole steps. Disturb it at whole times.")


def _scenario_of(resolved: ResolvedStudy, name: str | None, keys: Keys) -> Scenario:
    if name is not None:
        require_known((*keys, "scenario"), name, resolved.study.scenarios, "a scenario")
    return resolved.scenario(name)


def _check_answers(resolved: ResolvedStudy, answers: Answers) -> None:
    if answers.ensemble:  # which checks the metrics among its others
        require_known(("answers",), answers.ensemble, resolved.study.ensembles, "an ensemble")
    else:
        known = resolved.metric_names(defaults := resolved.scenario(None))
        _check_all(("answers", "metrics"), answers.columns, known, "a metric here")
        check_experiment(resolved.experiment(defaults), ("defaults",))
    if answers.contrast:
        tested_contrast(resolved, answers)


def _check_sweep(resolved: ResolvedStudy, name: str) -> None:
    sweep, keys = resolved.study.sweeps[name], ("sweeps", name)
    known = resolved.metric_names(_scenario_of(resolved, sweep.scenario, keys))
    _check_all((*keys, "metrics"), sweep.metrics or resolved.shown_metrics, known, "a metric here")
    if sweep.target:
        require_known((*keys, "target"), sweep.target.metric, known, "a metric")
    check_variant(resolved.model, sweep.variant, keys)
    check_experiment(experiment := resolved.sweep(name), keys)
    design = experiment.design
    if any(points[0] == points[-1] for points in design.axes.values()):
        raise Misfit(keys, "its range has no width. Widen it.")
    _check_runs(keys, design.rows * len(resolved.arms), MAX_RUNS_IN_ONE_JOB)


def _check_ensemble(resolved: ResolvedStudy, name: str, sample_scale: float) -> None:
    ensemble, keys = resolved.study.ensembles[name], ("ensembles", name)
    known = resolved.metric_names(_scenario_of(resolved, ensemble.scenario, keys))
    _check_all((*keys, "arms"), ensemble.arms, resolved.model.arms, "an arm of the model")
    _check_all(keys, resolved.ensemble_metrics(name), known, "a metric here")
    if ensemble.fit:
        require_known((*keys, "fit"), ensemble.fit, resolved.study.fits, "a fit of this study")
    check_variant(resolved.model, ensemble.variant, keys)
    check_experiment(experiment := resolved.ensemble(name, sample_scale), keys)
    _check_runs(keys, experiment.design.rows * len(experiment.arms), MAX_RUNS)
    for reference in ensemble.explain:
        resolved.side(reference, experiment.arms, (*keys, "explain"))
    if ensemble.explain and ensemble.design == "grid":
        raise Misfit((*keys, "explain"), "a grid gives no indices. Use 'design: saltelli'.")
