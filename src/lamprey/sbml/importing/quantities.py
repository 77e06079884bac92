"""Turn compartments, species, parameters and reactions into parts of a draft.

A species' name gives its amount. In SBML's formulas its id mostly gives its concentration, so each
id has a *meaning*, such as `S / cell`.
"""

import math
from collections import ChainMap, Counter

import libsbml

from lamprey.config.base import Misfit
from lamprey.config.model.expression import Tree
from lamprey.sbml.algebra import call, cancelled, tidy
from lamprey.sbml.draft import LONGEST_NAME, RESERVED, Draft, Flow, State
from lamprey.sbml.importing.mathml import Translator
from lamprey.sbml.importing.validity import has_math, place_of


class Quantities:
    """Fills a draft with all but the events. Initial values are left as SBML gives them."""

    def __init__(self, model: libsbml.Model, draft: Draft) -> None:
        self._model, self._draft, self._translator = model, draft, Translator(model)
        rules = [rule for rule in model.getListOfRules() if has_math(rule)]
        self._assignments = {rule.getVariable(): rule for rule in rules if rule.isAssignment()}
        self._rates = {rule.getVariable(): rule for rule in rules if rule.isRate()}
        self._initials = {
            assignment.getSymbol(): assignment
            for assignment in model.getListOfInitialAssignments()
            if has_math(assignment)
        }
        self._stepped = self._rates.keys() | {
            assignment.getVariable()
            for event in model.getListOfEvents()
            for assignment in assignments_of(event)
        }
        self._changing = self._stepped | self._assignments.keys()
        self._computed = self._changing | self._initials.keys()
        self.names: dict[str, str] = {}  # of each id
        self.state_of: dict[str, str] = {}  # the state that an event's assignment to an id sets
        self.sizes: dict[str, Tree] = {}  # for each amount that is set as a concentration
        self.concentrations: dict[str, Tree] = {}  # the states that are one, with their sizes
        self.set_once: set[str] = set()  # the definitions that hold only up to time 0
        self.valueless: dict[str, libsbml.SBase] = {}
        self._meanings: dict[str, Tree] = {}
        self._add_all()
        self._compartments = {self.names[part.getId()] for part in model.getListOfCompartments()}
        draft.rewrite(lambda tree: cancelled(tree, self._compartments))

    def formula(self, element: libsbml.SBase) -> Tree:
        return self._translator.tree(element, self._meanings)

    def _add_all(self) -> None:
        model = self._model
        reactions, all_species = model.getListOfReactions(), model.getListOfSpecies()
        plain = [*model.getListOfCompartments(), *model.getListOfParameters()]
        if model.getLevel() >= 3:  # before that, the id of a reaction's end has no value
            plain += [end for reaction in reactions for end in _ends_of(reaction) if end.isSetId()]
        valued = [*plain, *all_species, *reactions]
        self._choose_names([*valued, *model.getListOfEvents()])
        self._meanings = {part.getId(): self.names[part.getId()] for part in valued}
        for compartment in model.getListOfCompartments():
            if _stated(compartment) == 1 and compartment.getId() not in self._computed:
                self._meanings[compartment.getId()] = 1.0
        for species in all_species:
            self._choose_meaning(species)
        for element in plain:
            self._add(element, _stated(element))
        for species in all_species:
            self._add(species, self._stated_amount(species))
        laws = [reaction.getKineticLaw() for reaction in reactions if reaction.isSetKineticLaw()]
        local_ids = Counter(local.getId() for law in laws for local in _locals_of(law))
        for reaction in reactions:
            self._add_reaction(reaction, local_ids)

    def _choose_names(self, elements: list[libsbml.SBase]) -> None:
        by_id = {element.getId(): element for element in elements if element.getId()}
        self._draft.taken.update(by_id)
        for id, element in by_id.items():
            is_free = id not in RESERVED or (id == "time" and self._stays_a_parameter(element))
            name = self.names[id] = id
            if not is_free or len(id) > LONGEST_NAME:
                name = self.names[id] = self._draft.new_name(f"{id}_")
                reason = "too long" if is_free else "reserved"
                text = f"The id '{id}' is {reason}, so it is now '{name}'."
                self._draft.add_note("renamed", text)
            self._describe(name, element)

    def _stays_a_parameter(self, element: libsbml.SBase) -> bool:
        is_given = isinstance(element, libsbml.Parameter) and element.getId() not in self._computed
        return is_given and math.isfinite(element.getValue())

    def _describe(self, name: str, element: libsbml.SBase) -> None:
        if element.getName() not in ("", element.getId()):
            self._draft.about[name] = element.getName()

    def _choose_meaning(self, species: libsbml.Species) -> None:
        id, home = species.getId(), self._model.getCompartment(species.getCompartment())
        name, size = self.names[id], self._meanings[home.getId()]
        has_size = _stated(home) is not None or home.getId() in self._computed
        is_point = home.getSpatialDimensionsAsDouble() == 0 and not has_size
        if species.getHasOnlySubstanceUnits() or is_point:
            return
        if id in self._rates and home.getId() in self._changing:
            # The rate of its amount would need the slope of the size, which may have no formula.
            self.state_of[id] = self._meanings[id] = self._draft.new_name(f"{name}_concentration")
            self.concentrations[self.state_of[id]] = size
        else:
            self.sizes[name], self._meanings[id] = size, tidy(call("/", name, size))

    def _stated_amount(self, species: libsbml.Species) -> Tree | None:
        if species.isSetInitialAmount():
            return species.getInitialAmount()
        if not species.isSetInitialConcentration():
            return None
        concentration = species.getInitialConcentration()
        return concentration and call("*", concentration, self._meanings[species.getCompartment()])

    def _add(self, element: libsbml.SBase, start: Tree | None) -> None:
        draft, id = self._draft, element.getId()
        name = self.names[id]
        state = self.state_of.setdefault(id, name)
        size = self.concentrations.get(state, self.sizes.get(name, 1.0))
        if id in self._assignments:
            draft.definitions[name] = call("*", self.formula(self._assignments[id]), size)
            return
        if id in self._initials:
            start = tidy(call("*", self.formula(self._initials[id]), size))
        rate = self.formula(self._rates[id]) if id in self._rates else 0.0
        if start is None:
            if id in self._stepped:
                raise lacks_value(element)
            self.valueless[name] = element
        elif state in self.concentrations:
            draft.states[state] = State(call("/", start, size), rate)
            draft.definitions[name] = call("*", state, size)
        elif id in self._stepped or isinstance(element, libsbml.Species):
            draft.states[name] = State(start, rate and call("*", rate, size))
        elif self._meanings[id] == 1.0 or self._is_plain_amount(element):
            draft.definitions[name] = start  # as a parameter, it would seem to have an effect
            about = draft.about.get(name, "")
            draft.about[name] = f"{about} (built into the equations)".strip()
        else:
            self._add_constant(name, start)

    def _is_plain_amount(self, element: libsbml.SBase) -> bool:
        is_end = isinstance(element, libsbml.SpeciesReference)
        return is_end and element.getId() not in self._computed

    def _add_constant(self, name: str, value: Tree) -> None:
        if isinstance(value, float) and math.isfinite(value):
            self._draft.parameters[name] = value
        else:
            self._draft.definitions[name] = value
            self.set_once.add(name)

    def _add_reaction(self, reaction: libsbml.Reaction, local_ids: Counter[str]) -> None:
        draft, name, law = self._draft, self.names[reaction.getId()], reaction.getKineticLaw()
        ends = [end for end in _ends_of(reaction) if self._is_moved(end.getSpecies())]
        if not has_math(law):
            if ends:
                raise Misfit(
                    place_of(reaction), "it has no kinetic law, so its rate is unknown. Add one."
                )
            self.valueless[name] = reaction
            return
        meanings = ChainMap(self._add_locals(law, name, local_ids), self._meanings)
        draft.definitions[name] = self._translator.tree(law, meanings)
        flow = Flow(name)
        for end in ends:
            self._add_end(flow, end)
        if flow.takes or flow.gives:
            draft.flows[name] = flow

    def _is_moved(self, id: str) -> bool:
        species = self._model.getSpecies(id)
        return not (species.getBoundaryCondition() or species.getConstant())

    def _add_locals(
        self, law: libsbml.KineticLaw, reaction: str, local_ids: Counter[str]
    ) -> dict[str, Tree]:
        names: dict[str, Tree] = {}
        for local in _locals_of(law):
            id = local.getId()
            is_unique = local_ids[id] == 1 and id not in self._draft.taken
            name = names[id] = self._draft.new_name(id if is_unique else f"{reaction}_{id}")
            self._describe(name, local)
            if local.isSetValue():
                self._add_constant(name, local.getValue())
            else:
                self.valueless[name] = local
        return names

    def _add_end(self, flow: Flow, end: libsbml.SpeciesReference) -> None:
        species = self._model.getSpecies(end.getSpecies())
        name = self.names[species.getId()]
        if name in self.valueless:
            raise lacks_value(species)
        if species.getId() in self._assignments or species.getId() in self._rates:
            raise Misfit(  # libsbml lets this pass in Level 1
                place_of(species),
                "a rule and a reaction both change it. Remove one, or set its boundaryCondition.",
            )
        is_reactant = end.getParentSBMLObject().getElementName() == "listOfReactants"
        amount = call("*", -1.0 if is_reactant else 1.0, self._stoichiometry(end))
        if factor := species.getConversionFactor() or self._model.getConversionFactor():
            amount = call("*", amount, self._meanings[factor])
        gain = tidy(amount)
        if not isinstance(gain, float) or not math.isfinite(gain):
            # The amounts of a flow are numbers. A second flow would happen apart from the first
            # in a demographic run, whereas a rate makes such a run refuse the model.
            state = self._draft.states[name]
            state.rate = call("+", state.rate, call("*", gain, flow.rate))
        elif gain:
            side = flow.gives if gain > 0 else flow.takes
            side[name] = side.get(name, 0.0) + abs(gain)

    def _stoichiometry(self, end: libsbml.SpeciesReference) -> Tree:
        if has_math(end.getStoichiometryMath()):
            return self.formula(end.getStoichiometryMath())
        if end.getId() in self._computed:
            return self.names[end.getId()]
        if (stated := _stated(end)) is None:
            raise Misfit(place_of(end), f"'{end.getSpecies()}' has no stoichiometry. Give it one.")
        return stated


def lacks_value(element: libsbml.SBase) -> Misfit:
    return Misfit(place_of(element), "it has no value, but the model needs one. Give it one.")


def assignments_of(event: libsbml.Event) -> list[libsbml.EventAssignment]:
    """Those that can ever act."""
    if not has_math(event.getTrigger()):
        return []
    return [assignment for assignment in event.getListOfEventAssignments() if has_math(assignment)]


def _stated(element: libsbml.SBase) -> float | None:
    """Levels 1 and 2 have some values by default."""
    if isinstance(element, libsbml.Compartment):
        return element.getSize() if element.isSetSize() or element.getLevel() == 1 else None
    if isinstance(element, libsbml.SpeciesReference):
        is_given = element.isSetStoichiometry() or element.getLevel() < 3
        divisor = element.getDenominator()
        return element.getStoichiometry() / divisor if is_given and divisor else None
    return element.getValue() if element.isSetValue() else None


def _ends_of(reaction: libsbml.Reaction) -> list[libsbml.SpeciesReference]:
    return [*reaction.getListOfReactants(), *reaction.getListOfProducts()]


def _locals_of(law: libsbml.KineticLaw) -> list[libsbml.Parameter]:
    return [law.getParameter(position) for position in range(law.getNumParameters())]
