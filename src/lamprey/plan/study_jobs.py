"""The jobs that compute one study's tables."""

import hashlib
import math
from collections.abc import Iterable, Iterator

from lamprey.config.base import Misfit
from lamprey.config.model.file import Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.indices import whole_of
from lamprey.config.study.attractors import seeks_attractors, start_design
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.file import Config
from lamprey.config.study.fit_checks import data_file, resolve_fit
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import COMMUNITY, LYAPUNOV, split_metric
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.plan.bare import equations_only, models_of_fit
from lamprey.plan.fit_tables import FitsInUse
from lamprey.plan.job import Jobs
from lamprey.plan.request import Posterior, Result
from lamprey.plan.requests.ensembles import (
    EnsembleRuns,
    Explained,
    FindEffects,
    FindSensitivity,
    MapEffects,
    RunChunk,
    Sweep,
)
from lamprey.plan.requests.fits import FitModel
from lamprey.plan.requests.invasion import FindInvasion
from lamprey.plan.requests.metrics import Contrast, Gather, Measure, ScenarioRuns, Summarise
from lamprey.plan.requests.scenarios import GenerateScenario, Simulate, TakeSnapshot
from lamprey.plan.requests.stability import (
    ContinueBranches,
    EarlierSearch,
    FindAttractors,
    FindStability,
)

MAX_CHUNKS = 20_000


