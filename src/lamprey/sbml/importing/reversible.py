"""Give each direction of a reversible reaction a flow of its own, as a run with chance needs."""

from collections.abc import Iterator

import libsbml

from lamprey.config.model.expression import Tree
from lamprey.config.model.net_rates import NetRates
from lamprey.sbml.algebra import call, tidy
from lamprey.sbml.annotation import annotation_of
from lamprey.sbml.draft import Draft, Flow, in_order
from lamprey.sbml.importing.quantities import Quantities
from lamprey.sbml.signs import Prover


def split_net_rates(model: libsbml.Model, quantities: Quantities, draft: Draft) -> None:
    """The flag `reversible` is often wrong, so it decides only what the rate leaves open."""
    splitter = _Splitter(draft)
    is_ours = annotation_of(model) is not None  # an export flags whatever may turn negative
    flows: dict[str, Flow] = {}
    for reaction in model.getListOfReactions():
        if (name := quantities.names[reaction.getId()]) in draft.flows:
            # Its own ends, since a flow lacks those that are held constant.
            reactants = _amounts(reaction.getListOfReactants(), quantities)
            products = _amounts(reaction.getListOfProducts(), quantities)
            is_flagged = reaction.getReversible() and not is_ours
            flows.update(splitter.flows_of(name, Flow(name, reactants, products), is_flagged))
    draft.flows = flows


def _amounts(ends: libsbml.ListOfSpeciesReferences, quantities: Quantities) -> dict[str, float]:
    return {quantities.names[end.getSpecies()]: end.getStoichiometry() for end in ends}


class _Splitter:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._prover = draft, Prover(draft, draft.states)
        definitions = draft.definitions
        self._net_rates = NetRates({name: definitions[name] for name in in_order(definitions)})

    def flows_of(self, name: str, reaction: Flow, is_flagged: bool) -> Iterator[tuple[str, Flow]]:
        flow, rate = self._draft.flows[name], self._draft.definitions[name]
        if not self._prover.may_be_negative(rate):
            yield name, flow
            return
        both = self._net_rates.directions(rate, reaction.takes, reaction.gives, is_flagged)
        if both and both.is_exact:
            yield self._direction(name, "forward", both.forward, flow.takes, flow.gives)
            yield self._direction(name, "backward", both.backward, flow.gives, flow.takes)
        elif both or self._may_go_both_ways(reaction, is_flagged):
            self._write_as_rates(name, flow)
        else:
            yield name, flow

    def _direction(
        self, reaction: str, way: str, rate: Tree, takes: dict[str, float], gives: dict[str, float]
    ) -> tuple[str, Flow]:
        name = self._draft.new_name(f"{reaction}_{way}")
        if about := self._draft.about.get(reaction):
            self._draft.about[name] = f"{about} ({way})"
        return name, Flow(tidy(rate), takes, gives)

    def _may_go_both_ways(self, reaction: Flow, is_flagged: bool) -> bool:
        """A rate that needs the reactants, or that ignores the products, has no way back."""
        reactants, products = reaction.takes.keys() - reaction.gives, reaction.gives
        if self._net_rates.stops_without(reaction.rate, reactants):
            return False
        sides = [products or reactants] if is_flagged else [reactants, products]
        if not all(sides):
            return False
        used = self._draft.behind(reaction.rate)
        return not any(used.isdisjoint(side) for side in sides)

    def _write_as_rates(self, name: str, flow: Flow) -> None:
        """A state's own rate makes a demographic run refuse the model."""
        for end in flow.takes | flow.gives:
            if gain := flow.gives.get(end, 0.0) - flow.takes.get(end, 0.0):
                state = self._draft.states[end]
                state.rate = call("+", state.rate, call("*", gain, flow.rate))
        self._draft.add_note(
            "net_rate",
            f"The reaction '{name}' may go both ways, and its net rate does not say how often each "
            "happens. So it is part of its species' rates. For a demographic run, write a flow for "
            "each direction in its place.",
        )
