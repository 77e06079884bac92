"""What each operation of the expression language means. Every evaluator reads this one table.

In its formulas the arguments are a, b and c, and the result is y.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

ARGUMENTS = ("a", "b", "c")
LLVM_INSTRUCTIONS = ("fadd", "fsub", "fmul", "fdiv", "fneg")
LLVM_COMPARISONS = ("olt", "ole", "oeq", "une")
C_FUNCTIONS = ("lgamma",)  # for which LLVM has no intrinsic


class Native(NamedTuple):
    """An operation in the terms of each back end."""

    plain: Callable[..., float]  # it may raise an error where the result is not finite
    numpy: str  # a function of NumPy. Without one, `plain` takes each number in turn
    llvm: str  # an instruction, a comparison, an intrinsic, or a function of the C library

    def on_numbers(self, arguments: Sequence[Any]) -> float:
        """It may be NaN where the other back ends give infinity."""
        try:
            return float(self.plain(*arguments))
        except (ArithmeticError, ValueError):
            return math.nan


class Choice(NamedTuple):
    """The result is one of the last two arguments, and has that one's slope."""

    takes_first: str


class Interval(NamedTuple):
    """The range of the result, if a0 <= a <= a1, and likewise for b and c.

    `least` and `most` are the extremes of the operation at those ends.
    """

    low: str = "least"
    high: str = "most"
    void_if: str = "0"  # the range holds a pole, or the edge of a function's domain


@dataclass(frozen=True)
class Operation:
    """One with `slopes` and `bounds` is a node of a graph. Others become their formula's nodes."""

    arguments: int
    meaning: Native | str  # or a formula of other operations
    slopes: tuple[str, ...] | Choice | None = None  # along each argument; none if it has only steps
    bounds: Interval | None = None
    _: KW_ONLY
    mathml: str = ""  # the element that means the same
    jumps: bool = False  # so a solver must take care where it is given a state
    signs_decide: bool = False  # -1 and 1 give the same sign as any negative and positive numbers
    is_internal: bool = False  # only for the formulas here, and for the engine

    def __post_init__(self) -> None:
        needs_both = isinstance(self.meaning, Native) or self.is_node or self.bounds
        if needs_both and not (self.is_node and self.bounds):
            raise TypeError(f"{self.meaning} needs both its slopes and its bounds")
        slopes = () if isinstance(self.slopes, Choice) else self.slopes
        if slopes and len(slopes) != self.arguments:
            raise TypeError(f"{self.meaning} needs a slope for each argument")

    @property
    def is_node(self) -> bool:
        return self.slopes is not None


def _smooth(
    name: str, slope: str, bounds: Interval, mathml: str = "", signs_decide: bool = False
) -> Operation:
    """A function of one argument that has the same name in `math`, NumPy and LLVM."""
    native = Native(getattr(math, name), name, f"llvm.{name}")
    return Operation(1, native, (slope,), bounds, mathml=mathml, signs_decide=signs_decide)


def _comparison(native: Native, bounds: Interval, mathml: str) -> Operation:
    return Operation(2, native, (), bounds, mathml=mathml, jumps=True)


def _passes(angle: str) -> str:
    return f"floor((a0 - {angle}) / (2 * pi)) < floor((a1 - {angle}) / (2 * pi))"


def _log_gamma(a: float) -> float:
    try:
        return math.lgamma(a)
    except (OverflowError, ValueError):  # too large, or at a pole
        return math.inf


_MONOTONE = Interval()
_CHANGES_SIGN = "(a0 < 0) != (a1 < 0)"
_FROM_ZERO = Interval(void_if=_CHANGES_SIGN)
_WITHIN_ONE = Interval(void_if="(a0 < -1) != (a1 < -1) or (a0 > 1) != (a1 > 1)")
_DIVIDED = Interval(void_if="b0 < b1 and b0 <= 0 and 0 <= b1")
_SAME, _OVERLAP = "a0 == b1 and a1 == b0", "a0 <= b1 and b0 <= a1"
_NEVER, _MAYBE_NOT = "a0 == 0 and a1 == 0", "a0 <= 0 and 0 <= a1"
_NEAREST, _FARTHEST = "max(0, a0, -a1)", "max(abs(a0), abs(a1))"
_LOWEST_GAMMA_AT = 1.4616321449683623
_DIGAMMA_SHIFT = 12  # from here on, Stirling's series is exact to rounding
# With 0.5 itself, the sum would round up for the float before 0.5, and for large odd numbers.
_ROUNDED_SIZE = f"floor(abs(a) + {math.nextafter(0.5, 0)})"
# The share by which a multiple of b may be off. A float holds 3 or 0.25 exactly, but not 0.1.
_SLACK = f"where(floor(1024 * b) == 1024 * b, 0, {2.0**-51})"

