"""The findings in sentences. Every one is filled from a table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from lamprey.config.study.contrasts import QUESTIONS

VERDICTS = ("reproduced", "depends", "not reproduced", "untestable")
_CAUSES = {
    "presence": "The presence of lamprey",
    "male_bias": "A biased ratio held steady",
    "feedback": "The feedback alone",
}
_EFFECTS = {
    "raises": "raises it",
    "lowers": "lowers it",
    "depends": "can go either way",
    "none": "has no effect",
    "undefined": "cannot be measured",
}


@dataclass(frozen=True)
class Answer:
    question: str
    measured: str
    headline: str
    details: list[str]
    rows: pd.DataFrame


def listing(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _names(rows: pd.DataFrame) -> str:
    return ", ".join(rows["study"])


def _tally(cause: str, rows: pd.DataFrame) -> str:
    counts = rows["direction"].value_counts()
    parts = [f"{words} in {counts[key]}" for key, words in _EFFECTS.items() if key in counts]
    parts[0] += f" of {len(rows)} model{'s' * (len(rows) > 1)}"
    size = 100 * rows["effect"].abs().median()
    typical = f" The typical effect is {float(f'{size:.2g}'):g}%." if pd.notna(size) else ""
    return f"{cause} {listing(parts)}.{typical}"


def _measured(rows: pd.DataFrame) -> str:
    names = {"cv": "CV", "shannon": "Shannon index"}
    labels = (
        ("a low " if reverse else "the ")
        + f"{names.get(metric, metric)} of {subject}".replace("_", " ")
        for subject, metric, reverse in rows[["subject", "metric", "reversed"]].values
    )
    ranked = pd.Series(list(labels)).str.replace("of community", "of the community").value_counts()
    others = len(rows) - ranked.iloc[0]
    return f"Measured as {ranked.index[0]}" + (
        f", and otherwise in {others} of the models." if others else "."
    )


def answers(comparison: pd.DataFrame) -> Iterator[Answer]:
    for question, subject in QUESTIONS.items():
        rows = comparison[comparison["question"] == question]
        by_contrast = dict(list(rows.groupby("contrast")))
        if (own := by_contrast.get("plasticity")) is None:
            continue
        up, down = (own[own["direction"] == key] for key in ("raises", "lowers"))
        details = []
        if len(up) and len(down):
            details.append(
                f"The models disagree, at the values in their files: up in {_names(up)}; "
                f"down in {_names(down)}."
            )
        elif len(sure := pd.concat([up, down])):
            details.append(f"The sign is firm in {_names(sure)}.")
        details += [_tally(_CAUSES[key], by_contrast[key]) for key in _CAUSES if key in by_contrast]
        heading = f"What does plasticity do to {subject}?"
        yield Answer(heading, _measured(own), _tally("Plasticity", own), details, own)


def verdict_sentence(claims: pd.DataFrame) -> str:
    if claims.empty:
        return "These studies state no claims."
    counts = claims["verdict"].value_counts()
    tally = ", ".join(f"{counts.get(verdict, 0)} {verdict}" for verdict in VERDICTS)
    return f"{len(claims)} claim{'s' * (len(claims) > 1)}: {tally}."
