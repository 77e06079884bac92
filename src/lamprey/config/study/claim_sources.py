"""Resolve a claim's quantities to the scenarios and sweeps that give them."""

from typing import NamedTuple

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.study.claim import Claim, Quantity
from lamprey.config.study.evidence import Reading, Source
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.resolve import ResolvedStudy


class _Place(NamedTuple):
    """Where a quantity is measured. Names that do not apply are empty, so that places sort."""

    scenario: str
    sweep: str


def claim_sources(resolved: ResolvedStudy, name: str) -> list[Source]:
    claim = resolved.study.claims[name]
    readings: dict[_Place, dict[str, Reading]] = {}
    for label, quantity in sorted(claim.let.items()):
        keys = ("claims", name, "let", label)
        place = _place_of(resolved, claim, quantity, keys)
        _, weights, metric = resolved.side(quantity.of, resolved.arms, keys)
        known = resolved.metric_names(resolved.scenario(place.scenario or None))
        require_known(keys, metric, known, "a metric")
        bare = Quantity(**quantity.model_dump(exclude={"scenario", "sweep"}))
        reading = Reading(quantity=bare, weights=weights, metric=metric)
        readings.setdefault(place, {})[label] = reading

    experiments = {place: _experiment_at(resolved, place) for place in sorted(readings)}
    # All sources get the same draws, so a value that one of them fixes is varied in none.
    merged = _merged([experiment.design for experiment in experiments.values()])
    vary = resolved.drawn_over(merged, claim.vary, ("claims", name, "vary"))
    seed, sources = resolved.seed("claims", name), []
    for place, experiment in experiments.items():
        read_here = readings[place].values()
        arms = resolved.order([arm for reading in read_here for arm in reading.weights])
        metrics = [reading.metric for reading in read_here]
        sources.append(
            Source(
                experiment=experiment.replace(arms=arms),
                drawn=experiment.design.replace(vary=vary, samples=claim.samples, seed=seed),
                measuring=resolved.measuring(resolved.scenario(place.scenario or None), metrics),
                readings=readings[place],
            )
        )
    return sources


def _place_of(resolved: ResolvedStudy, claim: Claim, quantity: Quantity, keys: Keys) -> _Place:
    study = resolved.study
    given = quantity if quantity.scenario or quantity.sweep else claim
    if given.scenario and given.sweep:
        raise Misfit(keys, "has both a scenario and a sweep. Keep one.")
    if given.sweep:
        require_known(keys, given.sweep, study.sweeps, "a sweep of this study")
        (points,) = resolved.sweep(given.sweep).design.axes.values()
        low, high = quantity.over or (points[0], points[-1])
        if not any(low <= point <= high for point in points):
            raise Misfit((*keys, "over"), "holds no point of the sweep. Widen it.")
        return _Place(study.sweeps[given.sweep].scenario or "", given.sweep)
    if quantity.over or quantity.take != "mean":
        raise Misfit(keys, "'over' and 'take' need a sweep. Name one, or remove them.")
    scenario = given.scenario or resolved.scenario_names[0]
    require_known(keys, scenario, study.scenarios, "a scenario of this study")
    return _Place(scenario, "")


def _experiment_at(resolved: ResolvedStudy, place: _Place) -> Experiment:
    if place.sweep:
        return resolved.sweep(place.sweep)
    return resolved.experiment(resolved.scenario(place.scenario))


def _merged(designs: list[Design]) -> Design:
    merged = Design()
    for design in designs:
        merged = Design(
            values=merged.values | design.values,
            axes=merged.axes | design.axes,
            vary=merged.vary | design.vary,
            posterior=merged.posterior or design.posterior,
        )
    return merged
