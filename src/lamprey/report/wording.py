"""Metrics and contrasts in words."""

from lamprey.config.study.metric_names import COMMUNITY
from lamprey.words import words


def capitalised(text: str) -> str:
    """`str.capitalize` would make CV into cv."""
    return text[:1].upper() + text[1:]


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
