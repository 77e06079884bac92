"""Indices: the elements of a name, and an expression written out for one of them."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property, partial
from itertools import product
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BeforeValidator, Field, WithJsonSchema

from lamprey.config.base import Section, as_name, read_number
from lamprey.config.model.arithmetic import number_of, simplified, total
from lamprey.config.model.expression import (
    DRAWS,
    SUBSCRIPT,
    Call,
    Tree,
    calls_in,
    fold,
    parse,
    renamed,
    unparse,
)
from lamprey.errors import suggest

MAX_LABELS = 5_000
MAX_PARTS = 3_000_000  # names, numbers and operators, once all is written out
# These decide for themselves which of their arguments to write out, and how.
_READ_WHOLE = (SUBSCRIPT, "sum", "where", "==", "!=")

Bound = Mapping[str, str]  # the label at which each index stands
Entry = TypeVar("Entry")


def _is_number(label: str) -> bool:
    return not (label[0].isalpha() or label[0] == "_")


def _labels(given: Any) -> list[str]:
    if not isinstance(given, list):
        count = read_number(given) if isinstance(given, str | int | float) else 0
        if count < 1 or count % 1:
            raise ValueError("expected a whole number from 1, or labels such as [north, south].")
        given = range(1, int(min(count, MAX_LABELS + 1)) + 1)
    if len(given) > MAX_LABELS:
        raise ValueError(f"has more than the limit of {MAX_LABELS:,} labels. Use fewer.")
    labels = [_label(str(written)) for written in given]
    if len(set(labels)) < len(labels) or not labels:
        raise ValueError("needs labels that all differ, and one at least. Change them.")
    if len(set(map(_is_number, labels))) > 1:
        raise ValueError("mixes numbers and words. Use only numbers, or only words such as age_1.")
    return labels


def _label(written: str) -> str:
    return unparse(read_number(written)) if written and _is_number(written) else as_name(written)


IndexLabels = Annotated[
    list[str], BeforeValidator(_labels), WithJsonSchema({"type": ["integer", "array"]})
]


def element(name: str, labels: Iterable[str]) -> str:
    subscripts = ",".join(labels)
    return f"{name}[{subscripts}]" if subscripts else name


def whole_of(name: str) -> str:
    """The name that an element belongs to."""
    return name.partition("[")[0]


def laid_over(below: Mapping[str, Entry], above: Mapping[str, Entry]) -> dict[str, Entry]:
    """Both, where a whole above also replaces the elements below."""
    return {name: value for name, value in below.items() if whole_of(name) not in above} | {**above}


class Shapes(Section):
    """A model's indices, and the names that run over them."""

    indices: dict[str, list[str]] = Field(default_factory=dict)
    over: dict[str, list[str]] = Field(default_factory=dict)

    @cached_property
    def numbers(self) -> dict[str, dict[str, float]]:
        """Of each label of each index. A word counts as its position, from 1."""
        return {
            index: {
                label: float(label if _is_number(label) else position)
                for position, label in enumerate(labels, 1)
            }
            for index, labels in self.indices.items()
        }

    def size(self, over: Iterable[str]) -> int:
        return math.prod(len(self.indices[index]) for index in over)

    def bindings(self, over: list[str]) -> Iterator[Bound]:
        """Every combination of labels. The last index runs fastest."""
        for labels in product(*(self.indices[index] for index in over)):
            yield dict(zip(over, labels, strict=True))

    def elements(self, *names: str) -> list[str]:
        """A name without indices is its only element."""
        return [
            element(name, bound.values())
            for name in names
            for bound in self.bindings(self.over.get(name, []))
        ]

    def spread(self, values: Mapping[str, Entry]) -> dict[str, Entry]:
        """By element. The value of a whole goes to each element that has none itself."""
        wholes = [name for name in values if name in self.over]
        shared = {part: values[name] for name in wholes for part in self.elements(name)}
        return shared | {name: value for name, value in values.items() if name not in self.over}

    def written_out(self, text: str) -> Tree:
        """An expression that leaves no index open, with elements as its names."""
        return Expander(self).expand(parse(text), {})

    def free_names(self, tree: Tree, wholes: Collection[str] = ()) -> set[str]:
        """The names that it uses, with the indices that it leaves unbound, and without labels.

        A name without subscripts takes the indices that it runs over, unless it is among `wholes`.
        """
        return fold(tree, partial(self._free_in_part, wholes))

    def _free_in_part(self, wholes: Collection[str], tree: Tree, inner: list[set[str]]) -> set[str]:
        if isinstance(tree, str) and tree in wholes:
            return {tree}
        if isinstance(tree, str):
            return set() if tree == "pi" else {tree, *self.over.get(tree, [])}
        if not isinstance(tree, Call):
            return set()
        first, *others = tree.arguments
        if tree.operation == SUBSCRIPT:
            return {str(first)}.union(*self._free_in_subscripts(str(first), others, inner[1:]))
        if tree.operation == "sum":
            for index in map(str, others):
                if index not in self.indices:
                    raise ValueError(f"'{index}' is not an index. {suggest(index, self.indices)}")
            return inner[0].difference(*({str(index)} for index in others))
        if pair := self.compared_with_label(tree):
            return {pair[0]}
        return set().union(*inner)

    def _free_in_subscripts(
        self, name: str, subscripts: list[Tree], inner: list[set[str]]
    ) -> Iterator[set[str]]:
        if name not in self.over:
            raise ValueError(f"'{name}' has no indices. {suggest(name, self.over)}")
        if len(subscripts) != len(over := self.over[name]):
            raise ValueError(
                f"'{name}' takes {len(over)} subscript(s) and has {len(subscripts)}. "
                f"Write it as {name}[{', '.join(over)}]."
            )
        for index, subscript, names in zip(over, subscripts, inner, strict=True):
            if isinstance(subscript, str) and subscript in self.indices:
                self._check_fits(name, index, subscript)
            elif isinstance(subscript, str) and subscript in self.indices[index]:
                continue
            elif others := sorted(names - self.indices.keys()):
                raise ValueError(
                    f"'{others[0]}' in a subscript of '{name}' is neither an index nor a label of "
                    f"'{index}'. {suggest(others[0], [*self.indices, *self.indices[index]])}"
                )
            elif not names and (number := number_of(subscript, {})) is not None:
                self._check_written(name, index, number)
            yield names

    def _check_written(self, name: str, index: str, number: float) -> None:
        """Only a subscript that follows an index may fall off the end."""
        if {number, round(number, 12)}.isdisjoint(self.numbers[index].values()):
            labels = self.indices[index]
            shown = labels if len(labels) < 8 else [*labels[:3], "...", labels[-1]]
            raise ValueError(
                f"'{name}' has no element at {index} {unparse(number)}: the labels of '{index}' "
                f"are {', '.join(shown)}. Use one of them, or add to the index."
            )

    def _check_fits(self, name: str, declared: str, given: str) -> None:
        labels, given_labels = self.indices[declared], self.indices[given]
        is_swapped = given in self.over[name] and given_labels != labels
        if is_swapped or set(labels).isdisjoint(given_labels):
            raise ValueError(
                f"'{name}' has the index '{given}' where '{declared}' belongs. "
                f"Write it as {name}[{', '.join(self.over[name])}]."
            )

    def compared_with_label(self, call: Call) -> tuple[str, str] | None:
        """The index and the label of `patch == north`."""
        if call.operation in ("==", "!="):
            for index, label in (call.arguments, call.arguments[::-1]):
                labels = self.indices.get(index, []) if isinstance(index, str) else []
                if isinstance(label, str) and label in labels and label not in self.indices:
                    return str(index), label
        return None


