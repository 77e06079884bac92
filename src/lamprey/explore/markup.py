"""The page's HTML and CSS. Users' text reaches HTML only through here, where it is escaped."""

from functools import cache
from pathlib import Path

from bokeh.models.widgets import Div
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lamprey.figures.style import ArmStyle, metric_label
from lamprey.words import words

TEMPLATES = Path(__file__).with_name("templates")
LINE_WIDTH = 2  # pixels


@cache
def source(file: str) -> str:
    return (TEMPLATES / file).read_text("utf-8")


def dashes(style: ArmStyle) -> list[int]:
    """In pixels. Matplotlib gives them in widths of the line."""
    return [] if style.dashes == "solid" else [round(LINE_WIDTH * run) for run in style.dashes[1]]


@cache
def _macros() -> object:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"words": words, "metric_label": metric_label, "dashes": dashes}
    return environment.get_template("parts.html").module


class Part:
    """A piece of the page that one macro of parts.html writes."""

    def __init__(self, macro: str, name: str | None = None, styles: str = "parts.css") -> None:
        self._macro = getattr(_macros(), macro)
        # Or else Bokeh would typeset what stands between $$ and $$.
        self.div = Div(name=name or macro, disable_math=True, margin=0)
        self.div.update(stylesheets=[source(styles)], sizing_mode="stretch_width")

    def show(self, **contents: object) -> None:
        self.div.text = str(self._macro(**contents)).strip()
