"""Where libsbml's flattening would change the meaning of a submodel."""

import re

import libsbml

from lamprey.sbml.importing.mathml import callees_of, nodes_of
from lamprey.sbml.importing.validity import has_math, models_in

SetAside = dict[str, libsbml.ASTNode]  # functions, by the marks that stand in for them


def protect_from_flattening(documents: list[libsbml.SBMLDocument]) -> SetAside:
    """The first document holds the main model, which stays as it is."""
    models = [model for document in documents for model in models_in(document)]
    ids = {part.getId() for model in models for part in _named_in_formulas(model)}
    texts = "".join(document.toSBML() for document in documents)
    referred_to = set(re.findall(r'metaIdRef="([^"]+)"', texts))
    set_aside: SetAside = {}
    for model in models[1:]:
        _hand_down_conversion_factor(model)
        _set_functions_aside(model, set_aside)
        for reaction in model.getListOfReactions():
            if has_math(reaction.getKineticLaw()):
                _rename_locals(reaction, ids, referred_to)
    return set_aside


def _named_in_formulas(model: libsbml.Model) -> list[libsbml.SBase]:
    parts = [*model.getListOfFunctionDefinitions(), *model.getListOfCompartments()]
    parts += [*model.getListOfSpecies(), *model.getListOfParameters()]
    for reaction in model.getListOfReactions():
        parts += [reaction, *reaction.getListOfReactants(), *reaction.getListOfProducts()]
    return parts


def _hand_down_conversion_factor(model: libsbml.Model) -> None:
    """That of the submodel itself would be lost."""
    for species in model.getListOfSpecies():
        if model.isSetConversionFactor() and not species.isSetConversionFactor():
            species.setConversionFactor(model.getConversionFactor())


def _rename_locals(reaction: libsbml.Reaction, ids: set[str], referred_to: set[str]) -> None:
    """A local `k` would hide an outer `k` that flattening writes into the kinetic law."""
    law = reaction.getKineticLaw()
    for local in law.getListOfLocalParameters():
        # One that is deleted leaves its id to the parameter that it hid.
        if (old := local.getId()) in ids and local.getMetaId() not in referred_to:
            new = f"{reaction.getId()}_{old}"
            while new in ids or law.getLocalParameter(new) is not None:
                new += "_"
            local.setId(new)
            law.getMath().renameSIdRefs(old, new)


def _set_functions_aside(model: libsbml.Model, set_aside: SetAside) -> None:
    """Flattening renames the calls in a constraint, but not those in a function.

    So a function that calls others gives way to a mark, and a constraint lists the mark, the
    function and those that it calls. Afterwards, the constraint tells their new names.
    """
    for function in model.getListOfFunctionDefinitions():
        if has_math(function) and (callees := callees_of(function.getMath())):
            mark = f"lamprey_set_aside_{len(set_aside)}"
            set_aside[mark] = function.getMath().deepCopy()
            function.setMath(libsbml.parseL3Formula(f"lambda({mark}, 0)"))
            listing = libsbml.ASTNode(libsbml.AST_RELATIONAL_EQ)
            for name in (mark, function.getId(), *callees):
                node = libsbml.ASTNode(libsbml.AST_FUNCTION)
                node.setName(name)
                listing.addChild(node)
            model.createConstraint().setMath(listing)


def restore_functions(flat: libsbml.Model, set_aside: SetAside) -> None:
    for position in reversed(range(flat.getNumConstraints())):
        if not has_math(constraint := flat.getConstraint(position)):
            continue
        listing = constraint.getMath()
        names = [listing.getChild(place).getName() for place in range(listing.getNumChildren())]
        if not names or names[0] not in set_aside:
            continue
        flat.removeConstraint(position)
        mark, id, *callees = names
        function = flat.getFunctionDefinition(id)
        if function is None or function.getArgument(mark) is None:  # deleted, or replaced
            continue
        root = set_aside[mark].deepCopy()
        new_names = dict(zip(callees_of(root), callees, strict=True))
        for node in nodes_of(root):
            if node.getType() == libsbml.AST_FUNCTION:
                node.setName(new_names[node.getName()])
        function.setMath(root)


def ignores_time_factor(model: libsbml.Model) -> bool:
    """Whether it has a formula that flattening would not convert to the outer unit of time."""
    functions = model.getListOfFunctionDefinitions().toSBML()
    is_in_function = re.search(r"/sbml/symbols/(time|delay)", functions)
    return bool(is_in_function) or "/sbml/symbols/rateOf" in model.toSBML()
