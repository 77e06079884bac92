"""The cases that test a study's answers. Each is the answers' own draws with one thing changed."""

import math
from collections.abc import Iterator

from lamprey.config.base import Misfit, Section, require_known
from lamprey.config.model.checks import check_time
from lamprey.config.model.expression import names_of
from lamprey.config.model.file import BASE
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.indices import laid_over, whole_of
from lamprey.config.study import metric_names as names
from lamprey.config.study.answers import AXES, REFERENCE, USUAL_CONTRAST, Answers, Axis
from lamprey.config.study.attractors import seeks_attractors, start_box
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.file import Ensemble, Scenario
from lamprey.config.study.measures import Measuring, measure_of
from lamprey.config.study.metric_names import COMMUNITY, split_metric
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.config.study.run_checks import MAX_NOISY_YEARS, check_experiment

LONG_RUN = 5  # times the study's own
# A case that could not change a metric would be no test of it.
_WITHOUT_CHANCE = (*names.EQUILIBRIUM_METRICS, names.LYAPUNOV)
_WITHOUT_WINDOW = (*_WITHOUT_CHANCE, *names.DISTURBANCE_METRICS)


class Case(Section):
    name: str
    experiment: Experiment
    measuring: Measuring


def tested_contrast(resolved: ResolvedStudy, answers: Answers) -> tuple[str, Weights] | None:
    """None if there is only one arm."""
    ensemble = resolved.study.ensembles[answers.ensemble] if answers.ensemble else Ensemble()
    contrasts = resolved.contrasts(resolved.order(ensemble.arms or resolved.arms))
    # Without a side to subtract, every case would agree.
    balanced = [name for name, weights in contrasts.items() if _sums_to_zero(weights)]
    if answers.contrast:
        keys = ("answers", "contrast")
        require_known(keys, answers.contrast, contrasts, "a contrast here")
        if answers.contrast not in balanced:
            raise Misfit(keys, "its weights do not add up to 0. Write them as in {a: 1, b: -1}.")
    for name in (answers.contrast, USUAL_CONTRAST, *balanced):
        if name and name in balanced:
            return name, contrasts[name]
    return None


def _sums_to_zero(weights: Weights) -> bool:
    return math.isclose(sum(weights.values()), 0, abs_tol=0.02) and any(weights.values())


def untested(resolved: ResolvedStudy, answers: Answers) -> Iterator[str]:
    """What a user might expect to be tested and is not, each with its reason."""
    if not (tested := tested_contrast(resolved, answers)):
        yield "their robustness is not tested, since that takes two arms to compare."
        return
    for _, case in Cases(resolved, answers, tested[1], sample_scale=1).candidates():
        if obstacle := _obstacle(case):
            yield f"the case '{case.name}' is left out: {obstacle}"


