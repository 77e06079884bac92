"""The expression language. Text is parsed to a tree and is never run as Python."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BeforeValidator, WithJsonSchema

from lamprey.config.base import read_number
from lamprey.config.model.operations import OPERATIONS, Native

MAX_LENGTH = 10_000
MAX_DEPTH = 200


class Call(NamedTuple):
    """An operator or a function with its arguments."""

    operation: str
    arguments: tuple["Tree", ...]


Tree = float | str | Call
Result = TypeVar("Result")

DRAWS = {"poisson": 1, "binomial": 2, "normal": 2}
SUBSCRIPT = "[]"  # the operation of n[age, patch], whose first argument is the name
OF_MANY = ("min", "max")  # more than two arguments are taken pair by pair, from the left
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
PRECEDENCE = {
    **{"or": 1, "and": 2, "not": 3},
    **dict.fromkeys(COMPARISONS, 4),
    **{"+": 5, "-": 5, "*": 6, "/": 6, "negate": 7, "^": 8},
}
# Each with its number of arguments. Writing a model out turns lags, sums and draws into names.
FUNCTIONS = {
    name: operation.arguments
    for name, operation in OPERATIONS.items()
    if name not in PRECEDENCE and not operation.is_internal
} | {"lag": 2, "sum": 2, **DRAWS}
KEYWORDS = frozenset({"and", "or", "not", "pi", "t"})

_TOKEN = re.compile(
    r"(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?|[^\W\d]\w*|\*\*|[<>=!]=|\S", re.UNICODE
)
_TYPESET = str.maketrans({"\N{MINUS SIGN}": "-", "\N{SUPERSCRIPT TWO}": "^2"})
# Of plain numbers, these must be finite. So 1 / 0 is refused, but 1 / abs(0) is infinity.
ARITHMETIC = frozenset({"+", "-", "*", "/", "^", "negate", "exp", "log", "sqrt"})
_ALLOWED = (
    "An expression is limited to numbers, names, + - * / ^, comparisons, and, or, not, "
    f"and the functions {', '.join(FUNCTIONS)}."
)


@lru_cache(maxsize=4096)
def parse(text: str) -> Tree:
    """The tree of an expression; a ValueError says what is wrong with it."""
    if len(text) > MAX_LENGTH:
        raise ValueError(
            f"the expression is longer than the limit of {MAX_LENGTH:,} characters. "
            "Split it into definitions."
        )
    tree = _Parser(text, FUNCTIONS).whole()
    fold(tree, _constant_value)
    return tree


@cache
def parse_internal(text: str) -> Tree:
    """A formula of the table of operations, which may use the internal ones."""
    return _Parser(text, {name: found.arguments for name, found in OPERATIONS.items()}).whole()


def fold(tree: Tree, visit: Callable[[Tree, list[Result]], Result]) -> Result:
    """Visit each part, from the left, with the results of its arguments.

    A flat sum is a tree as deep as the sum is long, so every walk uses this and none recurses.
    """
    parts, pending = [], [tree]
    while pending:
        parts.append(part := pending.pop())
        if isinstance(part, Call):
            pending.extend(part.arguments)
    results: list[Result] = []
    for part in reversed(parts):
        first = len(results) - (len(part.arguments) if isinstance(part, Call) else 0)
        results[first:] = [visit(part, results[first:])]
    return results[0]


class _Parser:
    """Precedence climbing, with Python's precedences."""

    def __init__(self, text: str, functions: Mapping[str, int]) -> None:
        tokens = _TOKEN.findall(text.translate(_TYPESET))
        self.tokens = ["", *("^" if token == "**" else token for token in reversed(tokens))]
        self.functions, self.repeated_parts = functions, 0

    def whole(self) -> Tree:
        tree = self.expression(0, 0)
        self.expect("")
        return tree

    def accept(self, token: str) -> bool:
        found = self.tokens[-1] == token
        if found and token:
            self.tokens.pop()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected()

    def unexpected(self) -> ValueError:
        token = self.tokens[-1]
        if not token:
            return ValueError("the expression ends too early. Add the missing term or ')'.")
        remedy = _ALLOWED
        if token == ",":
            remedy = "Write decimals with a point, as in 0.2."
        elif token in ")]":
            remedy = "Check that the brackets pair up."
        elif token == "if":
            remedy = "Write where(test, a, b)."
        elif token[0].isalnum() or token == "(":
            remedy = "Put an operator before it, as in 2 * prey."
        return ValueError(f"unexpected '{token[:40]}' in the expression. {remedy}")

    def expression(self, weakest: int, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise ValueError(
                f"the expression is nested deeper than the limit of {MAX_DEPTH} levels. "
                "Split it into definitions."
            )
        tree = self.operand(depth + 1)
        compared: Tree | None = None
        while (symbol := self.tokens[-1]) not in ("not", "negate"):
            strength = PRECEDENCE.get(symbol, 0)
            if strength <= weakest:
                break
            self.tokens.pop()
            # ^ groups rightwards, so its right side may hold another.
            right = self.expression(strength - 1 if symbol == "^" else strength, depth + 1)
            if symbol in COMPARISONS and compared is not None:  # a < b < c
                tree = Call("and", (tree, Call(symbol, (self.again(compared), right))))
            else:
                tree = Call(symbol, (tree, right))
            compared = right if symbol in COMPARISONS else None
        return tree

    def again(self, middle: Tree) -> Tree:
        """The b of a < b < c is used twice, so chains within chains double at each level."""
        if any(call.operation in DRAWS for call in calls_in(middle)):
            raise ValueError(
                "a draw in the middle of a chained comparison would be drawn twice. "
                "Make it a definition."
            )
        self.repeated_parts += fold(middle, lambda _, sizes: 1 + sum(sizes))
        if self.repeated_parts > MAX_LENGTH:
            raise ValueError(
                "with its chained comparisons written out, the expression is longer than the "
                f"limit of {MAX_LENGTH:,} characters. Split it into definitions."
            )
        return middle

    def operand(self, depth: int) -> Tree:
        while self.accept("+"):
            pass
        for symbol, operation in (("-", "negate"), ("not", "not")):
            if self.accept(symbol):
                return Call(operation, (self.expression(PRECEDENCE[operation], depth),))
        if self.accept("("):
            tree = self.expression(0, depth)
            self.expect(")")
            return tree
        token = self.tokens[-1]
        if not re.match(r"\w|\.\d", token) or token in ("and", "or"):
            raise self.unexpected()
        self.tokens.pop()
        if token[0] in "0123456789.":
            return read_number(token)
        if self.accept("["):
            return Call(SUBSCRIPT, (token, *self.listed("]", depth)))
        return self.call(token, depth) if self.accept("(") else token

    def listed(self, closing: str, depth: int) -> list[Tree]:
        items = [self.expression(0, depth)]
        while self.accept(","):
            items.append(self.expression(0, depth))
        self.expect(closing)
        return items

    def call(self, name: str, depth: int) -> Tree:
        if name not in self.functions:
            near = ["log"] if name == "ln" else get_close_matches(name.lower(), FUNCTIONS, 1)
            hint = (
                f"Did you mean '{near[0]}'?" if near else "To multiply, put * before the bracket."
            )
            raise ValueError(f"'{name[:40]}' is not a function. {hint} {_ALLOWED}")
        arguments = self.listed(")", depth)
        if name == "sum":
            if len(arguments) < 2 or not all(isinstance(index, str) for index in arguments[1:]):
                raise ValueError("sum takes a term and its indices. Write it as sum(n[age], age).")
            return Call(name, tuple(arguments))
        while name in OF_MANY and len(arguments) > 2:
            arguments[:2] = [Call(name, tuple(arguments[:2]))]
        if len(arguments) != self.functions[name]:
            raise ValueError(
                f"{name} takes {self.functions[name]} argument(s) and has {len(arguments)}. "
                "Check its commas and brackets."
            )
        return Call(name, tuple(arguments))


def _constant_value(tree: Tree, values: list[float | None]) -> float | None:
    """Work out the constant parts, to refuse one that overflows or is undefined."""
    if isinstance(tree, str):
        return None
    if isinstance(tree, Call):
        if None in values or tree.operation not in ARITHMETIC:
            return None
        native = OPERATIONS[tree.operation].meaning
        assert isinstance(native, Native)
        value = native.on_numbers(values)
    else:
        value = tree
    if not math.isfinite(value):
        raise ValueError(
            f"{unparse(tree)[:60]} is undefined or beyond the limit of 1.8e308. "
            "Write a finite number."
        )
    return value


def names_in(text: str) -> set[str]:
    """The names that an expression uses, `t` among them."""
    return names_of(parse(text))


def names_of(tree: Tree) -> set[str]:
    names, pending = set(), [tree]
    while pending:
        tree = pending.pop()
        if isinstance(tree, Call):
            pending.extend(tree.arguments)
        elif isinstance(tree, str) and tree != "pi":
            names.add(tree)
    return names


def renamed(tree: Tree, rename: Callable[[str], Tree]) -> Tree:
    def visit(part: Tree, arguments: list[Tree]) -> Tree:
        if isinstance(part, Call):
            return Call(part.operation, tuple(arguments))
        return rename(part) if isinstance(part, str) and part != "pi" else part

    return fold(tree, visit)


def calls_in(tree: Tree) -> Iterator[Call]:
    pending = [tree]
    while pending:
        if isinstance(tree := pending.pop(), Call):
            yield tree
            pending.extend(tree.arguments)


def unparse(tree: Tree) -> str:
    """One spelling for each tree, so that spacing or `1.0` for `1` is not a change."""
    return fold(tree, _spelling)


def _spelling(tree: Tree, texts: list[str]) -> str:
    if isinstance(tree, str):
        return tree
    if not isinstance(tree, Call):
        return repr(tree).removesuffix(".0")
    operation, arguments = tree
    if operation == SUBSCRIPT:
        return f"{texts[0]}[{', '.join(texts[1:])}]"
    if continues_list(tree):
        return f"{texts[0].removesuffix(')')}, {texts[1]})"
    if operation in FUNCTIONS:
        return f"{operation}({', '.join(texts)})"

    def operand(index: int, weakest: int) -> str:
        return f"({texts[index]})" if strength_of(arguments[index]) < weakest else texts[index]

    strength = PRECEDENCE[operation]
    if len(arguments) == 1:
        return ("not " if operation == "not" else "-") + operand(0, strength)
    # An equally strong operand needs brackets, except on the side to which the operator groups.
    groups_right = operation == "^"
    groups_left = not groups_right and operation not in COMPARISONS
    left = operand(0, strength if groups_left else strength + 1)
    right = operand(1, strength if groups_right else strength + 1)
    return f"{left} {operation} {right}"


def strength_of(tree: Tree) -> float:
    """How tightly its outermost operator binds. A name, a number or a function never parts."""
    return PRECEDENCE.get(tree.operation, math.inf) if isinstance(tree, Call) else math.inf


def continues_list(call: Call) -> bool:
    """Whether it is min(min(a, b), c), which is written min(a, b, c), or the same with max."""
    first = call.arguments[0]
    is_repeated = isinstance(first, Call) and first.operation == call.operation
    return is_repeated and call.operation in OF_MANY


def canonical_text(given: Any) -> str:
    if not isinstance(given, str | int | float):
        raise ValueError("expected a number or an expression. Put the expression in quotes.")
    text = str(given).strip()
    # Without YAML's point, inf and nan may be names. `check_names` refuses them if they are not.
    if re.fullmatch(r"\d+\s*:\s*\d+|[-+]?(\.(nan|inf)|[\d.]+,\d+)", text, re.IGNORECASE):
        read_number(text)  # a mistyped number: this raises the better message
    spelling = unparse(parse(text))
    try:
        parse(spelling)
    except ValueError:  # our spaces and brackets took it past a limit that the user had kept
        return text
    return spelling


Expression = Annotated[
    str, BeforeValidator(canonical_text), WithJsonSchema({"type": ["string", "number"]})
]
