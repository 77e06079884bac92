"""A diffusion rate is never negative: animals would pile up where there are most."""

from collections.abc import Mapping

from lamprey.config.base import Misfit
from lamprey.config.model.arithmetic import number_of
from lamprey.config.model.equations import Equations, Formula
from lamprey.config.model.expression import unparse


def refusal_of_diffusion(formula: Formula, values: Mapping[str, float]) -> str | None:
    """None also if the values do not tell."""
    value = number_of(formula.tree, values)
    if value is None or value >= 0:
        return None
    text, number = unparse(formula.tree), f"{value:.6g}"
    found = "" if text == number else f", but {text!r} is {number}"
    return f"a diffusion rate cannot be negative{found}. Use 0 or more"


def check_diffusion(equations: Equations, values: Mapping[str, float]) -> None:
    """At stated values. A drawn or pressed one ends its run with a status."""
    for state in equations.states.values():
        if refusal := refusal_of_diffusion(state.diffusion, values):
            raise Misfit(state.diffusion.keys, f"{refusal}.")
