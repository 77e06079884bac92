"""Find the states that only add things up, such as the catch so far."""

import numpy as np

from lamprey.engine.compiler.graph import STEPWISE
from lamprey.engine.system import System


def tallies_of(system: System) -> list[str]:
    """No rate reads a tally, now or through a lag, and no event does, unless it is for a tally."""
    in_rates, in_events = _states_read(system)
    reads = (in_rates | in_events) & ~np.eye(len(in_rates), dtype=bool)

    def only_adds(row: int) -> bool:
        if system.model.extinction_threshold and system.species[row] >= 0:
            return False  # the threshold reads it
        return (
            _adds_to_itself(system, row)
            if system.model.facts.is_discrete
            else not in_rates[row, row]
        )

    readers, tallies = reads.sum(axis=0), []
    unread = np.flatnonzero(readers == 0).tolist()
    while unread:
        if only_adds(row := unread.pop()):
            tallies.append(row)
            readers -= reads[row]
            unread += np.flatnonzero(reads[row] & (readers == 0)).tolist()
    return [system.states[row] for row in sorted(tallies)]


def _adds_to_itself(system: System, row: int) -> bool:
    """Whether a map's next value is the present one, plus something that does not depend on it."""
    graph, name, equation = system.graph, system.states[row], system.as_written[row]
    needed, node = graph.needed_for([equation]), system.names[name]
    pasts = (past for past, (source, _) in system.written.past.items() if source == name)
    if any(system.names[past] in needed for past in pasts):
        return False
    readers = {node}
    for position in needed:
        if not readers.isdisjoint(graph.arguments(position)):
            readers.add(position)
    (slope,) = graph.derivatives([equation], {node: graph.one})
    return slope == graph.one and all(graph.nodes[reader][0] not in STEPWISE for reader in readers)


def _states_read(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Each is [state, state read]: by its equation, and by the events that set it."""
    graph, written, size = system.graph, system.written, len(system.states)
    rows = {name: row for row, name in enumerate(system.states)}
    in_events: list[list[int]] = [[] for _ in rows]
    for triggers in written.events.values():
        for trigger in triggers:
            condition = [system.node(trigger.when.tree)] if trigger.when else []
            for state, formula in trigger.set.items():
                in_events[rows[state]] += [*condition, system.node(formula.tree)]

    # A set of states is the bits of a number.
    bits = [0] * len(graph.nodes)
    for name, node in zip(system.rows, system.inputs, strict=False):
        bits[node] = 1 << rows[written.past[name].source if name in written.past else name]
    for position in range(len(bits)):
        for argument in graph.arguments(position):
            bits[position] = bits[position] | bits[argument] if bits[position] else bits[argument]

    def read_by(nodes: list[int]) -> np.ndarray:
        joined = 0
        for node in nodes:
            joined |= bits[node]
        packed = np.frombuffer(joined.to_bytes(size // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, count=size, bitorder="little").view(bool)

    in_rates = np.array([read_by([equation]) for equation in system.guard.rationed])
    return in_rates, np.array([read_by(nodes) for nodes in in_events])
