"""Refuse invalid SBML, and the parts of SBML that lamprey lacks."""

from pathlib import Path

import libsbml

from lamprey.config.base import Keys, Misfit
from lamprey.errors import InputError

# Units and advice change no number, and formulas are checked as they are translated.
_NEEDLESS_CHECKS = (
    libsbml.LIBSBML_CAT_UNITS_CONSISTENCY,
    libsbml.LIBSBML_CAT_MODELING_PRACTICE,
    libsbml.LIBSBML_CAT_SBO_CONSISTENCY,
    libsbml.LIBSBML_CAT_OVERDETERMINED_MODEL,
    libsbml.LIBSBML_CAT_MATHML_CONSISTENCY,
)
# The numbers that SBML gives its rules on metaids and SBO terms, annotations, and notes.
_HARMLESS = {*range(10307, 10310), *range(10401, 10405), *range(10801, 10806)}
# These only announce the errors that follow.
_PREFACES = (libsbml.CompModelFlatteningFailed, libsbml.CompFlatModelNotValid)
_DECORATIONS = ("layout", "render", "groups")


def models_in(document: libsbml.SBMLDocument) -> list[libsbml.Model]:
    plugin = document.getPlugin("comp")
    definitions = [] if plugin is None else plugin.getListOfModelDefinitions()
    return [model for model in (document.getModel(), *definitions) if model is not None]


def check_read(document: libsbml.SBMLDocument, path: Path) -> None:
    """Raise the first error that libsbml has noted."""
    errors = [document.getError(position) for position in range(document.getNumErrors())]
    for error in sorted(errors, key=lambda error: error.getErrorId() in _PREFACES):
        is_serious = error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR
        if is_serious and not _is_harmless(error):
            # A message is the rule, its reference, and then what is wrong here.
            rule, *rest = error.getMessage().strip().split("\n")
            details = [line for line in rest if not line.startswith("Reference:")]
            cause = " ".join(" ".join(details).split()) or rule
            line = f", line {error.getLine()}" if error.getLine() else ""
            raise InputError(
                f"{path}{line}: not valid SBML: {error.getShortMessage().rstrip('.')}. "
                f"{cause[:500].rstrip('.')}. Correct it, or save the model again."
            )


def _is_harmless(error: libsbml.SBMLError) -> bool:
    if error.getErrorId() in _HARMLESS or error.getPackage() in _DECORATIONS:
        return True
    # COPASI names these packages also in Level 2, which has none.
    return any(f"The L3 package '{package}" in error.getMessage() for package in _DECORATIONS)


def check_valid(document: libsbml.SBMLDocument, path: Path) -> None:
    copy = without_formulas(document)
    for category in _NEEDLESS_CHECKS:
        copy.setConsistencyChecks(category, False)
    copy.checkConsistency()
    check_read(copy, path)


def without_formulas(document: libsbml.SBMLDocument) -> libsbml.SBMLDocument:
    """libsbml's search for circles takes minutes for a chain of a thousand. We have our own."""
    copy = document.clone()
    for model in models_in(copy):
        _blank_formulas(model)
    return copy


def _blank_formulas(model: libsbml.Model) -> None:
    laws = [reaction.getKineticLaw() for reaction in model.getListOfReactions()]
    triggers = [event.getTrigger() for event in model.getListOfEvents()]
    blanks = {
        "0": [*model.getListOfRules(), *model.getListOfInitialAssignments(), *laws],
        "lambda(0)": model.getListOfFunctionDefinitions(),
        "true": [*triggers, *model.getListOfConstraints()],  # their truth may come from a function
    }
    for formula, elements in blanks.items():
        blank = libsbml.parseL3Formula(formula)
        for element in filter(has_math, elements):
            element.setMath(blank)


def has_math(element: libsbml.SBase | None) -> bool:
    """From Level 3 Version 2 on, a formula may be left out. Its element then does nothing."""
    return element is not None and element.getMath() is not None


def place_of(element: libsbml.SBase) -> Keys:
    """Such as "reaction 'J0'", for the reaction and for anything inside it."""
    while not element.getId() and not isinstance(element, libsbml.Event | libsbml.Rule):
        element = element.getParentSBMLObject()
    kind = "".join(f" {c.lower()}" if c.isupper() else c for c in element.getElementName())
    if element.getId():
        return (f"{kind} '{element.getId()}'",)
    return (f"{kind} on line {element.getLine()}",)


def check_supported(model: libsbml.Model) -> None:
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            raise Misfit(
                place_of(rule),
                "an algebraic rule cannot be imported, since lamprey solves only differential "
                "equations. Solve it for one variable, and write that as an assignment rule.",
            )
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise Misfit(
                place_of(reaction),
                "a fast reaction cannot be imported, since it stands for an algebraic equation. "
                'Set fast="false", and give it large rate constants.',
            )
    for event in model.getListOfEvents():
        if has_math(event.getDelay()):
            raise Misfit(
                place_of(event),
                "a delayed event cannot be imported, since lamprey's events act at once. Remove "
                "the delay, or let one event note the time and a second wait for it.",
            )
        if has_math(event.getPriority()):
            raise Misfit(
                place_of(event),
                "an event with a priority cannot be imported, since lamprey's events act in a "
                "fixed order. Remove the priority, or join the events into one.",
            )
