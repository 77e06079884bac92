"""The functions of our expressions and those of MathML."""

import libsbml

from lamprey.config.model.operations import ARGUMENTS, OPERATIONS

__all__ = ["ARGUMENTS", "OURS", "SHARED", "THEIRS"]


def _kind_of(element: str) -> int:
    math = f'<math xmlns="http://www.w3.org/1998/Math/MathML"><apply><{element}/></apply></math>'
    node = libsbml.readMathMLFromString(math)
    return int(node.getType())


# Those that mean the same in both.
SHARED = {name: _kind_of(found.mathml) for name, found in OPERATIONS.items() if found.mathml}
# Ours alone. An export defines them as functions, and an import knows them again by their formulas.
OURS = {
    name: found.meaning
    for name, found in OPERATIONS.items()
    if isinstance(found.meaning, str) and not (found.mathml or found.is_internal)
} | {
    # The table's formulas for these two need more digits than SBML is written with.
    "mod": "a - b * floor(a / b)",
    "round": "where(a < 0, -1, 1) * (floor(abs(a)) + (abs(a) - floor(abs(a)) >= 0.5))",
}
_TRUNCATED = "where(a / b < 0, ceil(a / b), floor(a / b))"
THEIRS = {
    libsbml.AST_FUNCTION_SEC: "1 / cos(a)",
    libsbml.AST_FUNCTION_CSC: "1 / sin(a)",
    libsbml.AST_FUNCTION_COT: "1 / tan(a)",
    libsbml.AST_FUNCTION_SECH: "1 / cosh(a)",
    libsbml.AST_FUNCTION_CSCH: "1 / sinh(a)",
    libsbml.AST_FUNCTION_COTH: "1 / tanh(a)",
    libsbml.AST_FUNCTION_ARCSEC: "acos(1 / a)",
    libsbml.AST_FUNCTION_ARCCSC: "asin(1 / a)",
    libsbml.AST_FUNCTION_ARCCOT: "atan(1 / a)",
    # Through abs, since a negative number and the root would cancel to rounding error.
    libsbml.AST_FUNCTION_ARCSINH: "where(a < 0, -1, 1) * log(abs(a) + sqrt(a^2 + 1))",
    libsbml.AST_FUNCTION_ARCCSCH: "where(a < 0, -1, 1) * log(1 / abs(a) + sqrt(1 / a^2 + 1))",
    libsbml.AST_FUNCTION_ARCCOSH: "log(a + sqrt(a - 1) * sqrt(a + 1))",
    libsbml.AST_FUNCTION_ARCSECH: "log((1 + sqrt(1 - a^2)) / a)",
    libsbml.AST_FUNCTION_ARCTANH: "log((1 + a) / (1 - a)) / 2",
    libsbml.AST_FUNCTION_ARCCOTH: "log((a + 1) / (a - 1)) / 2",
    libsbml.AST_FUNCTION_FACTORIAL: "round(exp(lgamma(a + 1)))",
    libsbml.AST_FUNCTION_QUOTIENT: _TRUNCATED,
    libsbml.AST_FUNCTION_REM: f"a - b * {_TRUNCATED}",
    libsbml.AST_FUNCTION_ROOT: "b^(1 / a)",
    libsbml.AST_FUNCTION_LOG: "log(b) / log(a)",
    libsbml.AST_LOGICAL_IMPLIES: "not a or b",
    libsbml.AST_POWER: "a^b",
}
