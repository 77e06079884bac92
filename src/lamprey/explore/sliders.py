"""A slider for each value, with a box for an exact number and a button to reset it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh.models import Column
from bokeh.models.widgets import Button, Slider, TextInput

from lamprey.config.base import read_number
from lamprey.config.model.file import Model
from lamprey.config.model.indices import whole_of
from lamprey.explore.dials import Dial, Dials
from lamprey.explore.markup import Part, source
from lamprey.explore.settings import Settings

MOST_SLIDERS = 40  # a browser takes seconds to lay out hundreds
BOX_WIDTH = 8  # characters that surely fit

SetValue = Callable[[str, float | None], None]  # None gives the value back to the file


def exactly(value: float | None) -> str:
    """Text that reads back as the same number, with a power of ten if that helps it to fit."""
    if value is None:
        return ""
    plain = repr(value).removesuffix(".0")
    with_power = np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
    return with_power if len(plain) > max(BOX_WIDTH, len(with_power)) else plain


def _look(styles: str) -> dict[str, Any]:
    return {"margin": 0, "stylesheets": [source(styles)]}


class ValueControl:
    """The slider counts its stops, so they need not be evenly spaced.

    Bokeh also reports the changes that `show` makes. Those are the ones that change no value.
    """

    def __init__(self, dial: Dial, set_value: SetValue) -> None:
        self._dial, self._set_value, self._stops = dial, set_value, dial.stops()
        name, look = dial.name, _look("value.css")
        self._label = Part("label", f"label {name}", "value.css")
        self._box = TextInput(name=f"box {name}", title=name, placeholder="varies", **look)
        self._reset = Button(name=f"reset {name}", label="↺", **look)
        self._reset.html_attributes = {"title": f"Reset {name}"}
        self._slider = Slider(name=f"slider {name}", start=0, end=1, value=0, title=None, **look)
        self._slider.update(tooltips=False, sizing_mode="stretch_width")
        self._slider.html_attributes = {"role": "group", "aria-label": name}
        self.layout = Column(css_classes=["value"], sizing_mode="stretch_width", **look)
        self.layout.children = [self._label.div, self._box, self._reset, self._slider]
        self.show(dial)
        self._slider.on_change("value", lambda attr, old, new: self._moved(new))
        self._box.on_change("value", lambda attr, old, new: self._typed(new))
        self._reset.on_click(lambda: self._choose(None))

    def show(self, dial: Dial) -> None:
        before, self._dial = self._dial, dial
        # A typed number may widen the span, which must then hold still while the slider moves.
        is_as_before = (dial.entry, dial.usual) == (before.entry, before.usual)
        if not (is_as_before and dial.chosen in self._stops):
            self._stops = dial.stops()
        self._slider.update(end=len(self._stops) - 1, value=self._position)
        self._box.value = exactly(dial.value)
        self._reset.disabled = dial.chosen is None
        self._show_label()

    def _show_label(self, complaint: str = "") -> None:
        overrides = {arm: exactly(value) for arm, value in self._dial.set_by_arms.items()}
        self._label.show(dial=self._dial, overrides=overrides, complaint=complaint)

    @property
    def _position(self) -> int:
        return 0 if self._dial.value is None else self._stops.index(self._dial.value)

    def _moved(self, position: float) -> None:
        if position != self._position:
            self._choose(self._stops[min(round(position), len(self._stops) - 1)])

    def _typed(self, text: str) -> None:
        if text == exactly(self._dial.value):
            self._show_label()
            return
        try:
            value = read_number(text) if text.strip() else None
        except ValueError as error:
            self._show_label(str(error))
            return
        if value is not None and value < 0 and self._dial.is_population:
            self._show_label("A population cannot be negative. Use 0 or more.")
        else:
            self._choose(value)

    def _choose(self, value: float | None) -> None:
        chosen = None if value == self._dial.usual else value
        self.show(replace(self._dial, chosen=chosen))
        self._set_value(self._dial.name, chosen)


class Sliders:
    def __init__(self, set_value: SetValue, reset_all: Callable[[], None]) -> None:
        self._set_value = set_value
        self._dials: Dials | None = None
        self._controls: dict[str, ValueControl] = {}
        self._touched: set[str] = set()
        look = _look("controls.css")
        self._search = TextInput(name="search", placeholder="Find a value", **look)
        self._search.sizing_mode = "stretch_width"
        self._search.on_change("value_input", lambda attr, old, new: self._list())
        self._reset_all = Button(name="reset all", label="Reset all", disabled=True, **look)
        self._reset_all.on_click(lambda: reset_all())
        self._left_out = Part("left_out")
        self._rows = Column(name="sliders", sizing_mode="stretch_width")
        tools = Column(children=[self._search, self._reset_all], name="slider_tools", **look)
        tools.update(css_classes=["in-a-row"], sizing_mode="stretch_width")
        self.roots = [tools, self._rows, self._left_out.div]

    def show(self, model: Model, settings: Settings) -> None:
        self._dials = Dials(model, settings)
        self._touched |= settings.values.keys()
        self._reset_all.disabled = not settings.values
        self._list()

    def _list(self) -> None:
        if self._dials is None:
            return
        names, controls = list(self._dials.names(self._search.value_input, self._touched)), {}
        if len(names) > MOST_SLIDERS:  # one long list must not push out every other value
            names.sort(key=lambda name: whole_of(name) != name)
        for name in names[:MOST_SLIDERS]:
            if name in self._controls:
                controls[name] = self._controls[name]
                controls[name].show(self._dials[name])
            else:
                controls[name] = ValueControl(self._dials[name], self._set_value)
        if list(controls) != list(self._controls):
            self._rows.children = [control.layout for control in controls.values()]
        self._controls = controls
        self._left_out.show(shown=len(controls), found=len(names))
