"""How large the terms of an expression are, which bounds its rounding error."""

from lamprey.engine.graph import STEPWISE, Graph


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
        else:  # each argument's error, times the slope by that argument
            slopes = [_slope(graph, position, argument) for argument in arguments]
            passed_on = map(graph.product, map(magnitude, slopes), inner)
            size = graph.sum([magnitude(position), *passed_on])
        sizes[position] = size
    largest = graph.constant(1e300)
    return [graph.where(graph.add("<", sizes[o], largest), sizes[o], graph.zero) for o in outputs]


def _slope(graph: Graph, position: int, argument: int) -> int:
    operation, *arguments = graph.nodes[position]
    if operation == "*":  # most nodes are products, and `derivatives` walks the whole graph
        return arguments[1] if argument == arguments[0] else arguments[0]
    direction = dict.fromkeys(graph.arguments(position), graph.zero) | {argument: graph.one}
    return graph.derivatives([position], direction)[0]
