"""Refuse a run that its model's delays, events, forcings or flows do not allow."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.model.diffusion import check_diffusion
from lamprey.config.model.expression import names_of
from lamprey.config.model.file import BASE, Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.process_checks import (
    check_demographic,
    check_forcings_cover,
    check_timing,
)
from lamprey.config.model.timing import timings_of
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Design, Experiment

MAX_NOISY_YEARS = 10_000
# Shares of a range. The middle one is unlikely to give a whole number by accident.
_PROBES = (0.01, 0.3819660112501, 0.99)


def check_variant(model: Model, variant: str | None, keys: Keys) -> None:
    known = [BASE, *model.variants]
    require_known((*keys, "variant"), variant or BASE, known, "a variant of the model")


def check_experiment(experiment: Experiment, keys: Keys) -> None:
    model, conditions, design = experiment.model, experiment.conditions, experiment.design
    check_forcings_cover(model, conditions.stop or model.time.stop, keys)
    changed = [*conditions.noise, *(name for press in conditions.press for name in press.set)]
    for arm in experiment.arms:
        if conditions.demographic:
            check_demographic(model, design.values | model.arms[arm].set, (*keys, "demographic"))
        check_run_diffusion(model, arm, design.values, design.factors, keys)
        if timed := _timing_parameters(model, arm).intersection(model.shapes.elements(*changed)):
            raise Misfit(
                keys,
                f"'{min(timed)}' sets a delay or the time of an event, which must stay the same "
                "throughout a run. Take it out of 'noise' and 'press'.",
            )
        check_design_timing(model, arm, design, conditions.stop or model.time.stop, keys)


def check_run_diffusion(
    model: Model, arm: str, stated: Mapping[str, float], varied: Collection[str], keys: Keys
) -> None:
    """`varied` are the names whose values differ from run to run."""
    spread, unknown = model.shapes.spread, set(model.shapes.elements(*varied))
    values = model.parameter_values | spread(stated)
    known = {name: value for name, value in values.items() if name not in unknown}
    try:
        check_diffusion(equations_of(model, arm), known | spread(model.arms[arm].set))
    except Misfit as misfit:
        raise Misfit(keys, f"in {'.'.join(map(str, misfit.keys))}, {misfit}") from None


def check_design_timing(model: Model, arm: str, design: Design, stop: float, keys: Keys) -> None:
    if not (timed := _timing_parameters(model, arm)):
        return
    spread, set_by_arm = model.shapes.spread, model.arms[arm].set
    for probe in _values_to_try(design, model, timed):
        values = spread(design.values | probe) | spread(set_by_arm)
        try:
            check_timing(model, equations_of(model, arm), values, stop)
        except Misfit as misfit:
            place = ".".join(map(str, misfit.keys))
            hint = " To use any value in a map, write round(...) around it in the model."
            is_drawn = model.facts.is_discrete and probe
            raise Misfit(keys, f"in {place}, {misfit}{hint if is_drawn else ''}") from None


def _timing_parameters(model: Model, arm: str) -> set[str]:
    timings = timings_of(equations_of(model, arm))
    return set().union(*(names_of(timing.formula.tree) for timing in timings))


def _values_to_try(design: Design, model: Model, timed: set[str]) -> Iterator[dict[str, float]]:
    yield {}
    points: Mapping[str, Iterable[float]] = {
        **{name: _inside(distribution) for name, distribution in design.vary.items()},
        **design.axes,
    }
    for name, values in points.items():
        if not timed.isdisjoint(model.shapes.elements(name)):
            yield from ({name: value} for value in values)


def _inside(distribution: Distribution) -> list[float]:
    """A bell's tails are left to the runs, which end with a status."""
    if distribution.normal or distribution.lognormal or not distribution.range:
        return []
    low, high = distribution.range
    return [low + (high - low) * share for share in _PROBES]
