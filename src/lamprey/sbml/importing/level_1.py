"""Level 1 has formulas as text, which libsbml reads too freely.

It takes a species `Pi` for the number and `inf` for infinity, cuts a whole number off at 9e18, and
drops a formula that it cannot read.
"""

import re

import libsbml

from lamprey.config.base import Misfit
from lamprey.sbml.importing.mathml import nodes_of
from lamprey.sbml.importing.validity import place_of

# A name, with the bracket that makes it a function, or a number.
_TOKEN = re.compile(r"[A-Za-z_]\w*(\s*\()?|[\d.]+([eE][-+]?\d+)?")


def read_formulas(model: libsbml.Model) -> None:
    parts = *model.getListOfCompartments(), *model.getListOfSpecies(), *model.getListOfParameters()
    ids = {part.getId() for part in parts}
    for rule in model.getListOfRules():
        _read(rule, ids)
    for reaction in model.getListOfReactions():
        if (law := reaction.getKineticLaw()) is not None:
            _read(law, ids | {local.getId() for local in law.getListOfParameters()})


def _read(element: libsbml.Rule | libsbml.KineticLaw, ids: set[str]) -> None:
    def disguised(token: re.Match[str]) -> str:
        if token[0] in ids or token[0].startswith("_"):
            return f"_{token[0]}"
        return f"{token[0]}.0" if token[0].isdigit() else token[0]

    text = element.getFormula()
    if (root := libsbml.parseFormula(_TOKEN.sub(disguised, text))) is None:
        raise Misfit(place_of(element), f"its formula '{text[:80]}' cannot be read. Correct it.")
    for node in nodes_of(root):
        if (node.getName() or "").startswith("_"):
            node.setName(node.getName()[1:])
    element.setMath(root)
