"""Build expressions, and write them as a person would."""

from collections.abc import Collection, Iterable, Mapping
from functools import reduce

from lamprey.config.model.expression import (
    COMPARISONS,
    Call,
    Tree,
    calls_in,
    fold,
    names_of,
    parse,
    renamed,
)

TESTS = (*COMPARISONS, "and", "or", "not")  # the operations that give 1 or 0


def call(operation: str, *arguments: Tree) -> Call:
    return Call(operation, arguments)


def filled(template: str, **arguments: Tree) -> Tree:
    """The expression, with these in place of its names."""
    return substituted(parse(template), arguments)


def substituted(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    return renamed(tree, lambda name: values.get(name, name))


def chained(operation: str, terms: Iterable[Tree], if_none: Tree) -> Tree:
    """Such as a + b + c."""
    listed = list(terms)
    return reduce(lambda a, b: call(operation, a, b), listed) if listed else if_none


def is_test(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.operation in TESTS


def is_same(a: Tree, b: Tree) -> bool:
    """A long sum is too deep a tree for `==`."""
    return _outline(tidy(a)) == _outline(tidy(b))


def _outline(tree: Tree) -> list[tuple[str, list[Tree | None]]]:
    return [
        (operation, [None if isinstance(part, Call) else part for part in arguments])
        for operation, arguments in calls_in(call("all", tree))
    ]


def tidy(tree: Tree) -> Tree:
    """Without `* 1`, `+ 0`, `+ -` and needless brackets. `0 * x` stays: x may be undefined."""
    return fold(tree, _tidy_part)


def _tidy_part(part: Tree, arguments: list[Tree]) -> Tree:
    if not isinstance(part, Call):
        return part
    match (part.operation, *arguments):
        case ("*", 1.0, _) | ("+", 0.0, _):
            return arguments[1]
        case ("*" | "/" | "^", _, 1.0) | ("+" | "-", _, 0.0):
            return arguments[0]
        case ("negate", _) | ("-", 0.0, _) | ("*", -1.0, _):
            return _negated(arguments[-1])
        case ("+" | "-", _, _) if _has_minus(arguments[1]):
            opposite = "+" if part.operation == "-" else "-"
            return call(opposite, arguments[0], _negated(arguments[1]))
        case ("*", _, _):  # but a sum keeps its brackets: 1e-20 + (a - b) needs them
            first, links = _links(arguments[1], ("*", "/"))
            return _linked(arguments[0], [("*", first), *links])
        case ("where", float(test), _, _):
            return arguments[1] if test else arguments[2]
        case ("where", _, 1.0, 0.0) if is_test(arguments[0]):
            return arguments[0]
    return Call(part.operation, tuple(arguments))


def _links(tree: Tree, operations: tuple[str, str]) -> tuple[Tree, list[tuple[str, Tree]]]:
    """a * b / c is `a`, and then [("*", b), ("/", c)]."""
    links = []
    while isinstance(tree, Call) and tree.operation in operations:
        links.append((tree.operation, tree.arguments[1]))
        tree = tree.arguments[0]
    return tree, links[::-1]


def _linked(first: Tree, links: list[tuple[str, Tree]]) -> Tree:
    for operation, operand in links:
        if operation != "*" or operand != 1.0:
            first = call(operation, first, operand)
    return first


def _has_minus(tree: Tree) -> bool:
    first, _ = _links(tree, ("*", "/"))
    if isinstance(first, Call):
        return first.operation == "negate"
    return isinstance(first, float) and first < 0


def _negated(tree: Tree) -> Tree:
    """The sign goes to a product's first factor, as in -a * b."""
    first, links = _links(tree, ("*", "/"))
    if isinstance(first, float):
        return _linked(0.0 - first, links)
    if isinstance(first, Call) and first.operation == "negate":
        return _linked(first.arguments[0], links)
    return _linked(call("negate", first), links)


def cancelled(tree: Tree, sizes: Collection[str]) -> Tree:
    """cell * (a * x / cell - b * y / cell) as a * x - b * y, if `cell` is among the sizes."""

    def in_term(term: Tree) -> Tree:
        for size in sorted(name for name in names_of(term) if name in sizes):
            divided = _without(term, size, is_divisor=False)
            restored = None if divided is None else _without(divided, size, is_divisor=True)
            if restored is not None:
                term = restored
        return term

    first, links = _links(tree, ("+", "-"))
    return tidy(_linked(in_term(first), [(sign, in_term(term)) for sign, term in links]))


def _without(tree: Tree, name: str, is_divisor: bool) -> Tree | None:
    """With one factor or divisor taken out of each term. None if a term lacks it."""

    def visit(part: Tree, shorter: list[Tree | None]) -> Tree | None:
        if not isinstance(part, Call):
            return 1.0 if part == name and not is_divisor else None
        operation, first, last = part.operation, part.arguments[0], part.arguments[-1]
        if operation in ("*", "/") and shorter[0] is not None:
            return call(operation, shorter[0], last)
        if operation == "*" and shorter[1] is not None:
            return call("*", first, shorter[1])
        if operation == "/" and is_divisor and last == name:
            return first
        terms = [term for term in shorter if term is not None]
        if operation in ("+", "-", "negate") and len(terms) == len(shorter):
            return call(operation, *terms)
        return None

    return fold(tree, visit)
