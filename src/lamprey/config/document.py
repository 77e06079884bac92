"""A YAML file as plain data that remembers its lines, so that errors can name them."""

import re
import types
import typing
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails
from yaml import YAMLError, events

from lamprey.config.base import Keys, Misfit, Section
from lamprey.config.text import decode
from lamprey.errors import InputError, cannot_read, suggest

MAX_BYTES = 1_000_000
MAX_VALUES = 50_000
MAX_NESTING = 30
_TOO_DEEP = f"nested past the limit of {MAX_NESTING} levels. Flatten it."

# Only the parser's events are used, so YAML 1.1's reading of `no` or `60:40` never applies.
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

SectionType = TypeVar("SectionType", bound=Section)


@dataclass
class Document:
    """Scalars stay text here. Their fields convert them, so `no` and `2024` can be names."""

    place: str
    data: Any = None
    lines: dict[Keys, int] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Document":
        try:
            with path.open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(cannot_read(path, error)) from None
        return cls.of_bytes(raw, str(path))

    @classmethod
    def of_bytes(cls, raw: bytes, place: str) -> "Document":
        document = cls(place)
        if len(raw) > MAX_BYTES:
            raise InputError(f"{place}: larger than the limit of {MAX_BYTES:,} bytes. Split it.")
        text = _tidied(decode(raw, place), place)
        try:
            document.data = _Builder(document, yaml.parse(text, _PARSER)).whole()
        except YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            line = f", line {mark.line + 1}" if mark else ""
            cause = getattr(error, "problem", None) or str(error).splitlines()[0]
            if "depth" in cause:  # the parser has a limit of its own, and looks ahead
                raise InputError(f"{place}{line}: {_TOO_DEEP}") from None
            raise InputError(
                f"{place}{line}: not valid YAML: {cause}. On this line and the one before, check "
                "the indentation, the brackets and the form 'key: value', and put quotes around "
                "text that holds ': ' or starts with a symbol, and inside {...} around n[1]."
            ) from None
        return document

    def locate(self, keys: Keys) -> str:
        known = keys
        while known and known not in self.lines:
            known = known[:-1]
        line = f", line {self.lines[known]}" if known else ""
        trail = ".".join(str(key)[:70] for key in keys if key != "[key]")
        return f"{self.place}{line}" + (f", {trail}" if trail else "")

    def validate(self, section: type[SectionType]) -> SectionType:
        try:
            return section.model_validate(self.data)
        except ValidationError as error:
            # A misspelt key also makes its right spelling go missing: tell the cause first.
            faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            messages = [
                f"{self.locate(fault['loc'])}: {_explain(fault, section)}" for fault in faults[:10]
            ]
            raise InputError("\n".join(messages)) from None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report a misfit found inside the block as an error in this file."""
        try:
            yield
        except Misfit as misfit:
            raise InputError(f"{self.locate(misfit.keys)}: {misfit}") from None


def _tidied(text: str, place: str) -> str:
    """Undo what editors and web pages do to YAML. Every line keeps its number."""
    text = re.sub(r"(?m)^```\w*$", "", text.replace("\N{NO-BREAK SPACE}", " "))
    # A comment in another code page decodes to these, which YAML refuses or ends a line at.
    text = re.sub("[\x7f-\x9f\u2028\u2029]", "\N{REPLACEMENT CHARACTER}", text)
    tabbed = re.search(r"(?m)^ *\t[ \t]*[^\s#]", text)
    spaced = re.search(r"(?m)^ [ \t]*[^\s#]", text)
    if tabbed and spaced:
        line = text.count("\n", 0, tabbed.start()) + 1
        raise InputError(
            f"{place}, line {line}: indented with a tab, but other lines with spaces, so its depth "
            "is unclear. Use spaces."
        )
    return text.expandtabs(4)


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Builder:
    """Builds data from the parser's events, so that limits apply before any work is done."""

    def __init__(self, document: Document, stream: Iterator[Any]) -> None:
        self.document = document
        self.stream = stream
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.document.place}, line {_line(event)}: {message}")

    def whole(self) -> Any:
        data = None
        for event in self.stream:
            if isinstance(event, events.NodeEvent) and (value := self.value(event, ())):
                if data is not None:
                    raise self.error(event, "a second document starts here. Remove the '---'.")
                data = value
        return data

    def value(self, event: Any, keys: Keys) -> Any:
        before, self.count = self.count, self.count + 1
        if len(keys) > MAX_NESTING:
            raise self.error(event, _TOO_DEEP)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"no anchor '&{event.anchor}' comes first. Add it.")
            value, size = self.anchors[event.anchor]
            self.count += size
        elif isinstance(event, events.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if is_null else event.value.strip()
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.stream), events.SequenceEndEvent):
                self.document.lines[*keys, len(value)] = _line(item)
                value.append(self.value(item, (*keys, len(value))))
        else:
            value = self.mapping(event, keys)
        if self.count > MAX_VALUES:
            raise self.error(
                event,
                f"more than the limit of {MAX_VALUES:,} values, aliases included. Use fewer.",
            )
        if event.anchor and not isinstance(event, events.AliasEvent):
            self.anchors[event.anchor] = value, self.count - before
        return value

    def mapping(self, start: Any, keys: Keys) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.error(event, "a key must be a plain name. Check the brackets.")
            key, content = event.value.strip(), next(self.stream)
            if key in entries:
                first = self.document.lines[*keys, key]
                raise self.error(
                    event, f"duplicate key '{key}', first on line {first}. Remove or rename one."
                )
            if re.match(r"\w+:\S", key):
                raise self.error(event, f"'{key[:40]}' lacks a space after its colon. Add one.")
            if start.flow_style and entries and getattr(content, "value", None) == "":
                raise self.error(event, _split_at_comma(*list(entries.items())[-1], rest=key))
            self.document.lines[*keys, key] = _line(event)
            entries[key] = self.value(content, (*keys, key))
        merged = entries.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise self.error(start, "'<<' merges keys. Point it at a mapping.")
            entries |= {key: value for key, value in inherited.items() if key not in entries}
        return entries


