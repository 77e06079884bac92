"""One arm of a model, as a graph and its compiled kernels."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lamprey.config.model.equations import Equations, Formula
from lamprey.config.model.expression import Tree
from lamprey.config.model.file import Model
from lamprey.config.model.flatten import equations_of
from lamprey.engine.arrays import evaluate_tree
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.compiler.rounding import term_sizes
from lamprey.engine.events import Events
from lamprey.engine.forcings import forcing_kernel, forcing_node
from lamprey.engine.guard import Guard
from lamprey.engine.jacobian import Jacobian
from lamprey.engine.leg import Values
from lamprey.engine.signs import ANY, likely_ranges


class System:
    """`signed` names the parameters that runs make negative, whatever the model states."""

    def __init__(
        self,
        model: Model,
        arm: str,
        written: Equations | None = None,
        signed: Collection[str] = (),
    ) -> None:
        self.model, self.arm, self._signed = model, arm, signed
        self.written = written or equations_of(model, arm)
        self.states, self.parameters = list(self.written.states), self.written.parameters
        # What a kernel takes in place of the states alone. A kind supplies the others.
        self.rows = [*self.states, *self.written.past, *self.written.draws]
        self.set_by_arm = model.shapes.spread(model.arms[arm].set)
        self.members: dict[str, list[int]] = {}
        for row, state in enumerate(self.written.states.values()):
            if state.species:
                self.members.setdefault(state.species, []).append(row)
        # For each row of the state, the position of its species, or -1.
        self.species = np.full(len(self.states), -1)
        for position, rows in enumerate(self.members.values()):
            self.species[rows] = position
        self.floor = np.where(self.species >= 0, 0.0, -np.inf)  # no population is negative
        self.unit_rows = slice(0)  # the states that have a size of about 1 in any model
        self.likely_ranges = likely_ranges(model, arm, self.written)
        self.graph = Graph()
        self._observers: dict[tuple[str, ...], Kernel] = {}
        if not model.facts.states_are_totals:
            self._build()

    def complete(self, values: Values) -> Values:
        """By element: the given values, over the model's and under what the arm sets."""
        return self.model.parameter_values | self.model.shapes.spread(values) | self.set_by_arm

    def columns_of(self, name: str) -> list[int]:
        """Where a parameter, or each of its elements, stands among the parameters."""
        return [self._columns[element] for element in self.model.shapes.elements(name)]

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.parameters)}

    def values_of(self, formulas: Iterable[Formula], parameters: np.ndarray) -> np.ndarray:
        """[run, formula] for expressions of parameters, from [run, parameter]."""
        trees = [formula.tree for formula in formulas]
        found = np.empty((len(parameters), len(trees)))
        named = dict(zip(self.parameters, parameters.T, strict=True)) if trees else {}
        for column, tree in enumerate(trees):
            found[:, column] = evaluate_tree(tree, named)
        return found

    def delays(self, parameters: np.ndarray) -> np.ndarray:
        """[run, past row]"""
        return self.values_of((past.delay for past in self.written.past.values()), parameters)

    def readings_at(self, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """The forcings, outside a kernel. `values` holds `t` and the parameters."""
        found = {}
        for name, reading in self.written.readings.items():
            time = evaluate_tree(reading.time, values)
            nothing = np.empty((0, time.size))
            series = self._forcing_kernels[name](time.ravel(), nothing, nothing)
            found[name] = series.reshape(time.shape)
        return found

    @cached_property
    def _forcing_kernels(self) -> dict[str, Kernel]:
        return {name: forcing_kernel(read.forcing) for name, read in self.written.readings.items()}

    @cached_property
    def forcing_times(self) -> np.ndarray:
        """The times of the rows of all forcings."""
        return np.concatenate(
            [[], *(forcing.model_times for forcing in self.model.placed_forcings.values())]
        )

    def with_formulas(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Every name's value outside a kernel, from those of `t`, the parameters and the rows."""
        found = {**values, **self.readings_at(values)}
        for name, formula in self.written.formulas.items():
            found[name] = evaluate_tree(formula.tree, found)
        return found

    def node(self, tree: Tree) -> int:
        return self.graph.expression(tree, self.names)

    def _build(self) -> None:
        graph, written = self.graph, self.written
        self.time = graph.add("input", TIME, 0)
        self.names = names = {"t": self.time}
        for row, name in enumerate(self.parameters):
            names[name] = graph.add("input", PARAMETERS, row)
        self.inputs = []
        for row, name in enumerate([*self.rows, *self.model.facts.place_names]):
            self.inputs.append(graph.add("input", STATES, row))
            # A trial step may overshoot zero; the equations never see that.
            source = written.past[name].source if name in written.past else name
            is_population = source in written.states and written.states[source].species
            names[name] = (
                graph.at_least_zero(self.inputs[row]) if is_population else self.inputs[row]
            )
        for name, reading in written.readings.items():
            names[name] = forcing_node(graph, reading.forcing, self.node(reading.time))
        self._inputs_by_name = dict(names)
        self.names |= self._computed({}, written.formulas)
        self.as_written = [self.node(state.equation.tree) for state in written.states.values()]
        ranges = self.likely_ranges | dict.fromkeys(self._signed, ANY)
        self.guard = Guard(self.model, ranges, written, graph, names, self.inputs, self.as_written)
        is_map = self.model.facts.is_discrete
        self.equations = self.guard.next_values() if is_map else self.guard.rates()

    def names_given(self, states: Mapping[str, int], trees: Iterable[Tree]) -> dict[str, int]:
        """The nodes of the names in some trees, if these nodes stand for some of the states."""
        if not states:
            return self.names
        formulas = self.written.formulas_behind(trees)
        return self._computed(states, formulas)

    def _computed(self, states: Mapping[str, int], formulas: dict[str, Formula]) -> dict[str, int]:
        graph, names = self.graph, {**self._inputs_by_name, **states}
        for name, (source, delay) in self.written.past.items():
            is_now = graph.is_zero(self.node(delay.tree))
            names[name] = graph.where(is_now, names[source], names[name])
        for name, formula in formulas.items():
            names[name] = graph.expression(formula.tree, names)
        return names

    @cached_property
    def events(self) -> Events | None:
        return Events(self) if self.written.events else None

    @cached_property
    def rates(self) -> Kernel:
        """The rates of change, or for a map the next states."""
        return Kernel(self.graph, self.equations)

    @cached_property
    def rate_terms(self) -> Kernel:
        """The size of the terms in each rate."""
        return Kernel(self.graph, term_sizes(self.graph, self.equations))

    @cached_property
    def _jacobian(self) -> Jacobian:
        inputs = [self.graph.add("input", STATES, row) for row in range(len(self.equations))]
        return Jacobian(self.graph, self.equations, inputs)

    def jacobian(
        self, time: float | np.ndarray, states: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        """[point, equation, state], from the arguments of a kernel."""
        return self._jacobian.dense(time, states, parameters)

    def observer(self, names: Sequence[str]) -> Kernel:
        key = tuple(names)
        if key not in self._observers:
            self._observers[key] = Kernel(self.graph, [self.names[name] for name in names])
        return self._observers[key]

    @cached_property
    def depends_on_time(self) -> bool:
        return self.time in self.graph.needed_for(self.equations)

    @cached_property
    def positive(self) -> set[int]:
        """The nodes that are never below 0: the time, and the populations now and in the past."""
        written = self.written
        sources = {name: past.source for name, past in written.past.items()}
        states = ((name, written.states.get(sources.get(name, name))) for name in self.rows)
        return {
            self.time,
            *(self._inputs_by_name[name] for name, state in states if state and state.species),
        }
