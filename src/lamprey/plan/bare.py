"""Leave out of a request what changes no run, so that an edit to it reruns nothing."""

from lamprey.config.model.file import Arm, Model, Parameter, State
from lamprey.config.study.experiment import Experiment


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
            name: Parameter.model_construct(value=parameter.value)
            for name, parameter in model.parameters.items()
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
