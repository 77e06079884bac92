"""Find where an event or a map's step moves more animals than there are.

The floor at 0 would then make up the difference. Unlike a flow, a step cannot be cut short: only
its author knows which of its terms should give way. So the run fails.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lamprey.config.model.equations import Formula
from lamprey.config.model.expression import Call, Tree, names_of, unparse
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.culprit import MAX_SHOWN_CHARACTERS
from lamprey.engine.guard import Guard

SLACK = 1e-7  # of a population, which may be the solver's error
CANCELLED = 1e-9  # of the terms of a sum


class Change(NamedTuple):
    """Of an event's element, or of a map's step."""

    happens: int  # a node that is 1 or 0
    new: Mapping[str, Formula]


class Overdraft(NamedTuple):
    formula: Formula
    state: str
    balance: int  # a node: the new value if it is overdrawn, and otherwise 0


def overdrafts_in(
    guard: Guard, changes: Sequence[Change], before: Mapping[str, int], after: Mapping[str, int]
) -> list[Overdraft]:
    """`before` has the node of each name, and `after` of each new value without its floor."""
    graph, species = guard.graph, guard.species
    formulas: dict[str, Formula] = {}
    gives: dict[str, list[int]] = {}
    for happens, new in changes:
        trees = {state: tree for state, (_, tree) in new.items() if _may_move(state, tree, species)}
        formulas |= {state: new[state] for state in trees}
        for transfer in guard.terms.transfers(trees, is_step=True):
            for state, tree in transfer.changes.items() if len(transfer.changes) > 1 else ():
                node = graph.expression(tree, before)
                # Prey that overshoot 0 die out. With a yield, they had no total with their hunters.
                if transfer.has_yield and guard.signs.vanishes_with(node, guard.rows[state]):
                    continue
                is_loss = graph.add("<", node, graph.zero)
                gives.setdefault(state, []).append(graph.product(happens, is_loss))
    if len(formulas) < 2:
        return []
    totals, found = _Totals(guard, list(formulas), before, after), []
    for state in filter(species.get, formulas):
        nodes = {"old": before[state], "new": after[state], "kept": totals.kept_with(state)}
        nodes["gives"] = graph.sum(gives.get(state, ()))
        balance = graph.formula(f"where(new < -{SLACK} * old and (gives or kept), new, 0)", nodes)
        found.append(Overdraft(formulas[state], state, balance))
    return found


def _may_move(state: str, new: Tree, species: Mapping[str, str]) -> bool:
    """Neither a plain reset nor a counter does, whatever numbers the other states have."""
    counts = isinstance(new, Call) and new.operation == "+" and new.arguments[::-1] == (1.0, state)
    return not isinstance(new, float) and (state in species or not counts)


class _Totals:
    """Whether changes add up to 0, and would from other states too, so that it is no accident."""

    def __init__(
        self, guard: Guard, states: list[str], before: Mapping[str, int], after: Mapping[str, int]
    ) -> None:
        graph, species = guard.graph, guard.species
        self._graph, self._species = graph, species
        changes = [graph.add("-", after[state], before[state]) for state in states]
        sizes = (graph.constant(1 + math.sqrt(2 + row) % 1) for row in range(len(guard.inputs)))
        direction = dict(zip(guard.inputs, sizes, strict=True))
        slopes = graph.derivatives(changes, direction)
        self._parts = dict(zip(states, zip(changes, slopes, strict=True), strict=True))
        of_any = self._cancel(states), self._cancel(filter(species.get, states))
        members = defaultdict(list)
        for state in filter(species.get, states):
            members[species[state]].append(state)
        self._of_species = {
            name: graph.sum([*of_any, self._cancel(own)]) for name, own in members.items()
        }

    def kept_with(self, population: str) -> int:
        return self._of_species[self._species[population]]

    def _cancel(self, states: Iterable[str]) -> int:
        graph, holds = self._graph, self._graph.one
        for terms in zip(*(self._parts[state] for state in states), strict=True):
            size = graph.sum(graph.add("fabs", term) for term in terms)
            nodes = {"total": graph.sum(terms), "size": size}
            holds = graph.product(holds, graph.formula(f"fabs(total) <= {CANCELLED} * size", nodes))
        return holds


def in_words(
    graph: Graph, overdrafts: list[Overdraft], time: float, rows: np.ndarray, parameters: np.ndarray
) -> str:
    """From the arguments with which a kernel found one of them."""
    kernel = Kernel(graph, [overdraft.balance for overdraft in overdrafts])
    balances = kernel(time, rows[:, None], parameters)[:, 0]
    first = int(np.argmax(balances < 0))
    (place, new), state, _ = overdrafts[first]
    remedy = f"min(..., {state})"
    match new:  # unless it has a name that only we use, such as that of a draw
        case Call("-", (held, taken)) if not any(" " in name for name in names_of(new)):
            if len(limited := unparse(Call("min", (taken, held)))) <= MAX_SHOWN_CHARACTERS:
                remedy = limited
    return (
        f"{place} would leave {state} at {balances[first]:.6g}, so it moves animals that are not "
        f"there. Take no more than there is, as in {remedy}, and give the other states only that"
    )
