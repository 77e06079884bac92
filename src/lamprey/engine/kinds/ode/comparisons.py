"""The comparisons behind some nodes of a graph, each as a quantity that passes through 0."""

from typing import NamedTuple

from lamprey.engine.compiler.graph import LEAVES
from lamprey.engine.compiler.rounding import term_sizes
from lamprey.engine.system import System

_NOISE = 2.0**-48  # a generous bound on rounding, as a share of the size of the terms


class Comparisons(NamedTuple):
    """Nodes, with an entry in each list for each comparison or `floor`."""

    nodes: list[int]
    sides: list[int]  # it changes whenever the comparison does
    gaps: list[int]  # the distance from a change
    noises: list[int]  # the rounding error of the gap
    slopes: list[int]  # how fast the gap changes, not counting what lags add


def comparisons_in(system: System, roots: list[int], moving: list[int]) -> Comparisons:
    """Those whose two sides drift apart when the `moving` inputs do."""
    graph, add = system.graph, system.graph.add
    states = system.inputs[: len(system.states)]
    floors = {(row, graph.zero) for row, at in zip(states, system.species, strict=False) if at >= 0}
    nodes, sides, gaps = [], [], []
    for position in graph.needed_for(roots):
        operation, arguments = graph.nodes[position][0], graph.arguments(position)
        if operation == "floor":
            nearest = add("floor", add("+", arguments[0], graph.constant(0.5)))
            side, gap = position, add("-", arguments[0], nearest)
        elif operation in ("<", "<=", "==", "!=") and arguments not in floors:
            side = add("-", add("<", *arguments), add("<", *reversed(arguments)))
            gap = add("-", *arguments)
        else:
            continue
        nodes.append(position)
        sides.append(side)
        gaps.append(gap)
    drifts = graph.derivatives(gaps, dict.fromkeys(moving, graph.one))
    kept = [place for place, drift in enumerate(drifts) if drift != graph.zero]
    nodes, sides, gaps = ([column[place] for place in kept] for column in (nodes, sides, gaps))
    motion = dict(zip(states, system.equations, strict=False)) | {system.time: graph.one}
    noises = [graph.product(graph.constant(_NOISE), size) for size in term_sizes(graph, gaps)]
    return Comparisons(nodes, sides, gaps, noises, graph.derivatives(gaps, motion))


def with_wide_equalities(system: System, roots: list[int], found: Comparisons) -> list[int]:
    """The same nodes, but `a == b` holds within rounding, or a could pass b between two floats."""
    graph, add = system.graph, system.graph.add

    def magnitude(node: int) -> int:
        return add("max", node, add("negate", node))

    changed = {}
    for node, _, gap, noise, slope in zip(*found, strict=True):
        if graph.nodes[node][0] == "==" and graph.conditions.issuperset(graph.arguments(node)):
            drift = magnitude(add("*", slope, add("*", graph.constant(_NOISE), system.time)))
            slack = add("*", graph.constant(4), add("+", noise, drift))
            changed[node] = graph.where(node, graph.one, add("<", magnitude(gap), slack))
    for position in graph.needed_for(roots):
        operation, *arguments = graph.nodes[position]
        if position not in changed and operation not in LEAVES:
            changed[position] = add(operation, *(changed.get(part, part) for part in arguments))
    return [changed.get(root, root) for root in roots]
