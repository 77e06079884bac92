"""The exact Jacobian of a system's rates, with a node for each entry that can be nonzero.

A total that many rates share, as in crowding, would make it dense. So such a total is an unknown of
its own, with a row that says how it follows from the states.
"""

from collections import Counter

from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.graph import STEPWISE, Graph
from lamprey.engine.system import System

MOST_IN_A_SHARED_TERM = 16  # unknowns. A term that has more becomes one itself

Slopes = dict[int, int]  # for each unknown, the node of the slope along it


def slopes_of(system: System) -> list[Slopes]:
    """A row for each state, and then for each total."""
    graph, equations = system.graph, system.equations
    terms = [node for node in graph.needed_for(equations) if graph.nodes[node][0] not in STEPWISE]
    uses = Counter([*equations, *(part for node in terms for part in graph.arguments(node))])
    slopes, totals = _seeds(system), []
    for node in terms:
        parts = graph.arguments(node)
        if not any(part in slopes for part in parts):
            continue
        inner = [slopes.get(part, {}) for part in parts]
        if graph.nodes[node][0] in ("+", "-"):
            # Only the second term's entries change. To copy the others would make a sum quadratic.
            found = inner[0] if uses[parts[0]] == 1 else dict(inner[0])
            found |= _chained(graph, node, inner, set(inner[1]))
        else:
            found = _chained(graph, node, inner, set().union(*inner))
        if len(found) > MOST_IN_A_SHARED_TERM and uses[node] > 1:
            totals.append(found)
            found = {len(equations) + len(totals) - 1: graph.one}
        slopes[node] = found
    return [*(slopes.get(equation, {}) for equation in equations), *totals]


def _seeds(system: System) -> dict[int, Slopes]:
    """A past row moves with its state where it overlaps the step, as in `LaggedRows`."""
    graph, size, past = system.graph, len(system.equations), system.written.past.values()
    seeds = {graph.add("input", STATES, row): {row: graph.one} for row in range(size)}
    rows = {name: row for row, name in enumerate(system.states)}
    for row, (source, _) in enumerate(past, start=size):
        if source in rows:
            overlaps = graph.add("input", STATES, row + len(past))
            seeds[graph.add("input", STATES, row)] = {rows[source]: overlaps}
    return seeds


def _chained(graph: Graph, node: int, inner: list[Slopes], unknowns: set[int]) -> Slopes:
    return {
        unknown: graph.chain_rule(node, [slopes.get(unknown, graph.zero) for slopes in inner])
        for unknown in sorted(unknowns)
    }
