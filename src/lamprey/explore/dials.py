"""The values that can be set, and the numbers at which the slider of each one stops."""

import math
import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lamprey.config.model.file import Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.indices import whole_of
from lamprey.config.model.timing import timings_of
from lamprey.config.model.values import Described
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.engine.arrays import evaluate_tree
from lamprey.explore.scales import round_up
from lamprey.explore.settings import Settings

STEPS = 200  # at most, along a slider


@dataclass(frozen=True)
class Dial:
    name: str
    entry: Described
    usual: float | None
    """What it is unless the user sets it. None if that differs from place to place."""
    chosen: float | None
    is_state: bool
    is_population: bool
    is_whole: bool
    set_by_variant: bool
    set_by_arms: dict[str, float]

    @property
    def value(self) -> float | None:
        return self.usual if self.chosen is None else self.chosen

    def stops(self) -> list[float]:
        """Round numbers in order, with the ends of its span and its own values among them."""
        values = [value for value in (self.usual, self.chosen) if value is not None]
        ends = [*self._span(), *values]
        low, high = min(ends), max(ends)
        if self.entry.scale == "log" and low > 0:
            between = [float(f"{stop:.3g}") for stop in np.geomspace(low, high, STEPS)[1:-1]]
        else:
            finest = 1e-13 * max(-low, high)
            step = round_up(max(high / STEPS - low / STEPS, finest))
            multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
            between = [float(f"{multiple * step:.14g}") for multiple in multiples]
        if self.is_whole:
            between = [float(round(stop)) for stop in between]
        return sorted({low, high, *values, *(stop for stop in between if low < stop < high)})

    def _span(self) -> tuple[float, float]:
        if self.entry.range and self.entry.has_width:
            return self.entry.range
        if self.usual:
            return 0.0, math.copysign(min(2 * abs(self.usual), sys.float_info.max), self.usual)
        return (0.0, 10.0) if self.is_population or self.is_whole else (-1.0, 1.0)


class Dials:
    """Each is worked out only when it is asked for, since a model may have thousands."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings = model, settings
        self._equations = equations_of(model, model.first_arm)
        self._variant = model.shapes.spread(model.variant(settings.variant).set)
        stated = ResolvedStudy.of_model(model).stated_values(settings.scenario, None)
        self._parameters = model.parameter_values | model.shapes.spread(stated)
        self._arms = {arm: model.shapes.spread(model.arms[arm].set) for arm in settings.arms}

    def names(self, search: str = "", touched: Collection[str] = ()) -> Iterator[str]:
        """One number for all elements is one value, until an element is sought or touched."""
        model, words = self._model, search.lower().split()
        for whole in (*model.parameters, *model.states):
            if whole not in model.settable:
                continue
            is_alike = self._usual_of(whole) is not None
            shows_whole = is_alike or whole not in model.shapes.over
            shows_elements = not is_alike or "[" in search
            for name in dict.fromkeys([whole, *model.shapes.elements(whole)]):
                is_usual = shows_whole if name == whole else shows_elements
                text = f"{name} {model.settable[whole].about}".lower()
                if (is_usual or name in touched) and all(word in text for word in words):
                    yield name

    def __getitem__(self, name: str) -> Dial:
        model, whole, chosen = self._model, whole_of(name), self._settings.values
        elements = model.shapes.elements(name)
        return Dial(
            name=name,
            entry=model.settable[name],
            usual=chosen[whole] if whole != name and whole in chosen else self._usual_of(name),
            chosen=chosen.get(name),
            is_state=whole in model.states,
            is_population=whole in model.states and bool(model.states[whole].species),
            is_whole=not self._counts_of_steps.isdisjoint(elements),
            set_by_variant=any(element in self._variant for element in elements),
            set_by_arms={
                arm: values[element]
                for arm, values in self._arms.items()
                for element in elements
                if element in values
            },
        )

    def _usual_of(self, name: str) -> float | None:
        values = map(self._usual_of_element, self._model.shapes.elements(name))
        first = next(values)
        return first if all(value == first for value in values) else None

    def _usual_of_element(self, name: str) -> float | None:
        if name in self._variant:
            return self._variant[name]
        if name in self._model.parameter_values:
            return self._model.parameter_values[name]
        start = self._equations.states[name].initial.tree
        try:
            value = float(evaluate_tree(start, self._parameters))
        except KeyError:  # it uses more than parameters
            return None
        return value if math.isfinite(value) else None

    @cached_property
    def _counts_of_steps(self) -> set[str]:
        """Where time moves in whole steps, delays and the times of events are whole too."""
        if not self._model.facts.is_discrete:
            return set()
        trees = [timing.formula.tree for timing in timings_of(self._equations)]
        return {tree for tree in trees if isinstance(tree, str)}