_ARITHMETIC = {
    "+": Operation(
        2,
        Native(operator.add, "add", "fadd"),
        ("1", "1"),
        Interval("a0 + b0", "a1 + b1"),
        mathml="plus",
    ),
    "-": Operation(
        2,
        Native(operator.sub, "subtract", "fsub"),
        ("1", "-1"),
        Interval("a0 - b1", "a1 - b0"),
        mathml="minus",
    ),
    "negate": Operation(
        1,
        Native(operator.neg, "negative", "fneg"),
        ("-1",),
        Interval("-a1", "-a0"),
        signs_decide=True,
    ),
    "*": Operation(
        2,
        Native(operator.mul, "multiply", "fmul"),
        ("b", "a"),
        _MONOTONE,
        mathml="times",
        signs_decide=True,
    ),
    "/": Operation(
        2,
        Native(operator.truediv, "divide", "fdiv"),
        ("1 / b", "-(y / b)"),
        _DIVIDED,
        mathml="divide",
    ),
    "^": Operation(
        2,
        Native(math.pow, "float_power", "llvm.pow"),
        ("b * a^(b - 1)", "where(a == 0, 0, y * log(a))"),
        Interval(void_if=f"{_CHANGES_SIGN} or a0 < 0 and b0 < b1"),
        mathml="power",
    ),
}
# Each gives 1 or 0. What is not a number differs from everything, and so from 0: it counts as true.
_TESTS = {
    "<": _comparison(Native(operator.lt, "less", "olt"), Interval("a1 < b0", "a0 < b1"), "lt"),
    "<=": _comparison(
        Native(operator.le, "less_equal", "ole"), Interval("a1 <= b0", "a0 <= b1"), "leq"
    ),
    "==": _comparison(Native(operator.eq, "equal", "oeq"), Interval(_SAME, _OVERLAP), "eq"),
    "!=": _comparison(
        Native(operator.ne, "not_equal", "une"),
        Interval(f"not ({_OVERLAP})", f"not ({_SAME})"),
        "neq",
    ),
    ">": Operation(2, "b < a", mathml="gt", jumps=True),
    ">=": Operation(2, "b <= a", mathml="geq", jumps=True),
    "not": Operation(1, "a == 0", mathml="not", signs_decide=True),
    "and": Operation(2, "where(a, b != 0, 0)", mathml="and", signs_decide=True),
    "or": Operation(2, "where(a, 1, b != 0)", mathml="or", signs_decide=True),
}
_CURVES = {
    "exp": _smooth("exp", "y", _MONOTONE, "exp", signs_decide=True),
    "log": _smooth("log", "1 / a", _FROM_ZERO, "ln"),
    "log10": _smooth("log10", f"{1 / math.log(10)} / a", _FROM_ZERO),
    "sqrt": _smooth("sqrt", "0.5 / y", _FROM_ZERO, signs_decide=True),
    "sin": _smooth(
        "sin",
        "cos(a)",
        Interval(
            f"where({_passes('1.5 * pi')}, -1, least)", f"where({_passes('pi / 2')}, 1, most)"
        ),
        "sin",
    ),
    "cos": _smooth(
        "cos",
        "-sin(a)",
        Interval(f"where({_passes('pi')}, -1, least)", f"where({_passes('0')}, 1, most)"),
        "cos",
    ),
    "tan": _smooth("tan", "1 + y * y", Interval(void_if="a1 - a0 > 3 or tan(a0) > tan(a1)"), "tan"),
    "asin": _smooth(
        "asin", "1 / sqrt((1 - a) * (1 + a))", _WITHIN_ONE, "arcsin", signs_decide=True
    ),
    "acos": _smooth("acos", "-1 / sqrt((1 - a) * (1 + a))", _WITHIN_ONE, "arccos"),
    "atan": _smooth("atan", "1 / (1 + a * a)", _MONOTONE, "arctan", signs_decide=True),
    "sinh": _smooth("sinh", "cosh(a)", _MONOTONE, "sinh", signs_decide=True),
    "cosh": _smooth(
        "cosh", "sinh(a)", Interval(f"where({_CHANGES_SIGN}, 1, least)"), "cosh", signs_decide=True
    ),
    "tanh": _smooth("tanh", "1 - y * y", _MONOTONE, "tanh", signs_decide=True),
    "lgamma": Operation(
        1,
        Native(_log_gamma, "", "lgamma"),
        ("digamma(where(a < 0, 1 - a, a)) - where(a < 0, pi / tan(pi * a), 0)",),
        # It is convex between its poles. Left of 0, its reflection formula bounds it from below.
        Interval(
            low=f"""where(a0 < 0 and a0 < a1, -lgamma(2 - a0),
                where(a0 < {_LOWEST_GAMMA_AT} and {_LOWEST_GAMMA_AT} < a1,
                {math.lgamma(_LOWEST_GAMMA_AT)}, least))""",
            void_if="a0 < a1 and ceil(a0) <= min(a1, 0)",
        ),
    ),
    # For a >= 0. It is a formula, so that lgamma has derivatives of any order.
    "digamma": Operation(
        1,
        f"stirling(a + {_DIGAMMA_SHIFT}, 1 / (a + {_DIGAMMA_SHIFT}))"
        + "".join(f" - 1 / (a + {step})" for step in reversed(range(_DIGAMMA_SHIFT))),
        is_internal=True,
    ),
    "stirling": Operation(
        2,
        """log(a) - b / 2 - b^2 * (1 / 12 - b^2 * (1 / 120 - b^2 * (1 / 252
            - b^2 * (1 / 240 - b^2 * (1 / 132 - b^2 * 691 / 32760)))))""",
        is_internal=True,
    ),
}
# All are built on floor, so that their jumps are found as its are.
_ROUNDINGS = {
    "floor": Operation(
        1,
        Native(lambda a: math.floor(a) if math.isfinite(a) else a, "floor", "llvm.floor"),
        (),
        _MONOTONE,
        mathml="floor",
        jumps=True,
    ),
    "ceil": Operation(1, "0 - floor(-a)", mathml="ceiling", jumps=True),
    "round": Operation(1, f"where(a < 0, 0 - {_ROUNDED_SIZE}, {_ROUNDED_SIZE})", jumps=True),
    # A multiple gives 0, even if rounding has left it a little short, as 0.3 is of 3 x 0.1.
    "mod": Operation(2, "remainder(a, b, floor(quotient(a, b)))", jumps=True),
    # These two are nodes, so that a solver does not take their tests for jumps.
    "quotient": Operation(
        2, f"a / b + {_SLACK} * abs(a / b)", ("1 / b", "-(y / b)"), _DIVIDED, is_internal=True
    ),
    "remainder": Operation(
        3,
        f"where(where(b < 0, b * c - a, a - b * c) <= {_SLACK} * abs(a), 0, a - b * c)",
        ("1", "-c", "-b"),
        _MONOTONE,
        is_internal=True,
    ),
}
_CHOICES = {
    "where": Operation(
        3,
        Native(lambda a, b, c: b if a else c, "where", "select"),
        Choice("a"),
        Interval(
            f"where({_NEVER}, c0, where({_MAYBE_NOT}, min(b0, c0), b0))",
            f"where({_NEVER}, c1, where({_MAYBE_NOT}, max(b1, c1), b1))",
            void_if=f"a0 < a1 and (b0 != b0 or c0 != c0) and {_MAYBE_NOT}",
        ),
    ),
    "min": Operation(
        2,
        Native(lambda a, b: a if a <= b or math.isnan(a) else b, "minimum", "llvm.minimum"),
        Choice("y == a"),
        Interval("min(a0, b0)", "min(a1, b1)"),
        mathml="min",
        signs_decide=True,
    ),
    "max": Operation(
        2,
        Native(lambda a, b: a if a >= b or math.isnan(a) else b, "maximum", "llvm.maximum"),
        Choice("y == a"),
        Interval("max(a0, b0)", "max(a1, b1)"),
        mathml="max",
        signs_decide=True,
    ),
    "clip": Operation(3, "min(max(a, b), c)", signs_decide=True),
    "ratio": Operation(2, "where(b == 0, 0, a / b)", signs_decide=True),
    "abs": Operation(1, "where(a < 0, -a, a)", mathml="abs", signs_decide=True),
    # These two also tell 0 from -0, and are one instruction.
    "fabs": Operation(
        1,
        Native(abs, "fabs", "llvm.fabs"),
        ("where(a < 0, -1, 1)",),
        Interval(_NEAREST, _FARTHEST),
        is_internal=True,
    ),
    "copysign": Operation(
        2,
        Native(math.copysign, "copysign", "llvm.copysign"),
        ("where((a < 0) == (b < 0), 1, -1)", "0"),
        Interval(
            f"where(b0 < 0, -{_FARTHEST}, {_NEAREST})", f"where(b1 < 0, -{_NEAREST}, {_FARTHEST})"
        ),
        is_internal=True,
    ),
}
OPERATIONS = _ARITHMETIC | _TESTS | _CURVES | _ROUNDINGS | _CHOICES