def _split_at_comma(key: str, value: Any, rest: str) -> str:
    """The message for {key: value, rest}, where `rest` was meant as part of the value."""
    if rest[:1].isdigit() and str(value).lstrip("+-").isdigit():
        remedy = f"Write decimals with a point: {value}.{rest}"
    else:
        remedy = f'Quote the whole value: {key}: "{value}, {rest}"'
    return f"inside {{...}}, YAML splits the value of '{key}' at its comma. {remedy}"


def _explain(fault: ErrorDetails, root: type[Section]) -> str:
    kind, keys = fault["type"], fault["loc"]
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "extra_forbidden":
        known = _keys_at(root, keys[:-1])
        if "defaults" in known and keys[-1] in _keys_at(root, (*keys[:-1], "defaults")):
            return f"unknown key '{keys[-1]}' here. Move it into a scenario, or under 'defaults'."
        return f"unknown key '{keys[-1]}'. {suggest(str(keys[-1]), known)}"
    if kind == "missing" and isinstance(keys[-1], str):
        return f"'{keys[-1]}' is missing. Add it."
    if kind == "too_long" and fault["ctx"]["field_type"] != "Tuple":
        size, limit = len(fault["input"]), fault["ctx"]["max_length"]
        return f"has {size:,} entries, more than the limit of {limit:,}. Use fewer."
    if kind in ("missing", "too_long", "tuple_type"):
        return "expected two numbers, as in [0.5, 1.5]. Write decimals with a point."
    if kind in ("model_type", "dict_type"):
        return "expected keys with values. Write each as 'key: value', indented or inside {...}."
    if kind == "too_short":
        return "is empty. Give at least one entry, or leave the key out if it is optional."
    wanted = fault["msg"].replace("Input should be", "must be")
    given = fault["input"]
    written = f"{given:.15g}" if isinstance(given, float) else str(given)
    return f"{wanted}, but is {written[:60]!r}. Change it."


def _keys_at(annotation: Any, keys: Keys) -> list[str]:
    """The keys that the section at this place allows."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Annotated, typing.Union, types.UnionType):
        return [key for argument in arguments for key in _keys_at(argument, keys)]
    if origin in (dict, list):
        return _keys_at(arguments[-1], keys[1:])
    if not (isinstance(annotation, type) and issubclass(annotation, Section)):
        return []
    fields = annotation.fields_by_key()
    return _keys_at(fields[str(keys[0]).lower()].annotation, keys[1:]) if keys else list(fields)
