"""The choices besides the values: arms, variant, series, axes and metrics."""

from collections.abc import Callable
from typing import Any

from bokeh.models.widgets import Checkbox, CheckboxGroup, MultiChoice, Select, Widget

from lamprey.config.model.file import BASE, Model
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.explore.markup import Part, source
from lamprey.explore.settings import Settings, metric_names, series_names
from lamprey.figures.style import metric_label
from lamprey.words import words

MOST_PANELS = 12


class Controls:
    """Each widget is named after the field of `Choices` that it gives to `choose`."""

    def __init__(self, choose: Callable[..., None]) -> None:
        self._choose, self._is_showing = choose, False
        self._model: Model | None = None
        self._arm_names: list[str] = []
        self._arms = CheckboxGroup(name="arms", inline=True)
        self._variant = Select(name="variant", title="Variant")
        self._about_variant = Part("about_variant")
        # These show their options as HTML. A model's names cannot hold <, > or &.
        self._series = MultiChoice(name="series", placeholder="Add a series", max_items=MOST_PANELS)
        self._metrics = MultiChoice(name="metrics", placeholder="Add a metric")
        self._across = Select(name="across", title="Across")
        self._up = Select(name="up", title="Up")
        logarithmic = Checkbox(name="logarithmic", label="Log scale")

        self._listen(self._arms, "active", lambda active: [self._arm_names[i] for i in active])
        self._listen(logarithmic, "active")
        with_values = [self._variant, self._series, self._metrics, self._across, self._up]
        for menu in with_values:
            self._listen(menu, "value")
        for menu in (self._series, self._metrics):
            menu.update(solid=False, option_limit=200, search_option_limit=50)
        widgets: list[Widget] = [self._arms, logarithmic, *with_values]
        for widget in widgets:
            widget.update(
                margin=0, sizing_mode="stretch_width", stylesheets=[source("controls.css")]
            )
        self.roots = [*widgets, self._about_variant.div]

    def _listen(
        self, widget: Widget, attribute: str, read: Callable[[Any], Any] = lambda new: new
    ) -> None:
        def changed(attr: str, old: Any, new: Any) -> None:
            if not self._is_showing:  # Bokeh also reports the changes that `show` makes
                self._choose(**{str(widget.name): read(new)})

        widget.on_change(attribute, changed)

    def show(self, model: Model, settings: Settings) -> None:
        self._is_showing = True
        try:
            if model is not self._model:
                self._offer(model)
            self._arms.active = sorted(map(self._arm_names.index, settings.arms))
            self._variant.value = settings.variant
            self._series.value, self._metrics.value = list(settings.series), list(settings.metrics)
            self._across.value, self._up.value = settings.across, settings.up
        finally:
            self._is_showing = False
        self._about_variant.show(about=model.variant(settings.variant).about)

    def _offer(self, model: Model) -> None:
        self._model, self._arm_names = model, ResolvedStudy.of_model(model).arms
        self._arms.labels = [words(arm) for arm in self._arm_names]
        self._variant.update(options=[BASE, *model.variants], visible=bool(model.variants))
        for widget in (self._series, self._across, self._up):
            widget.update(options=series_names(model))
        self._metrics.options = [(name, metric_label(name)) for name in metric_names(model)]
        self._metrics.visible = bool(model.species)
