"""The draws of a map: the order in which to make them, and which impossible ones matter."""

from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from lamprey.config.model.equations import Equations, Formula, Trigger
from lamprey.config.model.expression import Call, Tree, names_of
from lamprey.engine.arrays import evaluate_tree
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.sampling import DISTRIBUTIONS, keys_of, sample
from lamprey.engine.system import System
from lamprey.engine.undefined import first_culprit

_ARGUMENTS = {"poisson": ["mean"], "binomial": ["n", "p"], "normal": ["mean", "sd"]}
_NEEDS = {
    "poisson": "a mean of 0 or more",
    "binomial": "an n of 0 or more and a p from 0 to 1",
    "normal": "an sd of 0 or more",
}


class Layer(NamedTuple):
    """Draws that read none of each other."""

    rows: np.ndarray
    distributions: np.ndarray
    keys: np.ndarray
    arguments: Kernel  # two rows for each draw

    def drawn(
        self, time: int, rows: np.ndarray, parameters: np.ndarray, seeds: np.ndarray
    ) -> np.ndarray:
        arguments = self.arguments(time, rows, parameters).reshape(len(self.rows), 2, -1)
        return sample(self.distributions, self.keys, seeds, time, arguments)


class Draws:
    def __init__(self, system: System) -> None:
        self._system, self._draws = system, system.written.draws
        self._row_of = {name: row for row, name in enumerate(system.rows)}
        self._uses = _uses(system.written)
        self._fault_kernels: dict[tuple[int, ...], Kernel] = {}

    @cached_property
    def layers(self) -> list[Layer]:
        """Each after those that it reads."""
        depths: dict[str, int] = {}
        layers: dict[int, list[str]] = {}
        for name in TopologicalSorter(self._uses).static_order():
            depths[name] = max((depths[used] for used in self._uses.get(name, ())), default=0)
            if name in self._draws:
                depths[name] += 1
                layers.setdefault(depths[name], []).append(name)
        return [self._layer(sorted(layers[depth])) for depth in sorted(layers)]

    def _layer(self, names: list[str]) -> Layer:
        system, draws = self._system, [self._draws[name] for name in names]
        arguments = [system.node(draw.arguments[end]) for draw in draws for end in (0, -1)]
        return Layer(
            rows=np.array([self._row_of[name] for name in names]),
            distributions=np.array([DISTRIBUTIONS.index(draw.distribution) for draw in draws]),
            keys=keys_of(names),
            arguments=Kernel(system.graph, arguments),
        )

    def rows_behind(self, trees: Iterable[Tree]) -> list[int]:
        """The draws of the present step that the trees read, directly or not."""
        found, pending = set(), list(names_of(Call("", tuple(trees))))
        while pending:
            if (name := pending.pop()) not in found and name not in self._system.written.past:
                found.add(name)
                pending += self._uses.get(name, ())
        return [self._row_of[name] for name in found if name in self._draws]

    @cached_property
    def read_by_a_step(self) -> list[int]:
        """The nodes of the next states, and of definitions that are there only to be recorded."""
        system, written = self._system, self._system.written
        formulas = [state.equation for state in written.states.values()]
        for event in written.events.values():
            formulas += formulas_of(event)
        read = set().union(*self._uses.values(), *(names_of(formula.tree) for formula in formulas))
        unread = [name for name in system.model.definition_names if name not in read]
        return [*system.equations, *(system.names[name] for name in unread)]

    def faults(
        self, nodes: list[int], time: int, inputs: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        """[run]: the row of an impossible draw that the nodes read, or 0, which is a state's.

        Such a draw is NaN, but a comparison would hide that.
        """
        if (key := tuple(nodes)) not in self._fault_kernels:
            self._fault_kernels[key] = Kernel(self._system.graph, [self._first_fault(nodes)])
        return self._fault_kernels[key](time, inputs, parameters)[0].astype(int)

    def _first_fault(self, nodes: list[int]) -> int:
        system, graph = self._system, self._system.graph

        def first(faults: Iterable[int]) -> int:
            real = [fault for fault in faults if fault != graph.zero] or [graph.zero]
            return reduce(lambda one, other: graph.where(one, one, other), real)

        def fault_in(name: str) -> int:
            node, row = system.inputs[self._row_of[name]], graph.constant(self._row_of[name])
            return graph.where(graph.add("!=", node, node), row, graph.zero)

        past = [name for name, past in system.written.past.items() if past.source in self._draws]
        faults = {system.inputs[self._row_of[name]]: fault_in(name) for name in past}

        def fault_of(outputs: list[int]) -> list[int]:
            for node in graph.needed_for(outputs):
                if node not in faults:
                    arguments = graph.arguments(node)
                    inner = [faults[argument] for argument in arguments]
                    if graph.nodes[node][0] == "where":
                        inner[1:] = [graph.where(arguments[0], *inner[1:])]
                    faults[node] = first(inner)
            return [faults[output] for output in outputs]

        for layer in self.layers:
            names = [system.rows[row] for row in layer.rows]
            trees = [self._draws[name].arguments[end] for name in names for end in (0, -1)]
            inner = fault_of([system.node(tree) for tree in trees])
            for name, *given in zip(names, inner[::2], inner[1::2], strict=True):
                faults[system.inputs[self._row_of[name]]] = first([*given, fault_in(name)])
        return first(fault_of(nodes))

    def fault_in_words(self, row: int, values: Mapping[str, Any]) -> str:
        """`values` has every name at the time of the draw."""
        written, name = self._system.written, self._system.rows[row]
        draw = self._draws[written.past[name].source if name in written.past else name]
        subject = f"{draw.distribution} in {draw.place} needs {_NEEDS[draw.distribution]}"
        if name in written.past:
            return f"{subject}, and a lag reads a step in which it lacked that"
        arguments = [Formula(draw.place, tree) for tree in draw.arguments]
        given = [
            f"{label} = {float(evaluate_tree(tree, values)):.6g}"
            for label, tree in zip(_ARGUMENTS[draw.distribution], draw.arguments, strict=True)
        ]
        culprit = first_culprit(arguments, values, written.formulas)
        return culprit or f"{subject}, but had {', '.join(given)}"


def formulas_of(event: list[Trigger]) -> list[Formula]:
    """Its conditions and its right sides."""
    return [formula for part in event for formula in (part.when, *part.set.values()) if formula]


def _uses(written: Equations) -> dict[str, set[str]]:
    uses = {name: set(names_of(formula.tree)) for name, formula in written.formulas.items()}
    uses |= {name: {past.source} for name, past in written.past.items()}
    return uses | {
        name: set(names_of(Call("", draw.arguments))) for name, draw in written.draws.items()
    }