class Cases:
    def __init__(
        self, resolved: ResolvedStudy, answers: Answers, weights: Weights, sample_scale: float
    ) -> None:
        self._resolved, self._answers, self._scale = resolved, answers, sample_scale
        self._arms = resolved.order(list(weights))
        self._ensembles = resolved.study.ensembles
        self._ensemble = self._ensembles[answers.ensemble] if answers.ensemble else Ensemble()
        self.scenario = resolved.scenario(self._ensemble.scenario, self._ensemble.variant)
        self.searched = self._searched_scenario()
        metrics = list(answers.columns)
        if resolved.subjects:
            metrics.append(f"{COMMUNITY}.{names.BELOW_ONE}")
        self._measuring = resolved.measuring(self.scenario, metrics)
        if answers.ensemble:
            self._reference = self._fair_sample(answers.ensemble)
        else:
            self._reference = self._over_the_ranges()

    def _searched_scenario(self) -> str | None:
        """The first with the same conditions whose attractors are sought."""
        for name in self._resolved.scenario_names:
            scenario = self._resolved.scenario(name)
            is_alike = _runs_of(scenario) == _runs_of(self.scenario)
            if is_alike and seeks_attractors(self._resolved, scenario):
                return name
        return None

    def by_axis(self) -> dict[Axis, list[Case]]:
        """A case that the model or a limit does not allow is left out."""
        found: dict[Axis, list[Case]] = {"values": [self._case(REFERENCE, self._reference)]}
        for axis, case in self.candidates():
            if not _obstacle(case):
                found.setdefault(axis, []).append(case)
        return found

    def candidates(self) -> Iterator[tuple[Axis, Case]]:
        makers = {
            "values": self._other_values,
            "start": self._other_starts,
            "window": self._other_windows,
            "variant": self._variants,
            "chance": self._whole_animals,
        }
        for axis in AXES:
            for case in () if axis in self._answers.skip_axes else makers[axis]():
                if set(case.measuring.metrics).intersection(self._answers.columns):
                    yield axis, case

    def _case(self, name: str, experiment: Experiment) -> Case:
        return Case(name=name, experiment=experiment, measuring=self._measuring)

    def _capped(self, experiment: Experiment) -> Experiment:
        most = max(2, round(self._answers.samples * self._scale))
        design = experiment.design.replace(samples=min(experiment.design.samples, most))
        return experiment.replace(arms=self._arms, design=design)

    def _fair_sample(self, name: str) -> Experiment:
        """Of an ensemble's values, whatever its design. Of a Sobol sequence it is the start."""
        experiment = self._resolved.ensemble(name, self._scale)
        design = experiment.design
        spans = self._resolved.distributions(
            {axis: self._span_of(name, axis) for axis in design.axes}, (), ()
        )
        design = design.replace(
            method="sobol",
            axes={},
            vary=design.vary | spans,
            samples=design.points * design.samples,
        )
        return self._capped(experiment.replace(design=design))

    def _span_of(self, ensemble: str, axis: str) -> Distribution:
        return (self._ensembles[ensemble].vary or {}).get(axis, Distribution())

    def _over_the_ranges(self) -> Experiment:
        experiment = self._resolved.experiment(self.scenario)
        design = experiment.design
        design = design.replace(vary=self._resolved.drawn_over(design, None, ("answers",)))
        return self._capped(experiment.replace(design=design.replace(samples=10_000)))

    def _other_values(self) -> Iterator[Case]:
        yield self._case("stated", self._capped(self._resolved.experiment(self.scenario)))
        seen = [self._reference.design.vary]
        for name, ensemble in sorted(self._ensembles.items()):
            if self._resolved.scenario(ensemble.scenario, ensemble.variant) == self.scenario:
                experiment = self._fair_sample(name)
                if experiment.design.vary not in seen:
                    seen.append(experiment.design.vary)
                    yield self._case(f"ensemble {name}", experiment)

    def _other_starts(self) -> Iterator[Case]:
        if not self._resolved.has_stability:
            return
        scenario = self._resolved.scenario(self.searched) if self.searched else self.scenario
        box = start_box(self._resolved, scenario)
        if box := {name: box[name] for name in box if not self._is_set_by_an_arm(name)}:
            design = self._reference.design
            design = design.replace(vary=laid_over(design.vary, box))
            yield self._case("wide", self._reference.replace(design=design))

    def _is_set_by_an_arm(self, state: str) -> bool:
        """Through a parameter of its start. A drawn start would undo the arm."""
        model = self._reference.model
        elements, written = model.shapes.elements, equations_of(model, model.first_arm).states
        read = set().union(*(names_of(written[part].initial.tree) for part in elements(state)))
        return any(not read.isdisjoint(elements(*model.arms[arm].set)) for arm in self._arms)

    def _other_windows(self) -> Iterator[Case]:
        metrics = [metric for metric in self._measuring.metrics if self._follows_window(metric)]
        stop, conditions = self._resolved.stop(self.scenario), self._reference.conditions
        longer = self._reference.replace(conditions=conditions.replace(stop=LONG_RUN * stop))
        shortest = 1 if self._resolved.model.facts.is_discrete else 0
        for name, experiment, window in (
            ("first_half", self._reference, (0, stop / 2)),
            ("second_half", self._reference, (stop / 2, stop)),
            ("long_run", longer, (LONG_RUN * stop / 2, LONG_RUN * stop)),
        ):
            if window[0] + shortest <= window[1]:
                measuring = self._resolved.measuring(self.scenario.replace(window=window), metrics)
                yield Case(name=name, experiment=experiment, measuring=measuring)

    def _follows_window(self, metric: str) -> bool:
        if measure := measure_of(metric, self._resolved.study.measures):
            return measure.window is None
        return split_metric(metric)[1] not in _WITHOUT_WINDOW

    def _variants(self) -> Iterator[Case]:
        model, design = self._resolved.model, self._reference.design
        scenario = self._resolved.scenario_of(self._ensemble)  # with what its fit sets
        for name in (BASE, *sorted(model.variants)):
            if name == (scenario.variant or BASE):
                continue
            # Here the variant wins over what the study sets or draws, or it would test nothing.
            changed = model.variant(name).set
            vary = {
                drawn: distribution
                for drawn, distribution in design.vary.items()
                if drawn not in changed and whole_of(drawn) not in changed
            }
            experiment = self._reference.replace(
                model=self._resolved.model_of(name),
                design=design.replace(values=laid_over(scenario.set, changed), vary=vary),
            )
            yield self._case(name, experiment)

    def _whole_animals(self) -> Iterator[Case]:
        conditions = self._reference.conditions
        if self._reference.model.flows and not conditions.demographic:
            changed = self._reference.replace(conditions=conditions.replace(demographic=True))
            metrics = [
                metric
                for metric in self._measuring.metrics
                if split_metric(metric)[1] not in _WITHOUT_CHANCE
                or measure_of(metric, self._resolved.study.measures)
            ]
            measuring = self._resolved.measuring(self.scenario, metrics)
            yield Case(name="demographic", experiment=changed, measuring=measuring)


def _runs_of(scenario: Scenario) -> Scenario:
    """Without what leaves its runs as they are."""
    return scenario.replace(about="", stability=True, attractors=None)


def _obstacle(case: Case) -> str | None:
    model, conditions = case.experiment.model, case.experiment.conditions
    stop = conditions.stop or model.time.stop
    try:
        check_time(model, stop, None, ())  # a case writes no rows
        check_experiment(case.experiment, ())
    except Misfit as misfit:
        return str(misfit)
    if conditions.noise and stop > MAX_NOISY_YEARS:
        return f"noise is limited to {MAX_NOISY_YEARS:,} time units."
    return None
