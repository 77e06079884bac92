"""Names and numbers as words."""

import math

from lamprey.config.study.metric_names import COMMUNITY

MINUS, NO_VALUE = "\N{MINUS SIGN}", "\N{EN DASH}"
ROUNDING_ERROR = 1e-9


def words(name: str) -> str:
    return name.replace("_", " ").replace(".", ": ")


def capitalised(text: str) -> str:
    """`str.capitalize` would make CV into cv."""
    return text[:1].upper() + text[1:]


def number(value: float | None) -> str:
    if value is None:
        return NO_VALUE
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def score(value: float | None, decimals: int = 1) -> str:
    """A number whose differences matter, however large it is."""
    return NO_VALUE if value is None else f"{value:z,.{decimals}f}"


def percent(value: float | None) -> str:
    """Only none is 0%, and only all is 100%."""
    if value is None or math.isnan(value):
        return NO_VALUE
    if ROUNDING_ERROR < value <= 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= value < 1 - ROUNDING_ERROR else format(value, ".0%")


def size_of_change(change: float) -> str:
    """Without its sign, and to two digits or in whole per cent."""
    size = abs(100 * change)
    if 0 < size < 0.05:
        return "under 0.1%"
    return f"{size:.1f}%" if 0 < size < 9.95 else f"{size:,.0f}%"


def with_sign(change: float) -> str:
    if math.isnan(change):
        return "no percentage"
    if abs(100 * change) < 0.05:
        return size_of_change(change)
    return ("+" if change > 0 else MINUS) + size_of_change(change)


def measure_in_words(subject: str, metric: str) -> str:
    whose = "the community" if subject == COMMUNITY else words(subject)
    phrases = {
        "mean": f"the mean amount of {whose}",
        "minimum": f"the lowest amount of {whose}",
        "maximum": f"the highest amount of {whose}",
        "cv": f"the size of the swings (CV) of {whose}",
        "shannon": "diversity (Shannon's index)",
        "pielou": "evenness (Pielou's index)",
        "gini_simpson": "diversity (the Gini-Simpson index)",
        "extinction": f"the risk of losing {'a species' if subject == COMMUNITY else whose}",
        "coexistence": "the chance that the species coexist",
        "failure": "the risk that a run fails",
    }
    # A measure that names no subject is the community's, though it may be a profit or a peak.
    plain = f"the {words(metric)}" + ("" if subject == COMMUNITY else f" of {whose}")
    return phrases.get(metric, plain)


def contrast_in_words(contrast: str) -> str:
    """It ends a sentence such as 'the mean is 5% higher'."""
    first, _, second = contrast.partition("_vs_")
    if second:
        return f"in the arm {_quoted(first)} than in {_quoted(second)}"
    return f"with {words(contrast)}"


def _quoted(name: str) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{words(name)}\N{RIGHT DOUBLE QUOTATION MARK}"
