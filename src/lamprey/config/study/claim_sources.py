"""Resolve a claim's quantities to the scenarios and sweeps that give them."""

from lamprey.config.base import Misfit, require_known
from lamprey.config.study.claim import Quantity
from lamprey.config.study.evidence import Reading, Source
from lamprey.config.study.experiment import Design
from lamprey.config.study.resolve import ResolvedStudy


def claim_sources(resolved: ResolvedStudy, name: str) -> list[Source]:
    study, claim = resolved.study, resolved.study.claims[name]
    grouped: dict[tuple[str, str], dict[str, Reading]] = {}
    for label, quantity in sorted(claim.let.items()):
        keys = ("claims", name, "let", label)
        place = quantity if quantity.scenario or quantity.sweep else claim
        if place.scenario and place.sweep:
            raise Misfit(keys, "has both a scenario and a sweep. Keep one.")
        if place.sweep:
            require_known(keys, place.sweep, study.sweeps, "a sweep of this study")
            (points,) = resolved.sweep(place.sweep).design.axes.values()
            low, high = quantity.over or (points[0], points[-1])
            if not any(low <= point <= high for point in points):
                raise Misfit((*keys, "over"), "holds no point of the sweep. Widen it.")
            scenario = study.sweeps[place.sweep].scenario
        elif quantity.over or quantity.take != "mean":
            raise Misfit(keys, "'over' and 'take' need a sweep. Name one, or remove them.")
        else:
            scenario = place.scenario or resolved.scenario_names[0]
            require_known(keys, scenario, study.scenarios, "a scenario of this study")
        _, weights, metric = resolved.side(quantity.of, resolved.arms, keys)
        require_known(keys, metric, resolved.metric_names(resolved.scenario(scenario)), "a metric")
        bare = Quantity(**quantity.model_dump(exclude={"scenario", "sweep"}))
        reading = Reading(quantity=bare, weights=weights, metric=metric)
        grouped.setdefault((scenario or "", place.sweep or ""), {})[label] = reading

    experiments = {
        (scenario, sweep): resolved.sweep(sweep)
        if sweep
        else resolved.experiment(resolved.scenario(scenario))
        for scenario, sweep in sorted(grouped)
    }
    # All sources get the same draws, so a value that one of them fixes is varied in none.
    designs = [own.design for own in experiments.values()]
    merged = Design(
        values={n: value for own in designs for n, value in own.values.items()},
        axes={n: points for own in designs for n, points in own.axes.items()},
        vary={n: spread for own in designs for n, spread in own.vary.items()},
        posterior=next((own.posterior for own in designs if own.posterior), None),
    )
    vary = resolved.drawn_over(merged, claim.vary, ("claims", name, "vary"))
    sources = []
    for (scenario, sweep), experiment in experiments.items():
        readings = grouped[scenario, sweep]
        arms = resolved.order([arm for own in readings.values() for arm in own.weights])
        metrics = [reading.metric for reading in readings.values()]
        seed = resolved.seed("claims", name)
        sources.append(
            Source(
                experiment=experiment.replace(arms=arms),
                drawn=experiment.design.replace(vary=vary, samples=claim.samples, seed=seed),
                measuring=resolved.measuring(resolved.scenario(scenario or None), metrics),
                readings=readings,
            )
        )
    return sources
