"""One arm of a model, as a graph and its compiled kernels."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lamprey.config.model.expression import parse
from lamprey.config.model.file import Model, in_dependency_order
from lamprey.engine.batch import Values
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import STEPWISE, Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.compiler.rounding import term_sizes


class System:
    """With `tangent`, it also carries a unit perturbation and the log of its growth.

    Those are extra states, after those of the model, which give the Lyapunov exponent. The
    perturbation is in units of a size for each state. The sizes follow the parameters.
    """

    def __init__(self, model: Model, arm: str, tangent: bool = False) -> None:
        self.model, self.arm = model, arm
        self.states = list(model.states)
        self.parameters = [*model.parameters, *model.arms[arm].hold]
        self.members = {
            species: [self.states.index(name) for name in names]
            for species, names in model.species.items()
        }
        # For each row of the state, the position of its species, or -1.
        tangent_rows = len(self.states) + 1 if tangent else 0
        self.species = np.full(len(self.states) + tangent_rows, -1)
        for position, rows in enumerate(self.members.values()):
            self.species[rows] = position
        self.floor = np.where(self.species >= 0, 0.0, -np.inf)  # no population is negative
        self.graph = Graph()
        self._observers: dict[tuple[str, ...], Kernel] = {}
        if not model.facts.states_are_totals:
            self._build(tangent)

    def complete(self, values: Values) -> Values:
        """The given values, over the model's defaults and under what the arm sets."""
        defaults = {name: parameter.value for name, parameter in self.model.parameters.items()}
        return {**defaults, **values, **self.model.arms[self.arm].set}

    def _build(self, tangent: bool) -> None:
        graph, model = self.graph, self.model
        self.time = graph.add("input", TIME, 0)
        names = {"t": self.time}
        for row, name in enumerate(self.parameters):
            names[name] = graph.add("input", PARAMETERS, row)
        self.inputs = []
        for row, name in enumerate([*self.states, *model.facts.place_names]):
            self.inputs.append(graph.add("input", STATES, row))
            # A trial step may overshoot zero; the equations never see that.
            is_population = name in model.states and model.states[name].species
            names[name] = (
                graph.at_least_zero(self.inputs[row]) if is_population else self.inputs[row]
            )
        formulas = model.formulas(self.arm)
        for name in in_dependency_order(formulas):
            names[name] = graph.expression(parse(formulas[name]), names)
        self.names = names
        self.as_written = [
            graph.expression(parse(state.equation), names) for state in model.states.values()
        ]
        self.equations = list(self.as_written)
        for rows in self.members.values():
            self._guard_population(rows)
        if tangent:
            self._add_tangent()

    def _guard_population(self, rows: list[int]) -> None:
        graph, equations, model = self.graph, self.equations, self.model
        for row in rows:
            floored = graph.at_least_zero(equations[row])
            # A next value is never negative. A rate may be, unless nothing is left.
            applies = graph.one if model.facts.is_discrete else graph.is_zero(self.inputs[row])
            equations[row] = graph.where(applies, floored, equations[row])
        if model.extinction_threshold:
            gone = graph.is_zero(graph.sum(self.inputs[row] for row in rows))
            if model.facts.is_discrete:
                total = graph.sum(equations[row] for row in rows)
                too_few = graph.add("<", total, graph.constant(model.extinction_threshold))
                gone = graph.add("max", gone, too_few)
            for row in rows:
                equations[row] = graph.where(gone, graph.zero, equations[row])

    def _add_tangent(self) -> None:
        graph, add, count = self.graph, self.graph.add, len(self.states)
        *unit, log_growth = (add("input", STATES, row) for row in range(count, 2 * count + 1))
        sizes = [add("input", PARAMETERS, len(self.parameters) + row) for row in range(count)]
        direction = dict(zip(self.inputs, map(graph.product, unit, sizes), strict=True))
        slopes = graph.derivatives(self.equations, direction)
        moved = [add("/", slope, size) for slope, size in zip(slopes, sizes, strict=True)]
        if self.model.facts.is_discrete:
            length = add("sqrt", graph.sum(map(graph.product, moved, moved)))
            self.equations += [add("/", part, length) for part in moved]
            self.equations.append(add("+", log_growth, add("log", length)))
        else:
            squared = graph.sum(map(graph.product, unit, unit))
            growth = add("/", graph.sum(map(graph.product, unit, moved)), squared)
            self.equations += [
                add("-", part, add("*", growth, old)) for part, old in zip(moved, unit, strict=True)
            ]
            self.equations.append(growth)

    @cached_property
    def rates(self) -> Kernel:
        """The rates of change, or for a map the next states."""
        return Kernel(self.graph, self.equations)

    @cached_property
    def rate_terms(self) -> Kernel:
        """The size of the terms in each rate."""
        return Kernel(self.graph, term_sizes(self.graph, self.equations))

    @cached_property
    def _jacobian(self) -> Kernel:
        graph = self.graph
        columns = [
            graph.derivatives(self.equations, {graph.add("input", STATES, row): graph.one})
            for row in range(len(self.equations))
        ]
        return Kernel(graph, [entry for row in zip(*columns, strict=True) for entry in row])

    def jacobian(
        self, time: float | np.ndarray, states: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        """[point, equation, state], from the arguments of a kernel."""
        size = len(self.equations)
        return self._jacobian(time, states, parameters).T.reshape(-1, size, size)

    def observer(self, names: Sequence[str]) -> Kernel:
        key = tuple(names)
        if key not in self._observers:
            self._observers[key] = Kernel(self.graph, [self.names[name] for name in names])
        return self._observers[key]

    @cached_property
    def depends_on_time(self) -> bool:
        return self.time in self.graph.needed_for(self.equations)

    @cached_property
    def compares_a_state(self) -> bool:
        return not self.graph.conditions.isdisjoint(self._state_dependent)

    @cached_property
    def _state_dependent(self) -> set[int]:
        return self.graph.depending_on(self.inputs) & set(self.graph.needed_for(self.equations))

    @cached_property
    def switches(self) -> tuple[Kernel, list[int]] | None:
        """Every choice that depends on time and on no state, and the parameters that it uses."""
        graph = self.graph
        timed = graph.depending_on([self.time]) - self._state_dependent
        choices = []
        for position in graph.needed_for(self.equations):
            operation, *arguments = graph.nodes[position]
            if position in timed and operation in (*STEPWISE, "min", "max"):
                is_corner = operation not in STEPWISE
                choices.append(graph.add("<", *arguments) if is_corner else position)
                # Where its argument turns is a choice too, so that between choices it is monotone.
                gap = graph.add("-", *arguments) if len(arguments) == 2 else arguments[0]
                (slope,) = graph.derivatives([gap], {self.time: graph.one})
                choices.append(graph.add("<", slope, graph.zero))
        if not choices:
            return None
        needed = set(graph.needed_for(choices))
        used = [row for row, name in enumerate(self.parameters) if self.names[name] in needed]
        return Kernel(graph, choices), used
