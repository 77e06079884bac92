"""The verdicts on all claims, in sentences."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from lamprey.tables.claims import Basis, Flag
from lamprey.words import counted

VERDICTS = ("reproduced", "depends", "not reproduced", "untestable")
BASES = {
    Basis.PUBLISHED: "at published values",
    Basis.ASSUMED: "at assumed values",
    Basis.CONSTRUCTION: "by construction",
}


def verdict_counts(claims: pd.DataFrame) -> str:
    counts = Counter(claims["verdict"])
    every = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)
    return f"{counted(len(claims), 'claim')}: {every}."


def verdict_sentence(claims: pd.DataFrame) -> str:
    if claims.empty:
        return "These studies state no claims."
    sentences = [verdict_counts(claims)]
    # Only a real test at published values is a plain success or failure.
    for verdict in ("reproduced", "not reproduced"):
        bases = claims.loc[claims["verdict"] == verdict, "basis"].map(BASES)
        if (bases != BASES[Basis.PUBLISHED]).any():
            sentences.append(f"{verdict.capitalize()}: {_present(bases, BASES.values())}.")
    is_frail = claims["flags"].str.contains(Flag.RESTS_BELOW_ONE)
    if frail := _present(claims.loc[is_frail, "verdict"], VERDICTS):
        sentences.append(f"Flagged as resting on less than one animal: {frail}.")
    return " ".join(sentences)


def _present(labels: Iterable[str], order: Iterable[str]) -> str:
    counts = Counter(labels)
    return ", ".join(f"{counts[words]} {words}" for words in order if counts[words])
