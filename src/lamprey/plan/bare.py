"""Leave out of a request what changes no run, so that an edit to it reruns nothing."""

from typing import TypeVar

from lamprey.config.base import Section
from lamprey.config.model.file import BASE, Model
from lamprey.config.study.fit import Fit, Group
from lamprey.config.study.resolve import ResolvedStudy

SomeSection = TypeVar("SomeSection", bound=Section)
# Whatever is not named here stays, so a new key of a model file counts until it is named.
ABOUT_A_MODEL = ("title", "about", "paper", "implements", "errata", "omitted_arms", "variants")
ABOUT_A_VALUE = ("about", "origin", "range", "scale")


def equations_only(model: Model, arms: list[str]) -> Model:
    """The model without its prose, its ranges, its variants, its unused arms and its step."""
    return _without(model, *ABOUT_A_MODEL).replace(
        time=_without(model.time, "label", "step"),
        parameters={
            name: _without(parameter, *ABOUT_A_VALUE)
            for name, parameter in model.parameters.items()
        },
        states={name: _without(state, *ABOUT_A_VALUE) for name, state in model.states.items()},
        flows={name: _without(flow, "about") for name, flow in model.flows.items()},
        events={name: _without(event, "about") for name, event in model.events.items()},
        forcings={name: _without(forcing, "about") for name, forcing in model.forcings.items()},
        arms={
            name: _without(arm, "about").replace(hold=sorted(arm.hold))
            for name, arm in model.arms.items()
            if name in (model.first_arm, *arms)
        },
    )


def models_of_fit(resolved: ResolvedStudy, fit: Fit) -> dict[str, Model]:
    """For a resolved fit: each variant that it or a group uses, with the arms in use."""
    runs: list[Fit | Group] = [fit, *fit.groups.values()]
    arms = [str(run.arm) for run in runs]
    variants = {run.variant or BASE for run in runs}
    return {name: equations_only(resolved.model_of(name), arms) for name in sorted(variants)}


def _without(section: SomeSection, *keys: str) -> SomeSection:
    fields = type(section).model_fields
    return section.replace(
        **{key: fields[key].get_default(call_default_factory=True) for key in keys}
    )
