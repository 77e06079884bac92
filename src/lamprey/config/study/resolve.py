"""Join a study to its model: fill in the defaults, and refuse what does not fit."""

import hashlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.document import Document
from lamprey.config.model.checks import check_values
from lamprey.config.model.file import BASE, Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.indices import Shapes, laid_over, whole_of
from lamprey.config.study import metric_names as names
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.contrasts import Weights, contrasts_among, in_display_order
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.file import Ensemble, Scenario, Study
from lamprey.config.study.fit_values import as_fitted, from_posterior, held
from lamprey.config.study.measures import Measuring
from lamprey.config.study.metric_names import COMMUNITY, split_metric, split_side

RANDOM_REPLICATES = 64
MOST_SHOWN = 6  # species, and measures, in the figures of a study that names no metrics

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class ResolvedStudy:
    name: str
    study: Study
    model: Model
    document: Document

    @classmethod
    def of_model(cls, model: Model, study: Study | None = None) -> "ResolvedStudy":
        """For a model that has no study file. By default, as if it had an empty one."""
        return cls("model", study or Study(), model, Document("model"))

    @property
    def title(self) -> str:
        return self.study.title or self.model.title or self.name

    @cached_property
    def arms(self) -> list[str]:
        return self.order(self.study.arms or list(self.model.arms))

    @property
    def drawn_arms(self) -> list[str]:
        return self.order(self.study.drawn_arms or self.arms)

    def order(self, arms: list[str]) -> list[str]:
        return in_display_order(self.model.first_arm, arms)

    def contrasts(self, arms: list[str]) -> dict[str, Weights]:
        return contrasts_among(arms, self.study.contrasts)

    @cached_property
    def scenario_names(self) -> list[str]:
        return sorted(self.study.scenarios, key=lambda name: (name != "baseline", name))

    @cached_property
    def subjects(self) -> list[str]:
        return [*sorted(self.model.species), COMMUNITY] if self.model.species else []

    @cached_property
    def series_names(self) -> set[str]:
        derived = [*self.subjects, "shannon"] if self.subjects else []
        return {*self.model.state_names, *self.model.definition_names, *derived}

    @property
    def has_stability(self) -> bool:
        return self.model.facts.has_equilibria

    def scenario(
        self, name: str | None, variant: str | None = None, fit: str | None = None
    ) -> Scenario:
        """A scenario laid over the study's defaults, and both over the settings of its fit.

        A sweep or an ensemble may give a variant, and an ensemble a fit.
        """
        defaults = self.study.defaults
        own = Scenario() if name is None else self.study.scenarios[name]
        given = {key: getattr(own, key) for key in own.model_fields_set}
        given["set"] = laid_over(defaults.set, own.set)
        scenario = defaults.replace(**given | ({"variant": variant} if variant else {}))
        if fit and fit != scenario.fit:
            scenario = scenario.replace(fit=fit, group=None)
        if scenario.fit not in self.study.fits:
            return scenario
        keys = ("scenarios", name) if name else ("fits", scenario.fit, "groups")
        return as_fitted(self.model, self.study.fits[scenario.fit], scenario, keys)

    def scenario_of(self, ensemble: Ensemble) -> Scenario:
        return self.scenario(ensemble.scenario, ensemble.variant, ensemble.fit)

    def model_of(self, variant: str | None) -> Model:
        """With the variant's definitions."""
        return self._models[variant or BASE]

    @cached_property
    def _models(self) -> dict[str, Model]:
        model = self.model
        return {name: model.defined_as(model.variant(name)) for name in (BASE, *model.variants)}

    def stated_values(self, scenario: Scenario, fit: str | None) -> dict[str, float]:
        """The scenario's, over those of its variant that the fit does not estimate."""
        model, settings = self.model, self.study.fits.get(fit or "")
        fitted = from_posterior(model, settings, scenario) if settings else []
        return laid_over(held(model, model.variant(scenario.variant).set, fitted), scenario.set)

    def stop(self, scenario: Scenario) -> float:
        return scenario.stop or self.model.time.stop

    def metric_names(self, scenario: Scenario, stability: bool = True) -> list[str]:
        """Every metric that a run has, as subject.metric."""
        of_each = [*names.SERIES_METRICS, names.PERSISTENCE_TIME]
        if scenario.disturbance_ends is not None:
            of_each += names.DISTURBANCE_METRICS
        shared = [*(names.COMMUNITY_METRICS if self.subjects else ()), *names.OUTCOMES]
        shared.append(names.BELOW_ONE)
        if stability and self.has_stability:
            shared += [*names.EQUILIBRIUM_METRICS, names.LYAPUNOV]
        columns = [
            *(f"{subject}.{metric}" for subject in self.subjects for metric in of_each),
            *(f"{species}.{names.EXTINCTION}" for species in sorted(self.model.species)),
            *(f"{COMMUNITY}.{metric}" for metric in shared),
            *(self.invasion_metrics(scenario) if stability else ()),
            *self._measure_columns,
        ]
        return list(dict.fromkeys(columns))  # a measure may have a standard metric's name

    def invasion_metrics(self, scenario: Scenario) -> list[str]:
        """They take runs of their own, so a job finds only those that it is asked for."""
        if scenario.demographic or not self.has_stability:
            return []
        columns = (f"{species}.{names.INVASION_RATE}" for species in sorted(self.model.species))
        return [column for column in columns if column not in self._measure_columns]

    @cached_property
    def _measure_columns(self) -> list[str]:
        return sorted(f"{measure.subject}.{name}" for name, measure in self.study.measures.items())

    @cached_property
    def shown_metrics(self) -> list[str]:
        if self.study.metrics:
            return self.study.metrics
        shown = [f"{species}.mean" for species in sorted(self.model.species)[:MOST_SHOWN]]
        if self.model.species:
            shown += [f"{COMMUNITY}.cv", f"{COMMUNITY}.shannon"]
        shown += self._measure_columns[:MOST_SHOWN]
        return shown or [f"{COMMUNITY}.failure"]

    def measuring(self, scenario: Scenario, metrics: Iterable[str]) -> Measuring:
        kept = sorted(set(metrics))
        wanted = {split_metric(column)[1] for column in kept}
        has_measures = not wanted.isdisjoint(self.study.measures)
        return Measuring(
            species={name: sorted(states) for name, states in self.model.species.items()},
            outside_community=sorted(self.model.outside_community),
            window=scenario.window,
            rare_below=self.study.rare_below,
            disturbance_ends=scenario.disturbance_ends,
            measures={
                name: measure.replace(about="")
                for name, measure in self.study.measures.items()
                if name in wanted
            },
            shapes=self.model.shapes if has_measures else Shapes(),
            metrics=kept,
        )

    def side(self, reference: str, arms: list[str], keys: Keys = ()) -> tuple[str, Weights, str]:
        """The name and the weights of the arm or contrast in a reference, and its metric."""
        side, column = split_side(reference)
        sides = {arm: {arm: 1.0} for arm in arms} | self.contrasts(arms)
        require_known(keys, side or arms[0], sides, "an arm or a contrast here")
        return side or arms[0], sides[side or arms[0]], column

    def distributions(
        self, vary: dict[str, Distribution], fixed: Iterable[str], keys: Keys
    ) -> dict[str, Distribution]:
        """Fill in the model's ranges. `all` stands for every ranged value that is not fixed."""
        settable, vary = self.model.settable, dict(vary)
        if "all" not in settable and vary.pop("all", None) is not None:
            given_already = {*fixed, *vary}
            ranged = [n for n in self.model.ranged if given_already.isdisjoint({n, whole_of(n)})]
            vary = dict.fromkeys(ranged, Distribution()) | vary
        filled = {}
        for name, given in sorted(vary.items()):
            require_known((*keys, name), name, settable, "a parameter or an initial value")
            if not (given.range or given.normal or given.lognormal):
                if not settable[name].range:
                    raise Misfit((*keys, name), "has no range. Give one here or in the model file.")
                scale = given.scale if "scale" in given.model_fields_set else settable[name].scale
                given = Distribution(range=settable[name].range).replace(scale=scale)
                if scale == "log" and given.range and given.range[0] <= 0:
                    raise Misfit(
                        (*keys, name), "a log range must start above 0. Give one that does."
                    )
            state = self.model.states.get(whole_of(name))
            if given.normal and not given.range and state and state.species:
                given = given.replace(range=(0.0, 1e300))  # a population is never negative
            if given.range:
                check_values(self.model, {name: given.range[0]}, keys)
            filled[name] = given
        return filled

    def drawn_over(
        self, base: Design, asked: dict[str, Distribution] | None, keys: Keys
    ) -> dict[str, Distribution]:
        """What varies in draws over a scenario: what is asked, and what the scenario varies.

        By default that is `all`, unless a fit gives the values.
        """
        if asked is None:
            asked = {} if base.posterior else {"all": Distribution()}
        return base.vary | self.distributions(asked, [*base.values, *base.axes, *base.vary], keys)

    def seed(self, *names: str) -> int:
        text = repr((self.study.seed, self.name, names))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])

    def experiment(self, scenario: Scenario, keys: Keys = ()) -> Experiment:
        """Scenarios share their random numbers, so that they too can be compared in pairs."""
        model, values = self.model_of(scenario.variant), self.stated_values(scenario, scenario.fit)
        draws = any(equations_of(model, arm).draws for arm in self.arms)
        by_chance = bool(scenario.noise) or scenario.demographic or draws or model.facts.is_random
        is_random = by_chance or scenario.vary or scenario.fit
        conditions = {key: getattr(scenario, key) for key in Conditions.model_fields}
        design = Design(
            values=values,
            vary=self.distributions(scenario.vary, values, (*keys, "vary")),
            samples=scenario.replicates or (RANDOM_REPLICATES if is_random else 1),
            seed=self.seed("scenarios"),
            posterior=scenario.fit,
            group=scenario.group,
            random=by_chance,
        )
        return Experiment(
            model=model, arms=self.arms, conditions=Conditions(**conditions), design=design
        )

    def sweep(self, name: str) -> Experiment:
        sweep = self.study.sweeps[name]
        swept = sweep.vary or name
        given = Distribution(**sweep.model_dump(include={"range", "scale"}, exclude_unset=True))
        span = self.distributions({swept: given}, (), ("sweeps", name))[swept]
        base = self.experiment(self.scenario(sweep.scenario, sweep.variant))
        design = base.design.replace(
            axes={swept: _points(span, sweep.points)},
            values=without(base.design.values, [swept]),
            vary=without(base.design.vary, [swept]),
            independent=sweep.independent,
        )
        return base.replace(design=design)

    def ensemble(self, name: str, scale: float = 1) -> Experiment:
        ensemble, keys = self.study.ensembles[name], ("ensembles", name, "vary")
        base = self.experiment(self.scenario_of(ensemble))
        fit = base.design.posterior
        if ensemble.design == "grid":  # the scenario's own draws are its replicates
            vary = self.distributions(
                ensemble.vary or {"all": Distribution()}, base.design.values, keys
            )
        else:
            vary = self.drawn_over(base.design, ensemble.vary or None, keys)
        if not vary and not (fit and ensemble.design in ("sobol", "latin_hypercube")):
            raise Misfit(
                keys, "nothing varies. Name values here, or give ranges in the model file."
            )
        design = base.design.replace(
            values=without(base.design.values, vary),
            seed=self.seed("ensembles", name),
        )
        if ensemble.design != "grid":
            samples = max(2, round(ensemble.samples * scale))
            design = design.replace(method=ensemble.design, vary=vary, samples=samples)
        elif any(spread.normal or spread.lognormal for spread in vary.values()):
            raise Misfit(
                keys, "a grid needs plain ranges. Replace normal and lognormal by a range."
            )
        elif not 2 <= ensemble.samples <= 10_000:
            raise Misfit(keys[:2], "a grid is limited to 2 to 10,000 samples an axis. Change them.")
        else:
            axes = {varied: _points(span, ensemble.samples) for varied, span in vary.items()}
            design = design.replace(axes=axes, vary=without(design.vary, axes))
        return base.replace(design=design, arms=self.order(ensemble.arms or self.arms))

    def ensemble_metrics(self, name: str) -> list[str]:
        ensemble, answers = self.study.ensembles[name], self.study.answers
        metrics = [*(ensemble.metrics or self.shown_metrics)]
        metrics += [split_side(reference)[1] for reference in ensemble.explain]
        if answers and answers.ensemble == name:
            metrics += answers.columns
        return list(dict.fromkeys(metrics + [f"{COMMUNITY}.{name}" for name in names.OUTCOMES]))


def without(entries: dict[str, Entry], names: Collection[str]) -> dict[str, Entry]:
    return {name: value for name, value in entries.items() if name not in names}


def _points(span: Distribution, count: int) -> list[float]:
    assert span.range is not None
    (low, high), shares = span.range, [index / (count - 1) for index in range(count)]
    if span.scale == "log":
        return [float(f"{low * (high / low) ** share:.14g}") for share in shares]
    return [float(f"{low + (high - low) * share:.14g}") for share in shares]
