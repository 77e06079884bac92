"""An empty population gives only what flows into it.

All that draws on it gets the same share of its rate: inflow over outflow. Where empty populations
feed each other, their shares solve linear equations, as debts do in Eisenberg and Noe (2001).
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from lamprey.engine.compiler.graph import Graph
from lamprey.engine.signs import Signs

ROUNDING = 1e-12  # what is left of an inflow is nothing, below this share of it
MOST_LINKS = 30  # with more, a population's share is found by the sweeps alone, which err low


class Move(NamedTuple):
    """A transfer, as the node of its change to each row on either side."""

    takes: dict[int, int]
    gives: dict[int, int]


class _End(NamedTuple):
    """Of a move. Its sources are the scarce populations that it draws on, by its direction."""

    change: int
    sources_of_gain: list[int]
    sources_of_loss: list[int]


def scarce_in(moves: Sequence[Move], signs: Signs, populations: Collection[int]) -> list[int]:
    """The populations that may be asked, while they are empty, to give to another state."""
    scarce: set[int] = set()
    for move in moves:
        ends = [*move.takes.items(), *move.gives.items()]
        may_draw = (row in populations and signs.may_draw_on(node, row) for row, node in ends)
        if len(ends) > 1 and any(may_draw):
            # Both sides, since a run may give a parameter another sign than the file does.
            scarce.update(*(_drawn_on(side, signs, populations) for side in move))
    return sorted(scarce)


def _drawn_on(side: dict[int, int], signs: Signs, rows: Collection[int]) -> list[int]:
    return [row for row, node in side.items() if row in rows and not signs.vanishes_with(node, row)]


class Rationing:
    """`is_empty` has a node for each scarce row, and `is_gone` for those that may die out."""

    def __init__(
        self,
        graph: Graph,
        signs: Signs,
        moves: Sequence[Move],
        is_empty: Mapping[int, int],
        is_gone: Mapping[int, int],
    ) -> None:
        self._graph, self._is_empty, self._is_gone = graph, is_empty, is_gone
        self.scarce = list(is_empty)
        self._ends: dict[int, list[_End]] = defaultdict(list)
        for move in moves:
            first, second = (_drawn_on(side, signs, is_empty) for side in move)
            for side, own, opposite in ((move.takes, first, second), (move.gives, second, first)):
                for row, change in side.items():
                    self._ends[row].append(_End(change, opposite, own))
        self._outflows = {
            row: graph.sum(
                self._formula("max(-a, 0)", a=end.change)
                for end in self._ends[row]
                if row in end.sources_of_loss
            )
            for row in self.scarce
        }
        self._shares = self._solved()
        self._inflows: dict[int, int] = {}
        for row in [*self.scarce, *reversed(self.scarce[:-1])]:
            self._sweep(row)

    def applied_to(self, rates: Sequence[int]) -> list[int]:
        """While nothing is short, each rate is exactly as it was."""
        graph, found = self._graph, list(rates)
        for row, ends in self._ends.items():
            sources = {one for end in ends for one in (*end.sources_of_gain, *end.sources_of_loss)}
            if sources:
                rate = graph.sum(graph.product(end.change, self._share_of(end)) for end in ends)
                if row in self._inflows:  # exactly 0, or it would fill and empty without end
                    rate = self._formula(
                        f"where(share < 1, where(rate <= {ROUNDING} * inflow, 0, rate), rate)",
                        share=self._shares[row],
                        rate=rate,
                        inflow=graph.add("max", self._inflows[row], graph.zero),
                    )
                is_cut = graph.add("<", self._least(sorted(sources)), graph.one)
                found[row] = graph.where(is_cut, rate, rates[row])
        return found

    def surplus(self, row: int) -> int:
        """What flows in, less all that is asked of it."""
        return self._graph.add("-", self._inflows[row], self._outflows[row])

    def refunds(self, debts: Sequence[int]) -> list[int]:
        """For each row, the change that undoes what the scarce ones have given beyond all they had.

        `debts` has the node of that amount.
        """
        graph = self._graph
        durations = {
            row: self._formula("ratio(a, b)", a=debts[row], b=outflow)
            for row, outflow in self._outflows.items()
        }

        def undone(end: _End) -> int:
            gain, loss = (graph.sum(durations[row] for row in side) for side in end[1:])
            duration = graph.where(graph.add("<", end.change, graph.zero), loss, gain)
            return graph.product(graph.add("negate", end.change), duration)

        return [graph.sum(map(undone, self._ends.get(row, ()))) for row in range(len(debts))]

    def _formula(self, text: str, **nodes: int) -> int:
        return self._graph.formula(text, nodes)

    def _least(self, rows: Sequence[int]) -> int:
        shares = [self._shares[row] for row in rows] or [self._graph.one]
        return reduce(lambda a, b: self._graph.add("min", a, b), shares)

    def _share_of(self, end: _End) -> int:
        is_loss = self._graph.add("<", end.change, self._graph.zero)
        return self._graph.where(
            is_loss, self._least(end.sources_of_loss), self._least(end.sources_of_gain)
        )

    def _gain(self, row: int, end: _End) -> int:
        """A species that has died out takes nothing in."""
        gain = self._graph.add("max", end.change, self._graph.zero)
        if row in self._is_gone:
            return self._graph.where(self._is_gone[row], self._graph.zero, gain)
        return gain

    def _sweep(self, row: int) -> None:
        graph = self._graph
        inflow = self._inflows[row] = graph.sum(
            graph.product(self._gain(row, end), self._least(end.sources_of_gain))
            for end in self._ends[row]
        )
        self._shares[row] = self._formula(
            "where(is_empty, where(inflow < outflow, inflow / outflow, 1), 1)",
            is_empty=self._is_empty[row],
            inflow=inflow,
            outflow=self._outflows[row],
        )

    def _solved(self) -> dict[int, int]:
        """The shares if every empty population passes on all that it gets.

        One that gets more than it can give is empty only for an instant, which the sweeps see to.
        """
        graph = self._graph
        pivots, known = {}, {}
        links: dict[int, dict[int, int]] = {}  # pivot * share = known + sum of link * other's share
        for row in self.scarce:
            is_empty, sure, by_source = self._is_empty[row], [], defaultdict(list)
            for end in self._ends[row]:
                gain, sources = self._gain(row, end), end.sources_of_gain
                if len(sources) == 1 and sources != [row]:
                    by_source[sources[0]].append(gain)
                else:
                    is_open = graph.is_zero(graph.sum(self._is_empty[one] for one in sources))
                    sure.append(graph.product(gain, is_open) if sources else gain)
            pivots[row] = graph.where(is_empty, self._outflows[row], graph.one)
            known[row] = graph.where(is_empty, graph.sum(sure), graph.one)
            links[row] = {
                source: graph.where(is_empty, graph.sum(gains), graph.zero)
                for source, gains in by_source.items()
            }
        shares: dict[int, int] = {}
        for row in reversed(_eliminate(graph, pivots, known, links)):
            fed = (graph.product(link, shares[source]) for source, link in links[row].items())
            shares[row] = self._formula(
                "where(inflow < pivot, inflow / pivot, 0 < inflow)",
                inflow=graph.sum([known[row], *fed]),
                pivot=pivots[row],
            )
        return shares


def _eliminate(
    graph: Graph, pivots: dict[int, int], known: dict[int, int], links: dict[int, dict[int, int]]
) -> list[int]:
    """Gaussian elimination in place, with the fewest links first. It gives that order."""
    readers: dict[int, set[int]] = {row: set() for row in links}
    for row, sources in links.items():
        for source in sources:
            readers[source].add(row)
    order, queue = [], [(len(sources), row) for row, sources in links.items()]
    heapify(queue)
    while queue:
        count, row = heappop(queue)
        if row not in readers or count != len(links[row]):
            continue
        order.append(row)
        for source in links[row]:
            readers[source].discard(row)
        if count > MOST_LINKS:
            links[row] = {}
        for reader in sorted(readers.pop(row)):
            nodes = {"link": links[reader].pop(row), "pivot": pivots[row]}
            factor = graph.formula("where(0 < pivot, link / pivot, 0)", nodes)
            known[reader] = graph.sum([known[reader], graph.product(factor, known[row])])
            for source, link in links[row].items():
                passed = graph.product(factor, link)
                if source == reader:
                    pivots[reader] = graph.add("-", pivots[reader], passed)
                else:
                    so_far = links[reader].get(source, graph.zero)
                    links[reader][source] = graph.sum([so_far, passed])
                    readers[source].add(reader)
            heappush(queue, (len(links[reader]), reader))
    return order
