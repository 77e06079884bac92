"""Write a draft as SBML Level 3 Version 2."""

from xml.sax.saxutils import escape

import libsbml

from lamprey.config.model.expression import Tree, calls_in, names_of
from lamprey.sbml.annotation import Annotation
from lamprey.sbml.draft import Draft, Event, Flow, State
from lamprey.sbml.exporting.mathml import function_mathml, mathml
from lamprey.sbml.functions import OURS
from lamprey.sbml.signs import Prover
from lamprey.sbml.text import for_libsbml


def xml_text(draft: Draft, paragraphs: list[str]) -> str:
    """The rate of each flow is the definition of the same name. `paragraphs` become the notes."""
    document = libsbml.SBMLDocument(3, 2)
    _Writer(draft, document.createModel()).write(paragraphs)
    return str(libsbml.writeSBMLToString(document))


class _Writer:
    def __init__(self, draft: Draft, model: libsbml.Model) -> None:
        self._draft, self._model = draft, model
        used = {part.operation for tree in draft.trees() for part in calls_in(tree)}
        self._functions = {name: draft.new_name(name) for name in OURS if name in used}
        self._compartment = draft.new_name("habitat")
        self._populations, self._starts = draft.populations(), draft.start_values()
        self._species = self._populations.keys() | draft.flow_ends()
        self._prover = Prover(draft, self._populations)

    def write(self, paragraphs: list[str]) -> None:
        draft, model = self._draft, self._model
        self._write_heading(paragraphs)
        for name, id in self._functions.items():
            self._named(model.createFunctionDefinition(), id).setMath(function_mathml(name))
        if self._species:
            compartment = self._named(model.createCompartment(), self._compartment)
            compartment.setSize(1)
            compartment.setConstant(True)
        for name, value in draft.parameters.items():
            self._parameter(name, is_constant=True).setValue(value)
        for name, state in draft.states.items():
            self._write_state(name, state)
        for name, tree in draft.definitions.items():
            if name not in draft.flows:
                self._parameter(name, is_constant=False)
                self._write_rule(model.createAssignmentRule(), name, tree)
        for name, flow in draft.flows.items():
            self._write_reaction(name, flow)
        for name, event in draft.events.items():
            self._write_event(name, event)

    def _write_heading(self, paragraphs: list[str]) -> None:
        draft, model = self._draft, self._model
        model.setId(draft.new_name("model"))
        model.setName(for_libsbml(draft.title))
        body = "".join(f"<p>{escape(for_libsbml(text))}</p>" for text in paragraphs)
        model.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml">{body}</body>')
        if draft.time:
            shortages = [name for name in draft.shortages if name in draft.definitions]
            model.setAnnotation(Annotation(draft.time, self._populations, shortages).as_xml())

    def _named(self, element: libsbml.SBase, name: str) -> libsbml.SBase:
        element.setId(name)
        if name in self._draft.about:
            element.setName(for_libsbml(self._draft.about[name]))
        return element

    def _math(self, tree: Tree) -> libsbml.ASTNode:
        return mathml(tree, self._functions)

    def _parameter(self, name: str, is_constant: bool) -> libsbml.Parameter:
        parameter = self._named(self._model.createParameter(), name)
        parameter.setConstant(is_constant)
        return parameter

    def _write_rule(self, rule: libsbml.Rule, name: str, tree: Tree) -> None:
        rule.setVariable(name)
        rule.setMath(self._math(tree))

    def _write_state(self, name: str, state: State) -> None:
        model, start = self._model, self._starts[name]
        if name in self._species:
            species = self._named(model.createSpecies(), name)
            species.setCompartment(self._compartment)
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setConstant(False)
            species.setInitialAmount(start)
        else:
            self._parameter(name, is_constant=False).setValue(start)
        if not isinstance(state.initial, float):
            assignment = model.createInitialAssignment()
            assignment.setSymbol(name)
            assignment.setMath(self._math(state.initial))
        if state.rate != 0.0:
            self._write_rule(model.createRateRule(), name, state.rate)

    def _write_reaction(self, name: str, flow: Flow) -> None:
        reaction, rate = (
            self._named(self._model.createReaction(), name),
            self._draft.definitions[name],
        )
        reaction.setReversible(self._prover.may_be_negative(rate))
        sides = (reaction.createReactant, flow.takes), (reaction.createProduct, flow.gives)
        for create, amounts in sides:
            for state, amount in amounts.items():
                end = create()
                end.setSpecies(state)
                end.setStoichiometry(amount)
                end.setConstant(True)
        for state in sorted((names_of(rate) & self._species) - {*flow.takes, *flow.gives}):
            reaction.createModifier().setSpecies(state)
        reaction.createKineticLaw().setMath(self._math(rate))

    def _write_event(self, name: str, event: Event) -> None:
        element = self._named(self._model.createEvent(), name)
        element.setUseValuesFromTriggerTime(True)
        trigger = element.createTrigger()
        trigger.setMath(mathml(event.when, self._functions, as_test=True))
        trigger.setInitialValue(not event.at_start)
        trigger.setPersistent(True)
        for state, new in event.set.items():
            assignment = element.createEventAssignment()
            assignment.setVariable(state)
            assignment.setMath(self._math(new))
