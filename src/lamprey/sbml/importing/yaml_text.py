"""Write a draft as a model file, in the style of those that come with lamprey."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lamprey.config.model.expression import ARITHMETIC, Call, Tree, fold, parse, unparse
from lamprey.sbml.algebra import call
from lamprey.sbml.clashes import is_due_at_start, moment_of
from lamprey.sbml.draft import Draft, Event, value_at_start
from lamprey.sbml.text import printable

_NO_TIME = "time: {stop: 100}  # SBML has no end time: set yours here"
_PLAIN = re.compile(r"(?:[\w(.]|-\S)[\w .()*/^+<>=!'%-]*")
_WORDS_OF_YAML = ("null", "true", "false", "yes", "no", "on", "off")


def yaml_text(draft: Draft) -> str:
    starts = draft.start_values()
    moments = {name: moment_of(draft, event, starts) for name, event in draft.events.items()}
    lines = [f"# {printable(note.text)}" for note in draft.notes]
    if draft.title:
        lines.append(f"title: {_scalar(draft.title)}")
    lines.append(_time(draft))

    def entry(name: str, fields: Mapping[str, str | None]) -> str:
        about = _scalar(draft.about[name]) if name in draft.about else None
        return f"{_scalar(name)}: {_mapping({**fields, 'about': about})}"

    lines += _section("parameters", list(_parameters(draft)))
    lines += _section("definitions", list(_definitions(draft)))
    lines += _section("states", [entry(name, _state(draft, name)) for name in draft.states])
    flows = [
        entry(name, {"from": _ends(flow.takes), "to": _ends(flow.gives), "rate": _text(flow.rate)})
        for name, flow in draft.flows.items()
    ]
    events = []
    for name, event in draft.events.items():
        moment = moments[name]
        occasion = {"at": _text(moment.level)} if moment else _condition(event, starts)
        changes = _mapping({_scalar(state): _text(new) for state, new in event.set.items()})
        events.append(entry(name, {**occasion, "set": changes}))
    return "\n".join([*lines, *_section("flows", flows), *_section("events", events), ""])


def _condition(event: Event, starts: Mapping[str, float]) -> dict[str, str | None]:
    """`at_start: true` is the default, but `lamprey check` asks for it where it matters."""
    stated = "true" if is_due_at_start(event, starts) else None
    return {"when": _text(event.when), "at_start": stated if event.at_start else "false"}


def _section(key: str, entries: list[str]) -> list[str]:
    return [f"{key}:", *(f"  {entry}" for entry in entries)] if entries else []


def _time(draft: Draft) -> str:
    if draft.time is None:
        return _NO_TIME
    given = draft.time.model_dump(exclude_defaults=True)
    texts = {
        key: _scalar(value) if key == "label" else _text(value) for key, value in given.items()
    }
    return f"time: {_mapping(texts)}"


def _parameters(draft: Draft) -> Iterator[str]:
    for name, value in draft.parameters.items():
        text = _text(value)
        if name in draft.about:
            text = _mapping({"value": text, "about": _scalar(draft.about[name])})
        yield f"{_scalar(name)}: {text}"


def _definitions(draft: Draft) -> Iterator[str]:
    for name, tree in draft.definitions.items():
        is_described = name in draft.about and name not in draft.flows
        comment = f"  # {printable(draft.about[name])}" if is_described else ""
        yield f"{_scalar(name)}: {_text(tree, is_alone=True)}{comment}"


def _state(draft: Draft, name: str) -> dict[str, str | None]:
    state = draft.states[name]
    needs_rate = not draft.flows and not any(name in event.set for event in draft.events.values())
    return {
        "initial": _text(state.initial),
        "species": state.species and _scalar(state.species),
        "rate": _text(state.rate) if state.rate != 0.0 or needs_rate else None,
    }


def _ends(amounts: Mapping[str, float]) -> str | None:
    if any(amount != 1 for amount in amounts.values()):
        return _mapping({_scalar(name): _text(amount) for name, amount in amounts.items()})
    names = ", ".join(map(_scalar, amounts))
    return f"[{names}]" if len(amounts) > 1 else names or None


def _mapping(fields: Mapping[str, str | None]) -> str:
    return "{" + ", ".join(f"{key}: {text}" for key, text in fields.items() if text) + "}"


def _scalar(text: str) -> str:
    text = printable(text)
    is_plain = _PLAIN.fullmatch(text) and text.lower() not in _WORDS_OF_YAML
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def _text(tree: Tree, is_alone: bool = False) -> str:
    """A comma needs no quotes where the expression is alone on its line."""
    text = unparse(fold(tree, _with_signs_apart)).replace(" ^ ", "^")
    text = re.sub(r"(?<=\de)\+|(?<=\de-)0", "", text)  # 1e+20 and 1e-05
    return text if is_alone and "," in text else _scalar(text)


def _with_signs_apart(part: Tree, arguments: list[Tree]) -> Tree:
    """So that the power of a negative number gets its brackets."""
    if isinstance(part, Call):
        return Call(part.operation, tuple(arguments))
    if isinstance(part, str):
        return part
    return call("negate", -part) if part < 0 else abs(part)


class _Part(NamedTuple):
    tree: Tree
    number: float | None  # if the parser of expressions would work it out


def name_what_is_not_finite(draft: Draft) -> None:
    """A model file may compute infinity, but is refused if it has 1 / 0 in plain numbers."""
    names: dict[str, str] = {}

    def named(wanted: str, formula: str) -> str:
        if wanted not in names:
            names[wanted] = draft.add_helper(wanted, parse(formula))
        return names[wanted]

    def visit(part: Tree, arguments: list[_Part]) -> _Part:
        if isinstance(part, Call):
            part = Call(part.operation, tuple(argument.tree for argument in arguments))
            numbers = [argument.number for argument in arguments if argument.number is not None]
            if part.operation not in ARITHMETIC or len(numbers) < len(arguments):
                return _Part(part, None)
            number = value_at_start(call(part.operation, *numbers), {})
        elif isinstance(part, str):
            return _Part(part, None)
        else:
            number = part
        if math.isfinite(number):
            return _Part(part, number)
        if math.isnan(number):
            return _Part(named("undefined", "0 / abs(0)"), None)
        infinity = named("infinity", "1 / abs(0)")
        return _Part(infinity if number > 0 else call("negate", infinity), None)

    draft.rewrite(lambda tree: fold(tree, visit).tree)
