"""The values that decide whether a claim holds."""

from collections.abc import Mapping
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lamprey.number_formats import percent

MIN_GAIN = 0.1  # the share of the impurity that a split must remove to be worth naming
MIN_SIDE = 0.05  # the share of the draws that each side of a split must have


class Split(NamedTuple):
    name: str
    gain: float
    """The share of Gini's impurity that it removes."""
    threshold: float
    holds_above: bool

    def __str__(self) -> str:
        rounded = float(f"{self.threshold:.3g}")
        return f"{self.name} {'>' if self.holds_above else '<'} {rounded:g}"

    def better_side(self, inputs: Mapping[str, np.ndarray]) -> np.ndarray:
        is_above = inputs[self.name] > self.threshold
        return is_above if self.holds_above else ~is_above

    def is_clear(self, draws: int) -> bool:
        """The best of many splits gains something by chance alone."""
        return self.gain >= max(MIN_GAIN, 16 / draws)


def separate(inputs: Mapping[str, np.ndarray], holds: np.ndarray) -> str:
    """The one or two thresholds that best part the draws in which a claim holds from the rest."""
    first = _best_split(inputs, holds)
    if first is None:
        return "No varied value separates the draws in which it holds."
    rule, inside = str(first), first.better_side(inputs)
    is_clear = first.is_clear(len(holds))
    second = _best_split({name: inputs[name][inside] for name in inputs}, holds[inside])
    if is_clear and second and second.is_clear(inside.sum()):
        only_tightens = (second.name, second.holds_above) == (first.name, first.holds_above)
        rule = str(second) if only_tightens else f"{first} and {second}"
        inside &= second.better_side(inputs)
    return (
        f"{'Holds' if is_clear else 'No value decides it. At best, it holds'} "
        f"in {percent(holds[inside].mean())} of the draws with {rule}, "
        f"and in {percent(holds[~inside].mean())} of the rest."
    )


def _best_split(inputs: Mapping[str, np.ndarray], holds: np.ndarray) -> Split | None:
    """None if no split gains anything."""
    if holds.all() or not holds.any():
        return None
    splits = [_split_on(name, values, holds) for name, values in inputs.items()]
    return max((split for split in splits if split.gain), key=attrgetter("gain"), default=None)


def _split_on(name: str, values: np.ndarray, holds: np.ndarray) -> Split:
    order, count, share = np.argsort(values), len(values), holds.mean()
    below = np.arange(1, count)
    excess_below = np.cumsum(holds[order])[:-1] - below * share
    gains = excess_below**2 / (below * (count - below) * share * (1 - share))
    gains[np.minimum(below, count - below) < MIN_SIDE * count] = 0
    gains[np.diff(values[order]) == 0] = 0  # no threshold parts equal values
    best = gains.argmax()
    threshold = values[order][best : best + 2].mean()
    return Split(name, gains[best], threshold, holds_above=bool(excess_below[best] < 0))