class _Sum(NamedTuple):
    tree: Call  # kept alive, since it is known by its id
    text: str
    free_indices: list[str]
    is_random: bool


class Expander:
    """Writes expressions out. It takes only those whose `free_names` were checked.

    With `share_sums`, a sum becomes a name in `sums`, so that many elements can read one total.
    """

    def __init__(self, shapes: Shapes, share_sums: bool = False) -> None:
        self.shapes, self.share_sums = shapes, share_sums
        self.sums: dict[str, Tree] = {}
        self._numbers = shapes.numbers
        self._labels = {
            index: {number: label for label, number in numbers.items()}
            for index, numbers in self._numbers.items()
        }
        self._seen_sums: dict[int, _Sum] = {}
        self._parts = 0

    def expand(self, tree: Tree, bound: Bound) -> Tree:
        return self._expand(tree, bound) if self.shapes.indices else tree

    def _expand(self, tree: Tree, bound: Bound) -> Tree:
        # A flat chain is a tree as deep as it is long, so its left side is walked in a loop.
        chain: list[Call] = []
        while isinstance(tree, Call) and tree.operation not in _READ_WHOLE:
            chain.append(tree)
            tree = tree.arguments[0]
        self._parts += 1 + len(chain)
        _check_size(self._parts)
        result = self._operand(tree, bound)
        for call in reversed(chain):
            others = [self._expand(argument, bound) for argument in call.arguments[1:]]
            result = simplified(call.operation, [result, *others])
        return result

    def _operand(self, tree: Tree, bound: Bound) -> Tree:
        if isinstance(tree, str):
            if tree in bound:
                return self._numbers[tree][bound[tree]]
            over = self.shapes.over.get(tree, [])
            # A species may share its name with a state that has indices.
            return element(tree, map(bound.__getitem__, over)) if bound.keys() >= {*over} else tree
        if not isinstance(tree, Call):
            return tree
        if tree.operation == SUBSCRIPT:
            return self._element(tree, bound)
        if tree.operation == "sum":
            return self._sum(tree, bound)
        if tree.operation == "where":
            return self._choice(tree, bound)
        return self._equality(tree, bound)

    def _element(self, call: Call, bound: Bound) -> Tree:
        name, labels = str(call.arguments[0]), []
        for index, subscript in zip(self.shapes.over[name], call.arguments[1:], strict=True):
            if isinstance(subscript, str):
                label: str | None = bound.get(subscript, subscript)
            else:
                number = self._expand(self._counted_in(index, subscript, bound), bound)
                label = self._label_at(index, number, call)
            if label is None or label not in self._numbers[index]:
                return 0.0
            labels.append(label)
        return element(name, labels)

    def _counted_in(self, index: str, subscript: Tree, bound: Bound) -> Tree:
        """A word of another index counts as its position in this one, if this one has it."""
        numbers = self._numbers[index]
        moved = {
            other: numbers[label]
            for other, label in bound.items()
            if numbers.get(label, self._numbers[other][label]) != self._numbers[other][label]
        }
        return renamed(subscript, lambda name: moved.get(name, name)) if moved else subscript

    def _label_at(self, index: str, number: Tree, call: Call) -> str | None:
        """None beyond the index's ends."""
        labels = self._labels[index]
        if isinstance(number, float):
            if label := labels.get(number) or labels.get(round(number, 12)):
                return label
            if not min(labels) < number < max(labels):
                return None
        raise ValueError(
            f"in {unparse(call)}, a subscript comes to {unparse(number)}, which is no label of "
            f"'{index}'. Change it, or round it with floor."
        )

    def _choice(self, call: Call, bound: Bound) -> Tree:
        test, *branches = call.arguments
        if isinstance(test := self._expand(test, bound), float):
            return self._expand(branches[0] if test else branches[1], bound)
        return Call("where", (test, *(self._expand(branch, bound) for branch in branches)))

    def _equality(self, call: Call, bound: Bound) -> Tree:
        left, right = call.arguments
        if pair := self.shapes.compared_with_label(call):
            is_same = bound[pair[0]] == pair[1]
        elif isinstance(left, str) and isinstance(right, str) and bound.keys() >= {left, right}:
            is_same = bound[left] == bound[right]
        else:
            return simplified(call.operation, [self._expand(side, bound) for side in (left, right)])
        return 1.0 if is_same == (call.operation == "==") else 0.0

    def _sum(self, call: Call, bound: Bound) -> Tree:
        if id(call) not in self._seen_sums:
            free = sorted(self.shapes.free_names(call) & self.shapes.indices.keys())
            # At once, since it takes seconds to get as far as the limit.
            _check_size(self.shapes.size([*free, *map(str, call.arguments[1:])]))
            is_random = any(part.operation in DRAWS for part in calls_in(call))
            self._seen_sums[id(call)] = _Sum(call, unparse(call), free, is_random)
        seen = self._seen_sums[id(call)]
        name = element(seen.text, (bound[index] for index in seen.free_indices))
        if name in self.sums:
            return name
        term, *indices = call.arguments
        inner = self.shapes.bindings(list(map(str, indices)))
        result = total([self._expand(term, {**bound, **afresh}) for afresh in inner])
        if not self.share_sums or seen.is_random or not isinstance(result, Call):
            return result
        self.sums[name] = result
        return name


def _check_size(parts: int) -> None:
    if parts > MAX_PARTS:
        raise ValueError(
            f"written out over its indices, the model passes the limit of {MAX_PARTS:,} names, "
            "numbers and operators. Use shorter indices, or fewer sums."
        )
