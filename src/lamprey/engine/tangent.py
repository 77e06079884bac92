"""The equations of a small perturbation, whose growth gives the Lyapunov exponent."""

from lamprey.engine.compiler.codegen import PARAMETERS, STATES
from lamprey.engine.compiler.graph import Graph


def tangent_equations(
    graph: Graph, equations: list[int], first_size: int, is_map: bool
) -> list[int]:
    """For a unit vector and the log of its growth, which are the rows after the states.

    The vector is in units of a size for each state. `first_size` is the first of those parameters.
    """
    add, count = graph.add, len(equations)
    states = [add("input", STATES, row) for row in range(count)]
    *unit, log_growth = (add("input", STATES, row) for row in range(count, 2 * count + 1))
    sizes = [add("input", PARAMETERS, first_size + row) for row in range(count)]
    direction = dict(zip(states, map(graph.product, unit, sizes), strict=True))
    slopes = graph.derivatives(equations, direction)
    moved = [add("/", slope, size) for slope, size in zip(slopes, sizes, strict=True)]
    if is_map:
        length = add("sqrt", graph.sum(map(graph.product, moved, moved)))
        turned = [add("/", part, length) for part in moved]
        return [*turned, add("+", log_growth, add("log", length))]
    squared = graph.sum(map(graph.product, unit, unit))
    growth = add("/", graph.sum(map(graph.product, unit, moved)), squared)
    turned = [add("-", part, add("*", growth, old)) for part, old in zip(moved, unit, strict=True)]
    return [*turned, growth]
