"""How large the terms of an expression are, which bounds its rounding error."""

from lamprey.engine.compiler.graph import STEPWISE, Graph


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
        elif operation == "where":
            size = graph.where(arguments[0], *inner[1:])
        elif operation == "*":
            size = graph.sum(map(graph.product, map(magnitude, arguments), reversed(inner)))
        elif operation in ("min", "max"):
            size = graph.where(graph.add("==", position, arguments[0]), *inner)
        # The error of a divisor or of a base is left out: near a pole it would excuse anything.
        elif operation == "/":
            size = graph.add("/", inner[0], magnitude(arguments[1]))
        elif operation == "copysign":
            size = inner[0]
        elif operation == "^":
            size = magnitude(position)
        else:
            (slope,) = graph.partials(position)
            size = graph.sum([magnitude(position), graph.product(magnitude(slope), inner[0])])
        sizes[position] = size
    largest = graph.constant(1e300)
    found = [sizes[output] for output in outputs]
    return [graph.where(graph.add("<", size, largest), size, graph.zero) for size in found]
