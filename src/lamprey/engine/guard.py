"""No population goes below 0, and no animal comes from nowhere."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from lamprey.config.model.equations import Equations
from lamprey.config.model.expression import Tree
from lamprey.config.model.file import Model
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.features import Feature, Shape
from lamprey.engine.rationing import Move, Rationing, scarce_in
from lamprey.engine.signs import Range, Signs
from lamprey.engine.transfers import Terms


class Guard:
    """For one arm's graph. `names` has the node of every name, and `inputs` that of every row."""

    def __init__(
        self,
        model: Model,
        ranges: Mapping[str, Range],
        written: Equations,
        graph: Graph,
        names: Mapping[str, int],
        inputs: Sequence[int],
        as_written: Sequence[int],
        supplies: Sequence[int] = (),
    ) -> None:
        self._model, self._ranges, self._written = model, ranges, written
        self.graph, self._names, self.inputs = graph, names, inputs
        self.as_written, self._supplies = list(as_written), supplies
        self.rows = {name: row for row, name in enumerate(written.states)}
        self.species = {name: rule.species for name, rule in written.states.items() if rule.species}
        self.populations = [self.rows[name] for name in self.species]
        self.members: dict[str, list[int]] = {}
        for name, species in self.species.items():
            self.members.setdefault(species, []).append(self.rows[name])

    def supplied_with(self, supplies: Sequence[int]) -> "Guard":
        """With a node for each state that adds to its rate, as diffusion does."""
        given = self._model, self._ranges, self._written, self.graph, self._names, self.inputs
        return Guard(*given, self.as_written, supplies)

    def rates(self) -> list[int]:
        """A rate may be negative, unless nothing is left."""
        graph, rates = self.graph, list(self.rationed)
        for row, is_empty in self._is_empty.items():
            rates[row] = graph.where(is_empty, graph.at_least_zero(rates[row]), rates[row])
        for row, is_gone in self._is_gone.items():
            rates[row] = graph.where(is_gone, graph.zero, rates[row])
        return rates

    def next_values(self) -> list[int]:
        graph, values = self.graph, list(self.as_written)
        for row in self.populations:
            values[row] = graph.at_least_zero(values[row])
        if threshold := self._model.extinction_threshold:
            for rows in self.members.values():
                total = graph.sum(values[row] for row in rows)
                too_few = graph.add("<", total, graph.constant(threshold))
                is_gone = graph.add("max", self._is_gone[rows[0]], too_few)
                for row in rows:
                    values[row] = graph.where(is_gone, graph.zero, values[row])
        return values

    @cached_property
    def rationed(self) -> list[int]:
        """The equations with all that they read, but without the floors."""
        equations = list(self.as_written)
        for row, supply in enumerate(self._supplies):
            equations[row] = self.graph.add("+", equations[row], supply)
        if self._model.facts.is_discrete or not self.rationing:
            return equations
        return self.rationing.applied_to(equations)

    @cached_property
    def rationing(self) -> Rationing | None:
        """None for most models, whose losses plainly vanish with their sources."""
        if not (scarce := scarce_in(self._moves, self.signs, self._is_empty.keys())):
            return None
        is_empty = {row: self._is_empty[row] for row in scarce}
        moves = [*self._moves, *(Move({}, {row: node}) for row, node in enumerate(self._supplies))]
        return Rationing(self.graph, self.signs, moves, is_empty, self._is_gone)

    @cached_property
    def running_out(self) -> list[int]:
        """The populations that may reach 0 in a finite time. Births are taken to be positive."""
        signs, found = self.signs, set(self.rationing.scarce if self.rationing else ())
        signed = [self.inputs[row] for row in self.rows.values() if row not in self._is_empty]
        driven = self.graph.depending_on([self._names["t"], *signed]) if self._moves else set()
        for takes, gives in self._moves:
            for row, change in (*takes.items(), *gives.items()):
                is_like_births = signs.may_be_positive(change) and change not in driven
                if row in self._is_empty and signs.may_draw_on(change, row) and not is_like_births:
                    found.add(row)
        return sorted(found)

    @cached_property
    def features(self) -> list[Feature]:
        """Within a step, a population may run empty and fill again, or the other way round."""
        graph, found = self.graph, []
        for row in self.running_out:
            rationing, surplus = self.rationing, self.as_written[row]
            if rationing and row in rationing.scarce:
                surplus = rationing.surplus(row)
            found += [
                Feature(Shape.DIP, self.inputs[row]),
                Feature(Shape.SWITCH, graph.where(self._is_empty[row], surplus, graph.zero)),
            ]
        return found

    @cached_property
    def _moves(self) -> list[Move]:
        if not any(self.signs.may_draw_on(self.as_written[row], row) for row in self.populations):
            return []
        equations = {name: state.equation.tree for name, state in self._written.states.items()}
        return [
            Move(self.nodes_of(transfer.takes), self.nodes_of(transfer.gives))
            for transfer in self.terms.transfers(equations)
        ]

    def nodes_of(self, by_state: Mapping[str, Tree]) -> dict[int, int]:
        graph, names = self.graph, self._names
        return {self.rows[state]: graph.expression(tree, names) for state, tree in by_state.items()}

    @cached_property
    def terms(self) -> Terms:
        return Terms(self._written)

    @cached_property
    def signs(self) -> Signs:
        names = self._names
        populations = {self.rows[name]: names[name] for name in self.species}
        ranges = {names[name]: ends for name, ends in self._ranges.items()}
        return Signs(self.graph, populations, ranges)

    @cached_property
    def _is_empty(self) -> dict[int, int]:
        return {row: self.graph.is_zero(self.inputs[row]) for row in self.populations}

    @cached_property
    def _is_gone(self) -> dict[int, int]:
        """By row: whether its species has died out, if there is a threshold."""
        graph, found = self.graph, dict[int, int]()
        for rows in self.members.values() if self._model.extinction_threshold else ():
            found |= dict.fromkeys(rows, graph.is_zero(graph.sum(self.inputs[row] for row in rows)))
        return found
