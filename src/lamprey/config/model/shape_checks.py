"""Check each `over`, the length of each list, and the size of a model once it is written out."""

from collections.abc import Mapping

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.model.file import MAX_STATES, Model
from lamprey.config.model.processes import Event, Flow
from lamprey.config.model.values import Definition, Parameter, State

MAX_ELEMENTS = 250_000


def check_shapes(model: Model) -> None:
    sections: dict[str, Mapping[str, Parameter | Definition | State | Flow | Event]] = {
        "states": model.states,
        "parameters": model.parameters,
        "definitions": model.definitions,
        "flows": model.flows,
        "events": model.events,
    }
    for section, entries in sections.items():
        for name, entry in entries.items():
            keys = (section, name, "over")
            for index in entry.over:
                require_known(keys, index, model.indices, "an index")
            if len(set(entry.over)) < len(entry.over):
                raise Misfit(
                    keys, "names an index twice. For a matrix, add a second with the same labels."
                )
        count = sum(model.shapes.size(entry.over) for entry in entries.values())
        limit = MAX_STATES if section in ("states", "events") else MAX_ELEMENTS
        if count > limit:
            raise Misfit(
                (section,),
                f"has {count:,} elements, more than the limit of {limit:,}. Use shorter indices.",
            )
    for name, parameter in model.parameters.items():
        _check_list(model, ("parameters", name, "value"), parameter.value, parameter.over)
    for name, state in model.states.items():
        _check_list(model, ("states", name, "initial"), state.initial, state.over)


def _check_list(model: Model, keys: Keys, given: object, over: list[str]) -> None:
    """One flat list will do for several indices. The last runs fastest."""
    if not isinstance(given, list):
        return
    if not over:
        raise Misfit(
            keys, "is a list, but has no index to run over. Give one number, or add 'over'."
        )
    inner = [item for item in given if isinstance(item, list)]
    if inner and (len(inner) < len(given) or len(over) == 1):
        raise Misfit(
            keys, f"needs a level of lists for each of {', '.join(over)}. Check the brackets."
        )
    covered = over[:1] if inner else over
    if len(given) != (count := model.shapes.size(covered)):
        raise Misfit(
            keys,
            f"has {len(given)} entries, but needs {count}, one for each {' and '.join(covered)}. "
            "Give that many, or one number for all.",
        )
    for position, item in enumerate(inner):
        _check_list(model, (*keys, position), item, over[1:])
