"""Check that the parts of a model file fit together."""

from collections.abc import Collection, Mapping

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.document import Document
from lamprey.config.model.arithmetic import number_of
from lamprey.config.model.diffusion import check_diffusion
from lamprey.config.model.equations import Equations
from lamprey.config.model.expression import KEYWORDS, Tree, calls_in
from lamprey.config.model.file import BASE, Arm, Model, Variant
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.indices import whole_of
from lamprey.config.model.kinds import KINDS, kinds_that
from lamprey.config.model.process_checks import (
    check_events,
    check_flows,
    check_series,
    check_shared_states,
    check_timing,
    state_in,
)
from lamprey.config.model.scope import Scope, before_a_run, require_feature
from lamprey.config.model.shape_checks import check_shapes

MAX_OUTPUT_TIMES = 1_000_000
MAX_CELLS = 1_048_576


def check_model(document: Document) -> Model:
    """As it is written. Its tables are still to be read."""
    model = document.validate(Model)
    with document.blamed():
        check_time(model, model.time.stop, model.time.step, ("time",))
        _check_kind(model)
        known = _declared_names(model)
        check_shapes(model)
        scope = Scope(known, shapes=model.shapes, model=model)
        _check_states(model, scope)
        _check_community(model)
        _check_agents(model, scope)
        for name, definition in model.definitions.items():
            scope.check(("definitions", name), definition.value, definition.over)
        check_flows(model, scope)
        check_events(model, scope)
        _check_arms(model, scope)
    return model


def check_written_out(model: Model) -> None:
    """What shows only element by element, in each variant and arm."""
    for name, forcing in model.forcings.items():
        check_series(("forcings", name), forcing)
    _check_plain_values(model, equations_of(model, model.first_arm))
    check_shared_states(equations_of(model, model.first_arm))
    for name in (BASE, *model.variants):
        variant = model.variant(name)
        varied = model.defined_as(variant)
        for arm, changes in model.arms.items():
            try:
                values = model.shapes.spread(variant.set) | model.shapes.spread(changes.set)
                check_timing(model, equations_of(varied, arm), values, model.time.stop)
                check_diffusion(equations_of(varied, arm), model.parameter_values | values)
            except Misfit as misfit:
                if name == BASE:
                    raise
                raise Misfit(("variants", name), str(misfit)) from None


def check_time(model: Model, stop: float, step: float | None, keys: Keys) -> None:
    if model.facts.is_discrete and (stop % 1 or (step or 1) % 1):
        raise Misfit(keys, f"a model of kind {model.kind} moves in whole steps. Use whole numbers.")
    count = stop if model.facts.is_discrete else stop / (step or stop)
    if count > MAX_OUTPUT_TIMES:
        raise Misfit(
            keys,
            f"{count:.3g} output times are more than the limit of {MAX_OUTPUT_TIMES:,}. "
            "Use a larger step or an earlier stop.",
        )


def check_values(model: Model, values: Mapping[str, float], keys: Keys) -> None:
    """Values given for parameters or initial values, or the lowest that they may take."""
    for name, value in values.items():
        require_known((*keys, name), name, model.settable, "a parameter or an initial value")
        state = model.states.get(whole_of(name))
        if value < 0 and state and state.species:
            raise Misfit(
                (*keys, name), f"a population cannot be negative ({value:g}). Use 0 or more."
            )


def _check_kind(model: Model) -> None:
    for kind, facts in KINDS.items():
        if not (key := facts.section):
            continue
        is_given, is_needed = getattr(model, key) is not None, key == model.facts.section
        if is_given != is_needed:
            raise Misfit((key,), f"'{key}' and 'kind: {kind}' go together. Give both or neither.")
    if model.cells > MAX_CELLS:
        raise Misfit(("space", "cells"), f"more than the limit of {MAX_CELLS:,} cells. Use fewer.")
    for feature in ("indices", "flows", "events"):
        if getattr(model, feature):
            require_feature(model, feature, (feature,), f"'{feature}'")
    if model.extinction_threshold and not model.facts.takes_threshold:
        kinds = kinds_that(lambda facts: facts.takes_threshold)
        raise Misfit(("extinction_threshold",), f"only {kinds} models have one. Remove it.")


def _declared_names(model: Model) -> set[str]:
    built_in = (*model.facts.place_names, *model.facts.other_names)
    sections: dict[Keys, Collection[str]] = {
        ("parameters",): model.parameters,
        ("states",): model.states,
        ("definitions",): model.definitions,
        ("forcings",): model.forcings,
        ("indices",): model.indices,
    }
    if model.agents:
        sections[("agents", "traits")] = model.agents.traits
        sections[("agents", "random")] = model.agents.random
    declared: dict[str, Keys] = {}
    for keys, names in sections.items():
        for name in names:
            if name in (*KEYWORDS, *built_in) or (name == "time" and keys != ("parameters",)):
                raise Misfit((*keys, name), f"'{name}' is a reserved name. Choose another.")
            if name in declared:
                raise Misfit((*keys, name), f"also in {declared[name][-1]}. Rename one of them.")
            declared[name] = keys
    known = {"t", *built_in, *declared}
    if model.agents and not model.agents.neighbours:
        known.remove("neighbours")
    return known


