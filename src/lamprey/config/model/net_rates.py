"""Tell the two directions of a net rate apart, such as those of `kf * A - kb * B`.

With chance, each direction has to happen on its own: at a net rate of 0, nothing would happen at
all. But not every difference is a net rate. In `b * n * (1 - n / K)`, crowding only slows births.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import reduce
from typing import NamedTuple

from lamprey.config.base import Keys, Misfit
from lamprey.config.model.arithmetic import simplified
from lamprey.config.model.equations import Equations, FlowRule
from lamprey.config.model.expression import Call, Tree, calls_in, fold, names_of

_KEEPING_SIGN = ("tanh", "sinh", "atan", "asin", "sin", "tan")  # near 0, at least

# The power of each name with which a tree goes to 0, if that name does. Those of 0 are left out.
_Orders = dict[str, float]


class Directions(NamedTuple):
    forward: Tree
    backward: Tree
    is_exact: bool  # whether the rate is their difference. That of tanh(A - B) is not


class _Product(NamedTuple):
    is_negated: bool
    factors: list[Tree]
    divisors: list[tuple[str, Tree]]  # each with its operation, "/" or "ratio"

    def size(self) -> Tree:
        tree = reduce(lambda a, b: simplified("*", [a, b]), self.factors)
        for operation, divisor in self.divisors:
            tree = Call(operation, (tree, divisor))
        return tree

    def with_factor(self, place: int, factor: Tree) -> Tree:
        factors = [*self.factors[:place], factor, *self.factors[place + 1 :]]
        return self._replace(factors=factors).size()


class NetRates:
    def __init__(self, definitions: Mapping[str, Tree]) -> None:
        """Each definition comes after those that it uses."""
        self._orders: dict[str, _Orders] = {}
        self._with_minus: dict[str, Tree] = {}
        for name, tree in definitions.items():
            self._orders[name] = self._orders_of(tree)
            if _has_minus(tree) or any(used in self._with_minus for used in names_of(tree)):
                self._with_minus[name] = tree

    def directions(
        self,
        rate: Tree,
        takes: Mapping[str, float],
        gives: Mapping[str, float],
        is_reversible: bool = False,
    ) -> Directions | None:
        """None if nothing shows it to be a net rate. `is_reversible` is its author's word."""
        sources = {name for name in takes if takes[name] > gives.get(name, 0)}
        targets = {name for name in gives if gives[name] > takes.get(name, 0)}
        product, found = self._product(rate), []
        # A rate that is nothing but a gain less a loss says as much as that word does.
        is_stated = is_reversible or len(product.factors) == 1
        for both in self._differences(product):
            needs_targets = self.stops_without(both.backward, targets)
            is_opposite = self.stops_without(both.forward, sources) and not self.stops_without(
                both.backward, sources - gives.keys()
            )
            if (needs_targets or is_opposite) if is_stated else (needs_targets and is_opposite):
                found.append(both)
        if len(found) > 1:
            return found[0]._replace(is_exact=False)
        return found[0] if found else None

    def stops_without(self, rate: Tree, states: Collection[str]) -> bool:
        """Whether it is 0 where these states are."""
        orders = self._orders_of(rate)
        return any(orders.get(state, 0) > 0 for state in states)

    def _differences(self, product: _Product) -> Iterator[Directions]:
        """One for each factor that is a difference."""
        for place, factor in enumerate(product.factors):
            inner = _within_odd_function(factor)
            gains: list[Tree] = []
            losses: list[Tree] = []
            for is_subtracted, tree in _terms(inner):
                term = self._product(tree)
                is_loss = is_subtracted ^ term.is_negated ^ product.is_negated
                (losses if is_loss else gains).append(term.size() if term.is_negated else tree)
            if gains and losses:
                forward, backward = (product.with_factor(place, _sum(s)) for s in (gains, losses))
                yield Directions(forward, backward, is_exact=inner is factor)

    def _product(self, tree: Tree) -> _Product:
        is_negated, factors = False, []
        divisors: list[tuple[str, Tree]] = []
        pending, opened = [tree], set()
        while pending:
            match part := pending.pop():
                case Call("*", (a, b)):
                    pending += [b, a]
                case Call("/" | "ratio" as operation, (a, b)):
                    divisors.append((operation, b))
                    pending.append(a)
                case Call("negate", (a,)):
                    is_negated = not is_negated
                    pending.append(a)
                case float(number) if number < 0:
                    pending.append(Call("negate", (-number,)))
                case str(name) if name in self._with_minus and name not in opened:
                    opened.add(name)  # once, or squares of squares would double at each level
                    pending.append(self._with_minus[name])
                case _:
                    factors.append(part)
        return _Product(is_negated, factors, divisors[::-1])

    def _orders_of(self, tree: Tree) -> _Orders:
        def visit(part: Tree, inner: list[_Orders]) -> _Orders:
            match part:
                case str(name):
                    return self._orders.get(name, {name: 1})
                case Call("*" | "/" | "ratio" | "+" | "-" as operation, _):
                    return _combined(operation, *inner)
                case Call("^", (_, exponent)):
                    power = exponent if isinstance(exponent, float) else 1
                    return {name: order * power for name, order in inner[0].items()}
                case Call(operation, _) if operation in ("negate", "abs", "sqrt", *_KEEPING_SIGN):
                    return inner[0]
            return {}

        return fold(tree, visit)


def _combined(operation: str, first: _Orders, second: _Orders) -> _Orders:
    orders = {}
    for name in first.keys() | second.keys():
        a, b = first.get(name, 0), second.get(name, 0)
        if order := min(a, b) if operation in "+-" else a + b if operation == "*" else a - b:
            orders[name] = order
    return orders


def _has_minus(tree: Tree) -> bool:
    return any(part.operation in ("-", "negate") for part in calls_in(tree))


def _within_odd_function(tree: Tree) -> Tree:
    match tree:
        case Call("^", (base, float(power))) if power % 2 == 1:
            return base
        case Call(operation, (argument,)) if operation in _KEEPING_SIGN:
            return argument
    return tree


def _terms(tree: Tree) -> Iterator[tuple[bool, Tree]]:
    """Each with whether it is subtracted."""
    pending = [(False, tree)]
    while pending:
        is_subtracted, part = pending.pop()
        match part:
            case Call("+" | "-" as operation, (a, b)):
                pending += [(is_subtracted ^ (operation == "-"), b), (is_subtracted, a)]
            case _:
                yield is_subtracted, part


def _sum(terms: list[Tree]) -> Tree:
    return reduce(lambda a, b: Call("+", (a, b)), terms)


def one_way_flows(written: Equations, keys: Keys = ()) -> list[FlowRule]:
    """The flows of a demographic run. They go by name, so that a file's order does not matter."""
    net_rates = NetRates({name: formula.tree for name, formula in written.formulas.items()})
    flows = []
    for name, flow in sorted(written.flows.items()):
        rate, takes, gives = flow
        if not (both := net_rates.directions(rate.tree, takes, gives)):
            flows.append(flow)
        elif both.is_exact:
            flows.append(FlowRule(rate._replace(tree=both.forward), takes, gives))
            flows.append(FlowRule(rate._replace(tree=both.backward), gives, takes))
        else:
            raise Misfit(
                keys,
                f"the flow '{name}' goes both ways, and its net rate does not say how often each "
                "happens. For a demographic run, write a flow for each direction. If it goes only "
                "one way, write its rate as max(..., 0).",
            )
    return flows
