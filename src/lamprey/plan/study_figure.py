"""A figure of a study, and the words of its title and caption."""

from collections.abc import Sized
from dataclasses import dataclass

from lamprey.plan import charts
from lamprey.words import listing

BANDS = "Lines are medians over replicates, and bands hold 90% of them."
CUSTOM = "own-"  # starts the name of a figure that a study file designs


@dataclass(frozen=True)
class StudyFigure:
    name: str
    subtitle: str
    """What it shows. It follows the study's title."""
    caption: str
    chart: charts.Chart
    shows_something: bool = True
    """As far as the config can tell. If not, it is drawn only when asked for by its path."""


def as_sentence(about: str) -> str:
    return about.rstrip(". ") + ". " if about else ""


def listed(names: list[str], otherwise: str) -> str:
    """For a title, which has room for three."""
    return listing(names) if len(names) <= 3 else otherwise


def told_from(name: str, among: Sized) -> str:
    """For a title, if there are others to tell it from."""
    return f" ({name})" if len(among) > 1 else ""