def _check_state_keys(model: Model, name: str, scope: Scope, is_set_by_event: bool) -> None:
    facts, state = model.facts, model.states[name]
    needed = [facts.equation_key] if facts.states_are_totals else ["initial", facts.equation_key]
    for key in ("rate", "next", "total", "diffusion", "initial"):
        keys, text = ("states", name, key), getattr(state, key)
        if not text:
            continue
        if key not in (*needed, *facts.optional_keys):
            raise Misfit(
                keys,
                f"a state of kind {model.kind} has no '{key}'. "
                f"Give {' and '.join(needed)}, or change the model's kind.",
            )
        if key == facts.equation_key:
            scope.check(keys, text, state.over)
        elif isinstance(text, str):
            places = facts.place_names if key == "initial" else ()
            before_a_run(model, "a parameter", places).check(keys, text, state.over)
    if model.flows or is_set_by_event:
        needed.remove(facts.equation_key)
    for key in needed:
        if not getattr(state, key):
            raise Misfit(("states", name), f"'{key}' is missing. Add it.")


def _check_states(model: Model, scope: Scope) -> None:
    set_by_events = {state_in(text) for event in model.events.values() for text in event.set}
    for name, state in model.states.items():
        _check_state_keys(model, name, scope, name in set_by_events)
        if state.species in ("community", "shannon", "time", *KEYWORDS):
            raise Misfit(("states", name, "species"), "that is a reserved name. Choose another.")
        if state.range and state.initial:
            check_values(model, {name: state.range[0]}, ("states",))


def _check_community(model: Model) -> None:
    keys = ("outside_community",)
    for name in model.outside_community:
        require_known(keys, name, model.species, "a species")
    if model.species and model.species.keys() <= set(model.outside_community):
        raise Misfit(keys, "that leaves no species in the community. Take one off this list.")


def _check_plain_values(model: Model, equations: Equations) -> None:
    """Those that are a bare number or parameter. The engine checks longer expressions."""
    for state in equations.states.values():
        if state.species and _plain_value(model, state.initial.tree) < 0:
            raise Misfit(state.initial.keys, "a population cannot be negative. Use 0 or more.")


def _plain_value(model: Model, tree: Tree) -> float:
    if any(call.operation != "negate" for call in calls_in(tree)):
        return 0
    return number_of(tree, model.parameter_values) or 0


def _check_agents(model: Model, scope: Scope) -> None:
    if not (agents := model.agents):
        return
    Scope(model.parameters, "a parameter").check(("agents", "count"), agents.count)
    if agents.neighbours:
        require_known(("agents", "neighbours"), agents.neighbours.trait, agents.traits, "a trait")
    scope.check(("agents", "birth"), agents.birth)
    scope.check(("agents", "death"), agents.death)
    at_start = Scope(
        {*model.parameters, *agents.random, "index", "population"}, "known at the start"
    )
    for name, trait in agents.traits.items():
        keys = ("agents", "traits", name)
        at_start.check((*keys, "initial"), trait.initial)
        scope.check((*keys, "newborn"), trait.newborn or name)
        scope.check((*keys, "next"), trait.next or name)


def _require_definition(model: Model, keys: Keys, name: str) -> None:
    if name in model.forcings:
        raise Misfit(
            keys,
            f"'{name}' is a forcing, and only a definition can be changed. Let the equations read "
            f"it through one, such as '{name}_felt: {name}', and change that.",
        )
    require_known(keys, name, model.definitions, "a definition")


def _check_changes(model: Model, changes: Arm | Variant, keys: Keys, scope: Scope) -> None:
    check_values(model, changes.set, (*keys, "set"))
    for name, text in changes.define.items():
        _require_definition(model, (*keys, "define", name), name)
        scope.check((*keys, "define", name), text, model.definitions[name].over)


def _check_arms(model: Model, scope: Scope) -> None:
    for name, arm in model.arms.items():
        keys = ("arms", name)
        _check_changes(model, arm, keys, scope)
        for definition in arm.hold:
            _require_definition(model, (*keys, "hold"), definition)
            if name == model.first_arm:
                raise Misfit(
                    (*keys, "hold"),
                    "the first arm gives the mean that others hold. Put another arm first.",
                )
            if definition in arm.define:
                raise Misfit((*keys, "hold"), f"'{definition}' is also defined here. Keep one.")
    for name, variant in model.variants.items():
        if name == BASE:
            raise Misfit(("variants", name), "that is the model as it is written. Rename it.")
        _check_changes(model, variant, ("variants", name), scope)
