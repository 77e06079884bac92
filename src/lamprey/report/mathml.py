"""Typeset an expression as MathML, which browsers draw with no script or download."""

from markupsafe import Markup, escape

from lamprey.spec.expression import COMPARISONS, PRECEDENCE, Call, Tree, parse

_SYMBOLS = {
    "*": "\N{MIDDLE DOT}",
    "-": "\N{MINUS SIGN}",
    "negate": "\N{MINUS SIGN}",
    "<=": "\N{LESS-THAN OR EQUAL TO}",
    ">=": "\N{GREATER-THAN OR EQUAL TO}",
    "==": "=",
    "!=": "\N{NOT EQUAL TO}",
}


def equation(name: str, text: str, form: str = "") -> Markup:
    """`form` is the key of a state's equation: rate, next or total."""
    left, right = _tree(name), _tree(parse(text))
    if form == "rate":
        left = f"<mfrac><mrow><mo>d</mo>{left}</mrow><mrow><mo>d</mo><mi>t</mi></mrow></mfrac>"
    elif form == "next":
        left = f"<msub>{left}<mrow><mi>t</mi><mo>+</mo><mn>1</mn></mrow></msub>"
    elif form == "total":
        right = f"<mo>\N{N-ARY SUMMATION}</mo>{_tree(parse(text), PRECEDENCE['*'])}"
    return Markup(f'<math displaystyle="true">{left}<mo>=</mo>{right}</math>')


def _tree(tree: Tree, weakest: int = 0) -> str:
    if isinstance(tree, str):
        name = (
            "\N{GREEK SMALL LETTER PI}" if tree == "pi" else tree.replace("_", "\N{NO-BREAK SPACE}")
        )
        return f"<mi>{escape(name)}</mi>"
    if not isinstance(tree, Call):
        return f"<mn>{tree:.12g}</mn>"
    operation, arguments = tree
    if operation == "sqrt":
        return f"<msqrt>{_tree(arguments[0])}</msqrt>"
    if operation in ("/", "ratio"):
        fraction = f"<mfrac>{_tree(arguments[0])}{_tree(arguments[1])}</mfrac>"
        return _bracketed(fraction) if weakest > PRECEDENCE["^"] else fraction
    if operation not in PRECEDENCE:
        name = "ln" if operation == "log" else operation
        return f"<mrow><mi>{name}</mi>{_bracketed('<mo>,</mo>'.join(map(_tree, arguments)))}</mrow>"
    strength = PRECEDENCE[operation]
    symbol = f"<mo>{escape(_SYMBOLS.get(operation, operation))}</mo>"
    if operation == "^":
        body = f"<msup>{_tree(arguments[0], strength + 1)}{_tree(arguments[1])}</msup>"
    elif len(arguments) == 1:
        body = symbol + _tree(arguments[0], strength)
    else:
        left = _tree(arguments[0], strength + (operation in COMPARISONS))
        body = left + symbol + _tree(arguments[1], strength + 1)
    return _bracketed(body) if strength < weakest else f"<mrow>{body}</mrow>"


def _bracketed(body: str) -> str:
    bracket = "<mo>" if "<mfrac>" in body else '<mo stretchy="false">'
    return f"<mrow>{bracket}(</mo>{body}{bracket})</mo></mrow>"
