"""A figure of a study's own design."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from lamprey.config.base import Element, Elements, Label, Labels, Section, listed


class Panel(Section):
    kind: Literal["line", "map", "histogram", "box"] = "line"
    """A line follows a run in time. The others show the cells or animals at its end."""
    y: Annotated[Elements, Field(min_length=1, max_length=6)]
    """What to show: states, definitions, species, `community`, `shannon` or traits."""
    x: Element = "time"
    """What a line is drawn against, or what boxes are grouped by."""
    scenario: Annotated[Labels, Field(max_length=6)] = Field(default_factory=list)
    """By default `baseline`, or the first by name. Lines may have several."""
    arms: Labels = Field(default_factory=list)
    """By default the study's `drawn_arms`; a map shows the first."""
    study: Label | None = None
    """Another study to draw from. Without it in the config, the figure is left out."""
    log: bool | None = None
    """A logarithmic y axis; by default only for a line that climbs by orders of magnitude."""
    title: str = ""


class Figure(Section):
    title: str = ""
    """What it shows, to follow the study's title; by default its name."""
    caption: str = ""
    panels: Annotated[list[Panel], BeforeValidator(listed), Field(min_length=1, max_length=24)]
