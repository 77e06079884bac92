"""The values that a fit holds fixed, and the scenario that runs the model as it was fitted."""

from collections.abc import Collection

from lamprey.config.base import Keys, Misfit
from lamprey.config.model.file import BASE, Model
from lamprey.config.model.indices import laid_over, whole_of
from lamprey.config.study.file import Scenario
from lamprey.config.study.fit import Fit, Group

Values = dict[str, float]


def by_element(model: Model, values: Values, varying: Collection[str]) -> Values:
    """A whole is written out if one of its elements is among the `varying`."""
    wholes = {whole_of(name) for name in varying if name != whole_of(name)}
    spread = model.shapes.spread({name: values[name] for name in values if name in wholes})
    return spread | {name: values[name] for name in values if name not in wholes or name in varying}


def held(model: Model, values: Values, varying: Collection[str]) -> Values:
    """Those that the `varying` leave fixed."""
    others = {name: value for name, value in values.items() if name not in varying}
    return {n: value for n, value in by_element(model, others, varying).items() if n not in varying}


def held_by_groups(model: Model, fit: Fit) -> list[str]:
    """The elements that some group holds otherwise than the whole fit does."""
    usual = model.shapes.spread(_usual(model, fit))
    return sorted(
        {
            name
            for group in fit.groups.values()
            for name, value in model.shapes.spread(group.set).items()
            if name in model.settable and value != usual.get(name)
        }
    )


def _usual(model: Model, fit: Fit) -> Values:
    of_variant = model.variants[fit.variant].set if fit.variant in model.variants else {}
    return held(model, laid_over(of_variant, fit.set), fit.free)


def from_posterior(model: Model, fit: Fit, scenario: Scenario) -> list[str]:
    """The names that a replicate takes from the fit's draws, and not from its variant."""
    takes_turns = scenario.group is None and (scenario.variant or BASE) == (fit.variant or BASE)
    return [*fit.free, *(held_by_groups(model, fit) if takes_turns else ())]


def group_named(fit: Fit, name: str) -> Group | None:
    found = (group for label, group in fit.groups.items() if _plain(label) == _plain(name))
    return next(found, None)


def _plain(label: str) -> str | float:
    try:
        return float(label)
    except ValueError:
        return " ".join(label.casefold().split())


def as_fitted(model: Model, fit: Fit, scenario: Scenario, keys: Keys) -> Scenario:
    """With the variant and the fixed values of the fit and its group, beneath its own."""
    if scenario.group is None:
        _check_turns(model, fit, scenario, keys)
        group, values = Group(), held(model, fit.set, [*fit.free, *held_by_groups(model, fit)])
    else:
        group = group_named(fit, scenario.group) or Group()
        values = laid_over(held(model, fit.set, fit.free), group.set)
    variant = group.variant or fit.variant
    if scenario.variant != variant and scenario.variant in model.variants:
        values = held(model, values, model.variants[scenario.variant].set.keys() - fit.free.keys())
    values = {  # an error's sd is no value of the model
        name: value
        for name, value in values.items()
        if name in model.settable and scenario.vary.keys().isdisjoint({name, whole_of(name)})
    }
    return scenario.replace(
        variant=scenario.variant or variant, set=laid_over(values, scenario.set)
    )


def _check_turns(model: Model, fit: Fit, scenario: Scenario, keys: Keys) -> None:
    """The replicates of one scenario can differ only in numbers."""
    remedy = "Give each group a scenario of its own, with 'group'"
    for label, group in fit.groups.items():
        if not scenario.variant and group.variant not in (None, fit.variant or BASE):
            raise Misfit(
                keys,
                f"the group '{label}' of the fit '{scenario.fit}' has its own variant, so the "
                f"groups cannot take turns. {remedy}, or name one 'variant' for all.",
            )
    stated = [*fit.free, *_usual(model, fit), *scenario.set, *scenario.vary]
    stated += model.ranged if "all" in fit.free else []
    known = {*model.shapes.elements(*stated), *model.parameter_values, *model.plain_starts}
    if computed := [name for name in held_by_groups(model, fit) if name not in known]:
        raise Misfit(
            keys,
            f"a group of the fit '{scenario.fit}' sets '{computed[0]}', which the model computes "
            f"otherwise, so the groups cannot take turns. {remedy}.",
        )