class StudyJobs:
    """Adds a study's jobs, and keeps by name the requests whose results later stages read."""

    def __init__(self, resolved: ResolvedStudy, config: Config, jobs: Jobs) -> None:
        self.resolved, self.config, self.add = resolved, config, jobs.add
        self.name = resolved.name
        self.fits: dict[str, FitModel] = {}
        self.measures: dict[str, Measure] = {}
        self.snapshots: dict[str, TakeSnapshot] = {}
        self.stabilities: dict[str, FindStability] = {}
        self.attractors: dict[str, FindAttractors] = {}
        self.sweeps: dict[str, Sweep] = {}
        self.continuations: dict[str, ContinueBranches] = {}
        self.effects: dict[str, FindEffects] = {}
        self.maps: dict[str, MapEffects] = {}
        self.sensitivities: dict[str, FindSensitivity] = {}
        self.tables: dict[str, Result] = {}
        """Those that cover the whole study."""
        self.lead_figures: list[str] = []
        """The names of its best figures, in order. All of them are drawn by default."""
        self._bare_models: dict[tuple[int, str], Model] = {}
        self._fits_in_use = FitsInUse(resolved)
        study = resolved.study
        for name in sorted(study.fits):
            self._fit(name)
        self._summaries([self._scenario(name) for name in resolved.scenario_names])
        for name in sorted(study.sweeps):
            self._sweep(name)
        for name in sorted(study.ensembles):
            self._ensemble(name)
        self._gather()

    def bare(self, experiment: Experiment) -> Experiment:
        key = id(experiment.model), " ".join(experiment.arms)  # the study keeps each variant alive
        if key not in self._bare_models:
            self._bare_models[key] = equations_only(experiment.model, experiment.arms)
        conditions = experiment.conditions.replace(step=None)  # only trajectories have rows
        bare = experiment.replace(model=self._bare_models[key], conditions=conditions)
        return self._fits_in_use.on_calendar(bare)

    def posteriors(self, designs: Iterable[Design]) -> dict[str, Posterior]:
        found = {}
        for design in designs:
            if fit := design.posterior:
                group = self._fits_in_use.group(design)
                found[design.posterior_key] = Posterior(self.fits[fit].posterior, group)
        return found

    def _posterior(self, design: Design) -> Posterior | None:
        return self.posteriors([design]).get(design.posterior_key)

    def _fit(self, name: str) -> None:
        fit, path = resolve_fit(self.resolved, name), data_file(self.resolved, name)
        with path.open("rb") as file:  # by content, whatever its modification time
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        request = FitModel(
            self.name,
            name,
            models=models_of_fit(self.resolved, fit),
            fit=fit.replace(about="", table=fit.table.replace(file=path.as_posix())),
            table_sha256=digest,
            seed=self.resolved.seed("fits", name),
        )
        self.fits[name] = self.add(request)

    def _scenario(self, name: str) -> ScenarioRuns:
        resolved, study = self.resolved, self.name
        scenario, model = resolved.scenario(name), resolved.model
        experiment = self.bare(resolved.experiment(scenario))
        design = experiment.design
        defaults = {
            key: value for key, value in model.parameter_values.items() if key in model.parameters
        }
        draws = self.add(
            GenerateScenario(study, name, design, defaults, self._posterior(design))
        ).draws
        with_step = experiment.conditions.replace(step=scenario.step or model.time.step)
        with_rows = experiment.replace(conditions=with_step)
        simulated = self.add(Simulate(study, name, with_rows, draws))
        measuring = resolved.measuring(scenario, resolved.metric_names(scenario, stability=False))
        runs = draws, simulated.trajectories, simulated.courses
        self.measures[name] = self.add(Measure(study, name, measuring, with_rows, *runs))
        tables = [self.measures[name].metrics]
        if model.facts.has_units:
            self.snapshots[name] = self.add(TakeSnapshot(study, name, experiment, draws))
        elif scenario.stability:
            calm = experiment.replace(conditions=_calm(experiment.conditions))
            box = start_design(resolved, scenario)
            self.stabilities[name] = self.add(FindStability(study, name, calm, box, draws))
            tables.append(self.stabilities[name].metrics)
        if seeks_attractors(resolved, scenario):
            self._attractors(name, experiment, draws)
        if asked := set(resolved.invasion_metrics(scenario)) & set(resolved.study.metrics):
            invading = resolved.measuring(scenario, asked)
            tables.append(self.add(FindInvasion(study, name, experiment, invading, draws)).metrics)
        return ScenarioRuns(name, design, tables, measuring.measures)

    def _attractors(self, name: str, experiment: Experiment, draws: Result) -> None:
        box = start_design(self.resolved, self.resolved.scenario(name))
        calm = experiment.replace(conditions=_calm(experiment.conditions))
        same = [
            EarlierSearch(other.attractors, other.basins)
            for other in self.attractors.values()
            if other.box == box and _for_the_long_run(other.experiment) == _for_the_long_run(calm)
        ]
        request = FindAttractors(self.name, name, calm, box, draws, same[0] if same else None)
        self.attractors[name] = self.add(request)

    def _summaries(self, scenarios: list[ScenarioRuns]) -> None:
        arms = self.resolved.arms
        weights = list(self.resolved.contrasts(arms).items())
        self.tables["metrics"] = self.add(Summarise(self.name, arms, scenarios)).metrics
        self.tables["contrasts"] = self.add(Contrast(self.name, arms, scenarios, weights)).contrasts

    def _sweep(self, name: str) -> None:
        resolved, sweep = self.resolved, self.resolved.study.sweeps[name]
        scenario = resolved.scenario(sweep.scenario, sweep.variant)
        experiment = self.bare(swept := resolved.sweep(name))
        axes, posterior = experiment.design.axes, self._posterior(experiment.design)
        # The Lyapunov exponent costs some twenty runs, so it is taken only where it is asked for.
        metrics = set(resolved.metric_names(scenario, scenario.stability))
        metrics.discard(f"{COMMUNITY}.{LYAPUNOV}")
        metrics.difference_update(resolved.invasion_metrics(scenario))  # and so are these
        metrics.update(sweep.metrics or resolved.shown_metrics)
        if sweep.target:
            metrics.add(sweep.target.metric)
        measuring = resolved.measuring(scenario, metrics)
        self.sweeps[name] = self.add(
            Sweep(self.name, name, experiment, measuring, sweep.target, posterior)
        )
        wanted = resolved.has_stability and sweep.continuation and scenario.stability
        if wanted and _moves_equilibria(swept):
            calm = self.bare(resolved.experiment(scenario)).replace(
                conditions=_calm(experiment.conditions)
            )
            is_sought = seeks_attractors(resolved, scenario)
            box = start_design(resolved, scenario) if is_sought else Design()
            self.continuations[name] = self.add(
                ContinueBranches(self.name, name, calm, axes, posterior, box)
            )

    def _ensemble(self, name: str) -> None:
        resolved, ensemble = self.resolved, self.resolved.study.ensembles[name]
        experiment = self.bare(resolved.ensemble(name, self.config.sample_scale))
        design, arms = experiment.design, experiment.arms
        measuring = resolved.measuring(
            resolved.scenario_of(ensemble), resolved.ensemble_metrics(name)
        )
        chunks = list(self._chunks(name, experiment, measuring))
        runs = EnsembleRuns(design, arms, chunks, measuring.measures)
        weights = list(resolved.contrasts(arms).items())
        if design.method != "morris":  # whose points are no fair sample
            self.effects[name] = self.add(FindEffects(self.name, name, runs, weights))
        if len(design.axes) == 2:
            self.maps[name] = self.add(MapEffects(self.name, name, runs, weights))
        references = ensemble.explain
        if not references and design.method in ("saltelli", "morris"):
            metrics = ensemble.metrics or resolved.shown_metrics
            outcomes = [metric for metric in metrics if split_metric(metric)[1] != "failure"]
            references = outcomes or metrics
        if references:
            explain = [Explained(*resolved.side(reference, arms)) for reference in references]
            self.sensitivities[name] = self.add(FindSensitivity(self.name, name, runs, explain))

    def _chunks(self, name: str, experiment: Experiment, measuring: Measuring) -> Iterator[Result]:
        design = experiment.design
        size = max(1, self.config.chunk_size // len(experiment.arms))
        if design.rows / size > MAX_CHUNKS:
            raise Misfit(
                ("ensembles", name),
                f"needs more than the limit of {MAX_CHUNKS:,} jobs. Raise the config's chunk_size.",
            )
        posterior = self._posterior(design)
        for start in range(0, design.rows, size):
            stop = min(start + size, design.rows)
            needed = experiment.replace(design=_up_to(design, stop))
            yield self.add(
                RunChunk(self.name, name, start, stop, needed, measuring, posterior)
            ).runs

    def _gather(self) -> None:
        sweeps, effects = self.sweeps.values(), self.effects.values()
        parts_of = {
            "equilibria": [request.equilibria for request in self.stabilities.values()],
            "bifurcations": [request.bifurcations for request in self.continuations.values()],
            "attractors": [request.attractors for request in self.attractors.values()],
            "sweeps": [request.points for request in sweeps],
            "thresholds": [request.thresholds for request in sweeps if request.target],
            "ensembles": [request.metrics for request in effects],
            "effects": [request.effects for request in effects],
            "sensitivity": [request.indices for request in self.sensitivities.values()],
            "fits": [request.estimates for request in self.fits.values()],
            "modes": [request.modes for request in self.fits.values()],
            "forecasts": [request.scores for request in self.fits.values()],
        }
        for table, parts in parts_of.items():
            if parts or (table in ("bifurcations", "attractors") and self.resolved.has_stability):
                self.tables[table] = self.add(Gather(self.name, table, parts)).table


def _moves_equilibria(sweep: Experiment) -> bool:
    """Whether there are any, and the equations of some arm use the swept parameter."""
    model, (swept,) = sweep.model, sweep.design.axes
    used = set().union(*(equations_of(model, arm).names_in_use for arm in sweep.arms))
    is_used = not used.isdisjoint(model.shapes.elements(swept))
    return is_used and whole_of(swept) in model.parameters and "t" not in used


def _calm(conditions: Conditions) -> Conditions:
    return conditions.replace(noise={}, pulse=[], press=[], demographic=False)


def _for_the_long_run(calm: Experiment) -> Experiment:
    """Without what cannot change where its runs end. A held mean does depend on their length."""
    design = calm.design
    if not (design.vary or design.posterior):
        design = Design(values=design.values)
    holds = any(calm.model.arms[arm].hold for arm in calm.arms)
    return calm.replace(design=design, conditions=calm.conditions if holds else Conditions())


def _up_to(design: Design, rows: int) -> Design:
    """A Sobol sequence's rows do not depend on its length, so more samples rerun no chunk."""
    if design.method in ("sobol", "saltelli", "morris") and not design.axes:
        return design.replace(samples=math.ceil(rows / design.rows_per_sample))
    return design
