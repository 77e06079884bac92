"""The functions of our expressions and those of MathML."""

import libsbml

# Those that mean the same in both.
SHARED = {
    "+": libsbml.AST_PLUS,
    "-": libsbml.AST_MINUS,
    "*": libsbml.AST_TIMES,
    "/": libsbml.AST_DIVIDE,
    "^": libsbml.AST_FUNCTION_POWER,
    "<": libsbml.AST_RELATIONAL_LT,
    "<=": libsbml.AST_RELATIONAL_LEQ,
    ">": libsbml.AST_RELATIONAL_GT,
    ">=": libsbml.AST_RELATIONAL_GEQ,
    "==": libsbml.AST_RELATIONAL_EQ,
    "!=": libsbml.AST_RELATIONAL_NEQ,
    "and": libsbml.AST_LOGICAL_AND,
    "or": libsbml.AST_LOGICAL_OR,
    "not": libsbml.AST_LOGICAL_NOT,
    "min": libsbml.AST_FUNCTION_MIN,
    "max": libsbml.AST_FUNCTION_MAX,
    "abs": libsbml.AST_FUNCTION_ABS,
    "exp": libsbml.AST_FUNCTION_EXP,
    "log": libsbml.AST_FUNCTION_LN,
    "floor": libsbml.AST_FUNCTION_FLOOR,
    "ceil": libsbml.AST_FUNCTION_CEILING,
    "sin": libsbml.AST_FUNCTION_SIN,
    "cos": libsbml.AST_FUNCTION_COS,
    "tan": libsbml.AST_FUNCTION_TAN,
    "asin": libsbml.AST_FUNCTION_ARCSIN,
    "acos": libsbml.AST_FUNCTION_ARCCOS,
    "atan": libsbml.AST_FUNCTION_ARCTAN,
    "sinh": libsbml.AST_FUNCTION_SINH,
    "cosh": libsbml.AST_FUNCTION_COSH,
    "tanh": libsbml.AST_FUNCTION_TANH,
}
ARGUMENTS = ("a", "b", "c")  # of the formulas below
# Ours alone. An export defines them as functions, and an import knows them again by their formulas.
OURS = {
    "ratio": "where(b == 0, 0, a / b)",
    "clip": "min(max(a, b), c)",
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
