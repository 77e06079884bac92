"""How large the terms of an expression are, which bounds its rounding error."""

from collections.abc import Collection

from lamprey.engine.compiler.graph import STEPWISE, Graph
from lamprey.solver_error import SOLVER_ERROR

_WITH_TIES = {"<": "a + error < b", "<=": "a <= b + error"}


def term_sizes(graph: Graph, outputs: list[int]) -> list[int]:
    """For `a - b` that is |a| + |b|, however small the difference. It is 0 where not finite."""

    def magnitude(position: int) -> int:
        return graph.add("max", position, graph.add("negate", position))

    sizes: dict[int, int] = {}
    for position in graph.needed_for(outputs):
        operation, arguments = graph.nodes[position][0], graph.arguments(position)
        inner = [sizes[argument] for argument in arguments]
        if not arguments or operation in STEPWISE:
            size = magnitude(position)
        elif operation in ("+", "-", "negate"):
            size = graph.sum(inner)
        elif (test := graph.test_of(position)) is not None:
            size = graph.where(test, *inner[-2:])
        elif operation == "*":
            size = graph.sum(map(graph.product, map(magnitude, arguments), reversed(inner)))
        # The error of a divisor or of a base is left out: near a pole it would excuse anything.
        elif operation == "/":
            size = graph.add("/", inner[0], magnitude(arguments[1]))
        elif operation == "^":
            size = magnitude(position)
        else:
            slopes = map(magnitude, graph.partials(position))
            size = graph.sum([magnitude(position), *map(graph.product, slopes, inner)])
        sizes[position] = size
    largest = graph.constant(1e300)
    found = [sizes[output] for output in outputs]
    return [graph.where(graph.add("<", size, largest), size, graph.zero) for size in found]


def with_ties(graph: Graph, outputs: list[int], inexact: Collection[int]) -> list[int]:
    """The outputs, if the `inexact` comparisons take sides within solver error to be equal.

    A comparison that guards a root or a logarithm may then let a tiny negative number through.
    Where that gives NaN, the output is as it was written.
    """
    new: dict[int, int] = {}
    for position in graph.needed_for(outputs):
        operation, old = graph.nodes[position][0], graph.arguments(position)
        arguments = [new.get(argument, argument) for argument in old]
        if operation in _WITH_TIES and position in inexact and graph.conditions.issuperset(old):
            size = graph.add("max", *term_sizes(graph, list(old)))
            error = graph.product(graph.constant(SOLVER_ERROR), size)
            names = {"a": arguments[0], "b": arguments[1], "error": error}
            new[position] = graph.formula(_WITH_TIES[operation], names)
        elif not new.keys().isdisjoint(old):
            new[position] = graph.add(operation, *arguments)
    return [
        graph.where(graph.add("==", new[output], new[output]), new[output], output)
        if output in new
        else output
        for output in outputs
    ]
