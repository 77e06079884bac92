"""The jobs that compute one study's tables."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lamprey.config.base import Misfit
from lamprey.config.model.file import Arm, Model, Parameter, State
from lamprey.config.study.checks import data_file, resolve_fit
from lamprey.config.study.claim_sources import claim_sources
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.file import Config
from lamprey.config.study.measures import COMMUNITY, LYAPUNOV, split_metric
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.plan.job import Job, Result
from lamprey.plan.layout import GATHERED

MAX_CHUNKS = 20_000


class StudyJobs:
    def __init__(self, resolved: ResolvedStudy, config: Config) -> None:
        self.resolved, self.config = resolved, config
        self.jobs: list[Job] = []
        # By the folder that it is in, such as "series", and then by its name.
        self.results: dict[str, dict[str, Result]] = defaultdict(dict)
        self.tables: dict[str, Result] = {}
        study = resolved.study
        for name in sorted(study.fits):
            self._fit(name)
        for name in resolved.scenario_names:
            self._scenario(name)
        self._summaries()
        for name in sorted(study.sweeps):
            self._sweep(name)
        for name in sorted(study.ensembles):
            self._ensemble(name)
        for name in sorted(study.claims):
            self._claim(name)
        self._gather()

    def add(
        self,
        stage: str,
        wildcards: Mapping[str, str],
        settings: Mapping[str, Any],
        inputs: Mapping[str, list[Result]] | None = None,
        user_files: Sequence[str] = (),
    ) -> Job:
        wildcards = {"study": self.resolved.name, **wildcards}
        job = Job(stage, wildcards, settings, inputs or {}, user_files)
        self.jobs.append(job)
        for index, path in enumerate(job.outputs):
            folder, *inside = path.split("/")[2:]
            if inside:
                self.results[folder][wildcards["name"]] = job[index]
            else:
                self.tables[folder.removesuffix(".parquet")] = job[index]
        return job

    def _posteriors(self, designs: Iterable[Design]) -> dict[str, list[Result]]:
        fits = {design.posterior for design in designs if design.posterior}
        return {f"posterior {fit}": [self.results["posteriors"][fit]] for fit in fits}

    def _fit(self, name: str) -> None:
        fit, path = resolve_fit(self.resolved, name), data_file(self.resolved, name)
        with path.open("rb") as file:  # by content, whatever its modification time
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        settings = {
            "model": equations_only(self.resolved.model, [str(fit.arm)]),
            "fit": fit.replace(about="", table=fit.table.replace(file=str(path))),
            "table_sha256": digest,
            "seed": self.resolved.seed("fits", name),
        }
        self.add("fit", {"name": name}, settings, user_files=[str(path)])

    def _scenario(self, name: str) -> None:
        resolved, named = self.resolved, {"name": name}
        scenario, model = resolved.scenario(name), resolved.model
        experiment = bare(resolved.experiment(scenario))
        defaults = {key: parameter.value for key, parameter in model.parameters.items()}
        draws = self.add(
            "generate_scenario",
            named,
            {"design": experiment.design, "defaults": defaults},
            self._posteriors([experiment.design]),
        )
        settings, inputs = {"experiment": experiment}, {"draws": [draws[0]]}
        runs = self.add("simulate", named, settings, inputs)
        measuring = resolved.measuring(scenario, resolved.metric_names(scenario, stability=False))
        self.add("measure", named, {"measuring": measuring}, {"trajectories": [runs[0]]})
        if model.space or model.agents:
            self.add("take_snapshot", named, settings, inputs)
        elif scenario.stability:
            calm = experiment.replace(conditions=_calm(experiment.conditions))
            self.add("find_stability", named, {"experiment": calm}, inputs)

    def _summaries(self) -> None:
        resolved = self.resolved
        inputs = {
            name: [
                self.results[own][name]
                for own in ("metrics", "stability")
                if name in self.results[own]
            ]
            for name in resolved.scenario_names
        }
        designs = [(name, resolved.experiment(resolved.scenario(name)).design) for name in inputs]
        settings = {"arms": resolved.arms, "scenarios": designs}
        self.add("summarise", {}, settings, inputs)
        self.add("contrast", {}, settings | self._contrasts(resolved.arms), inputs)

    def _contrasts(self, arms: list[str]) -> dict[str, Any]:
        return {"contrasts": list(self.resolved.contrasts(arms).items())}

    def _sweep(self, name: str) -> None:
        resolved, sweep = self.resolved, self.resolved.study.sweeps[name]
        experiment, scenario = bare(resolved.sweep(name)), resolved.scenario(sweep.scenario)
        # The Lyapunov exponent costs some twenty runs, so it is taken only where it is asked for.
        metrics = set(resolved.metric_names(scenario, scenario.stability))
        metrics -= {f"{COMMUNITY}.{LYAPUNOV}"}
        metrics |= {*(sweep.metrics or resolved.shown_metrics)}
        metrics |= {sweep.target.metric} if sweep.target else set()
        settings = {
            "name": name,
            "experiment": experiment,
            "measuring": resolved.measuring(scenario, metrics),
            "target": sweep.target,
        }
        self.add("sweep", {"name": name}, settings, self._posteriors([experiment.design]))
        design, used = experiment.design, resolved.equation_names
        moves_equilibria = design.axes.keys() <= used & resolved.model.parameters.keys()
        wanted = resolved.has_stability and sweep.continuation and scenario.stability
        if wanted and moves_equilibria and "t" not in used:
            calm = bare(resolved.experiment(scenario)).replace(
                conditions=_calm(experiment.conditions)
            )
            settings = {"name": name, "experiment": calm, "axes": design.axes}
            self.add("continue_branches", {"name": name}, settings, self._posteriors([design]))

    def _ensemble(self, name: str) -> None:
        resolved, ensemble, named = (
            self.resolved,
            self.resolved.study.ensembles[name],
            {"name": name},
        )
        experiment = bare(resolved.ensemble(name, self.config.sample_scale))
        design, arms = experiment.design, experiment.arms
        scenario = resolved.scenario(ensemble.scenario)
        measuring = resolved.measuring(scenario, resolved.ensemble_metrics(name))
        size = max(1, self.config.chunk_size // len(arms))
        if design.rows / size > MAX_CHUNKS:
            raise Misfit(
                ("ensembles", name),
                f"needs more than the limit of {MAX_CHUNKS:,} jobs. Raise the config's chunk_size.",
            )
        chunks = []
        for start in range(0, design.rows, size):
            stop, own = min(start + size, design.rows), design
            if design.method in ("sobol", "saltelli") and not design.axes:
                # A Sobol sequence's rows do not depend on its length, so neither does a chunk.
                own = design.replace(samples=-(-stop // design.rows_per_sample))
            settings = {
                "experiment": experiment.replace(design=own),
                "measuring": measuring,
                "rows": [start, stop],
            }
            wildcards = named | {"rows": f"{start}-{stop}"}
            chunks.append(self.add("run_chunk", wildcards, settings, self._posteriors([design]))[0])
        inputs, shared = {"chunks": chunks}, {"name": name, "design": design, "arms": arms}
        if design.method != "morris":  # whose points are no fair sample
            self.add("find_effects", named, shared | self._contrasts(arms), inputs)
        if len(design.axes) == 2:
            self.add("map_effects", named, shared | self._contrasts(arms), inputs)
        references = ensemble.explain
        if not references and design.method in ("saltelli", "morris"):
            metrics = ensemble.metrics or resolved.shown_metrics
            references = [own for own in metrics if split_metric(own)[1] != "failure"] or metrics
        if references:
            explain = [resolved.side(reference, arms) for reference in references]
            self.add("find_sensitivity", named, shared | {"explain": explain}, inputs)

    def _claim(self, name: str) -> None:
        sources = claim_sources(self.resolved, name)
        if sources:
            settings = {
                "sources": [own.replace(experiment=bare(own.experiment)) for own in sources]
            }
            inputs = self._posteriors(own.drawn for own in sources)
            self.add("collect_evidence", {"name": name}, settings, inputs)

    def _gather(self) -> None:
        sweeps = self.resolved.study.sweeps
        for table in GATHERED:
            parts = self.results[table]
            if table == "thresholds":
                parts = {name: part for name, part in parts.items() if sweeps[name].target}
            if parts or (table == "bifurcations" and self.resolved.has_stability):
                self.add(
                    "gather", {"name": table}, {"table": table}, {"parts": list(parts.values())}
                )


def _calm(conditions: Conditions) -> Conditions:
    return conditions.replace(noise={}, pulse=[], press=[])


def bare(experiment: Experiment) -> Experiment:
    return experiment.replace(model=equations_only(experiment.model, experiment.arms))


def equations_only(model: Model, arms: list[str]) -> Model:
    """The model without its prose, its ranges and its unused arms, none of which changes a run."""
    described = {"about", "origin", "range", "scale"}
    return Model.model_construct(
        kind=model.kind,
        time=model.time.replace(label="Time"),
        space=model.space,
        agents=model.agents,
        extinction_threshold=model.extinction_threshold,
        parameters={
            n: Parameter.model_construct(value=p.value) for n, p in model.parameters.items()
        },
        definitions=model.definitions,
        states={
            name: State.model_construct(**state.model_dump(exclude=described))
            for name, state in model.states.items()
        },
        arms={
            name: Arm.model_construct(set=arm.set, define=arm.define, hold=sorted(arm.hold))
            for name, arm in model.arms.items()
            if name in (model.first_arm, *arms)
        },
    )
