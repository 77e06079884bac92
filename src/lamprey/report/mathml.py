"""Typeset an expression as MathML, which browsers draw with no script or download."""

import math
from typing import NamedTuple

from markupsafe import Markup, escape

from lamprey.config.model.expression import (
    COMPARISONS,
    PRECEDENCE,
    SUBSCRIPT,
    Call,
    Tree,
    continues_list,
    fold,
    parse,
)

# Further divisions go on in the line: a tower is unreadable, and browsers limit nesting.
MAX_STACKED_FRACTIONS = 4

_SYMBOLS = {
    "*": "\N{MIDDLE DOT}",
    "-": "\N{MINUS SIGN}",
    "negate": "\N{MINUS SIGN}",
    "<=": "\N{LESS-THAN OR EQUAL TO}",
    ">=": "\N{GREATER-THAN OR EQUAL TO}",
    "==": "=",
    "!=": "\N{NOT EQUAL TO}",
}


class _Typeset(NamedTuple):
    """A part of an expression. It is left open, so that a long chain becomes one flat row."""

    body: str
    strength: float = math.inf  # how tightly it holds together
    fractions: int = 0  # how many are stacked in it
    function: str = ""  # of which the body is the list of arguments

    def element(self, weakest: float = 0) -> str:
        if self.function:
            return f"<mrow><mi>{self.function}</mi>{_bracketed(self.body)}</mrow>"
        if self.strength < weakest:
            return _bracketed(self.body)
        return self.body if self.strength == math.inf else f"<mrow>{self.body}</mrow>"


def equation(name: str, text: str, form: str = "") -> Markup:
    """`form` is the key of a state's equation: rate, next or total."""
    whole = fold(parse(text), _typeset)
    left, right = fold(parse(name), _typeset).element(), whole.element()
    if form == "rate":
        left = f"<mfrac><mrow><mo>d</mo>{left}</mrow><mrow><mo>d</mo><mi>t</mi></mrow></mfrac>"
    elif form == "next":
        left = f"<msub>{left}<mrow><mi>t</mi><mo>+</mo><mn>1</mn></mrow></msub>"
    elif form == "total":
        right = f"<mo>\N{N-ARY SUMMATION}</mo>{whole.element(PRECEDENCE['*'])}"
    return Markup(f'<math displaystyle="true">{left}<mo>=</mo>{right}</math>')


def expression(text: str) -> Markup:
    return Markup(f'<math displaystyle="true">{fold(parse(text), _typeset).element()}</math>')


def _typeset(tree: Tree, parts: list[_Typeset]) -> _Typeset:
    if isinstance(tree, str):
        name = (
            "\N{GREEK SMALL LETTER PI}" if tree == "pi" else tree.replace("_", "\N{NO-BREAK SPACE}")
        )
        return _Typeset(f"<mi>{escape(name)}</mi>")
    if not isinstance(tree, Call):
        return _Typeset(f"<mn>{tree:.12g}</mn>")
    operation, first, last = tree.operation, parts[0], parts[-1]
    fractions = max(part.fractions for part in parts)
    if operation in (SUBSCRIPT, "sum"):
        indices = "<mo>,</mo>".join(part.element() for part in parts[1:])
        if operation == SUBSCRIPT:
            return _Typeset(f"<msub>{first.body}<mrow>{indices}</mrow></msub>")
        sign = f"<munder><mo>\N{N-ARY SUMMATION}</mo><mrow>{indices}</mrow></munder>"
        # It binds less than a product, so that a factor after it does not seem to be inside.
        return _Typeset(sign + first.element(PRECEDENCE["*"]), PRECEDENCE["*"] - 0.5, fractions)
    if operation == "sqrt":
        return _Typeset(f"<msqrt>{first.element()}</msqrt>", fractions=fractions)
    if operation == "ratio" or (operation == "/" and first.fractions < MAX_STACKED_FRACTIONS):
        fraction = f"<mfrac>{first.element()}{last.element()}</mfrac>"
        return _Typeset(fraction, PRECEDENCE["^"], fractions + 1)  # as a base it needs brackets
    if operation not in PRECEDENCE:
        items = [first.body if continues_list(tree) else first.element()]
        items += [part.element() for part in parts[1:]]
        name = "ln" if operation == "log" else operation
        return _Typeset("<mo>,</mo>".join(items), fractions=fractions, function=name)
    strength = PRECEDENCE[operation]
    symbol = f"<mo>{escape(_SYMBOLS.get(operation, operation))}</mo>"
    if operation == "^":
        body = f"<msup>{first.element(strength + 1)}{last.element()}</msup>"
    elif len(parts) == 1:
        body = symbol + first.element(strength)
    elif operation in COMPARISONS:
        body = first.element(strength + 1) + symbol + last.element(strength + 1)
    else:
        left = first.body if first.strength == strength else first.element(strength)
        body = left + symbol + last.element(strength + 1)
    return _Typeset(body, strength, fractions)


def _bracketed(body: str) -> str:
    bracket = "<mo>" if "<mfrac>" in body else '<mo stretchy="false">'
    return f"<mrow>{bracket}(</mo>{body}{bracket})</mo></mrow>"
