"""Turn draws and lags into names, whose values a kind of model supplies as it runs."""

from collections.abc import Mapping
from itertools import count

from lamprey.config.model.constants import Constants
from lamprey.config.model.equations import Draw, Formula, Past, Reading
from lamprey.config.model.expression import (
    DRAWS,
    Call,
    Tree,
    calls_in,
    fold,
    names_of,
    renamed,
    unparse,
)
from lamprey.config.model.processes import Forcing


class Givens:
    """Collects them from formulas, which must come each after those that it uses."""

    def __init__(self, forcings: Mapping[str, Forcing], constants: Constants) -> None:
        self._constants = constants
        self.formulas: dict[str, Formula] = {}
        self.past: dict[str, Past] = {}
        self.delays: list[Formula] = []
        self.draws: dict[str, Draw] = {}
        self.readings = {name: Reading(forcing, "t") for name, forcing in forcings.items()}

    def define(self, name: str, formula: Formula) -> None:
        self.formulas[name] = self.named_in(formula, name)

    def named_in(self, formula: Formula, user: str) -> Formula:
        """A draw is named after its user, so that it has the same random numbers in every arm."""
        if not any(call.operation in ("lag", *DRAWS) for call in calls_in(formula.tree)):
            return formula
        numbers = count(1)

        def visit(part: Tree, arguments: list[Tree]) -> Tree:
            if not isinstance(part, Call):
                return part
            if part.operation == "lag":
                delay = Formula(formula.place, arguments[1])
                self.delays.append(self._constants.written_out(delay))
                return self._earlier(arguments[0], self.delays[-1])
            if part.operation in DRAWS:
                name = f"{part.operation} draw {next(numbers)} of {user}"
                self.draws[name] = Draw(part.operation, tuple(arguments), formula.place)
                return name
            return Call(part.operation, tuple(arguments))

        return Formula(formula.place, fold(formula.tree, visit))

    def _earlier(self, tree: Tree, delay: Formula) -> Tree:
        """The same expression of each name's past. A definition gets a past copy of itself."""
        ago = unparse(delay.tree)

        def earlier_name(name: str) -> Tree:
            if name == "t":
                return Call("max", (Call("-", ("t", delay.tree)), 0.0))
            lagged = f"lag({name}, {ago})"
            if name in self.readings:
                forcing, time = self.readings[name]
                now = {"t": earlier_name("t")}
                self.readings[lagged] = Reading(forcing, renamed(time, lambda n: now.get(n, n)))
            elif name in self.past:
                source, inner = self.past[name]
                both = Formula(delay.place, Call("+", (inner.tree, delay.tree)))
                self.past[lagged] = Past(source, both)
            elif name not in self.formulas:
                self.past.setdefault(lagged, Past(name, delay))
            return lagged

        for name in self._still_to_copy(tree, ago):
            place, definition = self.formulas[name]
            copy = Formula(place, renamed(definition, earlier_name))
            self.formulas[f"lag({name}, {ago})"] = copy
        return renamed(tree, earlier_name)

    def _still_to_copy(self, tree: Tree, ago: str) -> list[str]:
        """The formulas behind a tree that have no copy with this delay, in order."""
        found, pending = set(), list(names_of(tree))
        while pending:
            name = pending.pop()
            is_new = name not in found and f"lag({name}, {ago})" not in self.formulas
            if name in self.formulas and is_new:
                found.add(name)
                pending += names_of(self.formulas[name].tree)
        return [name for name in self.formulas if name in found] if found else []
