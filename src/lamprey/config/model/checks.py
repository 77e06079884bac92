"""Read a model file, and check that its parts fit together."""

from collections.abc import Collection, Mapping
from graphlib import CycleError
from pathlib import Path

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.document import Document
from lamprey.config.model.expression import KEYWORDS, names_in
from lamprey.config.model.file import Model, State, in_dependency_order
from lamprey.config.model.kinds import KINDS, kinds_that
from lamprey.errors import suggest

MAX_OUTPUT_TIMES = 1_000_000
MAX_CELLS = 1_048_576


def load_model(path: str | Path) -> Model:
    """Read and check a model file. Bad input raises `InputError`."""
    return check_model(Document.read(Path(path)))


def check_model(document: Document) -> Model:
    model = document.validate(Model)
    with document.blamed():
        check_time(model, model.time.stop, model.time.step, ("time",))
        _check_kind(model)
        known = _declared_names(model)
        _check_states(model, known)
        _check_agents(model, known)
        for name, text in model.definitions.items():
            check_names(("definitions", name), text, known)
        _check_no_circle(model.definitions, ("definitions",))
        _check_arms(model, known)
    return model


def check_names(keys: Keys, text: str, known: Collection[str], kind: str = "a known name") -> None:
    for name in sorted(names_in(text)):
        if name not in known and name.lower() in ("inf", "infinity", "nan"):
            raise Misfit(
                keys,
                f"'{name}' is not a finite number (the limit is 1.8e308), nor {kind}. "
                f"Write a number like 0.2 or 1e-3, or a name. {suggest(name, known)}",
            )
        require_known(keys, name, known, kind)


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
        if value < 0 and name in model.states and model.states[name].species:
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
    if model.extinction_threshold and not model.facts.takes_threshold:
        kinds = kinds_that(lambda facts: facts.takes_threshold)
        raise Misfit(("extinction_threshold",), f"only {kinds} models have one. Remove it.")


def _declared_names(model: Model) -> set[str]:
    built_in = (*model.facts.place_names, *model.facts.other_names)
    sections: dict[Keys, Collection[str]] = {
        ("parameters",): model.parameters,
        ("states",): model.states,
        ("definitions",): model.definitions,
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
    return {"t", *built_in, *declared}


def _check_state_keys(model: Model, name: str, state: State, known: set[str]) -> None:
    facts = model.facts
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
            check_names(keys, text, known)
        elif key == "initial":
            check_names(keys, text, {*model.parameters, *facts.place_names}, "a parameter")
        else:
            check_names(keys, text, model.parameters, "a parameter")
    for key in needed:
        if not getattr(state, key):
            raise Misfit(("states", name), f"'{key}' is missing. Add it.")


def _check_states(model: Model, known: set[str]) -> None:
    for name, state in model.states.items():
        _check_state_keys(model, name, state, known)
        if state.species in ("community", "shannon", "time", *KEYWORDS):
            raise Misfit(("states", name, "species"), "that is a reserved name. Choose another.")
        if state.species and _plain_value(model, state.initial) < 0:
            raise Misfit(
                ("states", name, "initial"), "a population cannot be negative. Use 0 or more."
            )
        if _plain_value(model, state.diffusion) < 0:
            raise Misfit(
                ("states", name, "diffusion"), "a diffusion rate cannot be negative. Use 0 or more."
            )
        if state.range and state.initial:
            check_values(model, {name: state.range[0]}, ("states",))


def _plain_value(model: Model, text: str | None) -> float:
    """The value of a bare number or parameter. The engine checks longer expressions."""
    if text in model.parameters:
        return model.parameters[text].value
    if text and text.startswith("-") and text[1:] in model.parameters:
        return -model.parameters[text[1:]].value
    try:
        return float(text or 0)
    except ValueError:
        return 0


def _check_agents(model: Model, known: set[str]) -> None:
    if not (agents := model.agents):
        return
    check_names(("agents", "count"), agents.count, model.parameters, "a parameter")
    if agents.neighbours:
        require_known(("agents", "neighbours"), agents.neighbours.trait, agents.traits, "a trait")
    else:
        known.remove("neighbours")
    check_names(("agents", "birth"), agents.birth, known)
    check_names(("agents", "death"), agents.death, known)
    at_start = {*model.parameters, *agents.random, "index", "population"}
    for name, trait in agents.traits.items():
        keys = ("agents", "traits", name)
        check_names((*keys, "initial"), trait.initial, at_start, "known at the start")
        check_names((*keys, "newborn"), trait.newborn or name, known)
        check_names((*keys, "next"), trait.next or name, known)


def _check_arms(model: Model, known: set[str]) -> None:
    for name, arm in model.arms.items():
        keys = ("arms", name)
        check_values(model, arm.set, (*keys, "set"))
        for definition, text in arm.define.items():
            place = (*keys, "define", definition)
            require_known(place, definition, model.definitions, "a definition")
            check_names(place, text, known)
        for definition in arm.hold:
            require_known((*keys, "hold"), definition, model.definitions, "a definition")
            if name == model.first_arm:
                raise Misfit(
                    (*keys, "hold"),
                    "the first arm gives the mean that others hold. Put another arm first.",
                )
            if definition in arm.define:
                raise Misfit((*keys, "hold"), f"'{definition}' is also defined here. Keep one.")
        _check_no_circle(model.formulas(name), (*keys, "define"))


def _check_no_circle(formulas: dict[str, str], keys: Keys) -> None:
    try:
        list(in_dependency_order(formulas))
    except CycleError as error:
        circle = error.args[1]
        raise Misfit(
            (*keys, circle[0]),
            f"definitions go in a circle: {' -> '.join(circle)}. "
            "Write one of them without the others, or make it a state.",
        ) from None
