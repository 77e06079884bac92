"""Runs at times that suit a picture. Unlike the output times, these miss no season and no event."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from lamprey.analysis.metrics.subjects import follow
from lamprey.config.model.file import Model
from lamprey.engine.course import Course
from lamprey.engine.curves import NODES

FEWEST_POINTS, EVEN_POINTS, MOST_POINTS = 501, 1001, 40_001  # of a line
MOST_VALUES = 200_000  # of one arm, unless that leaves fewer than the fewest points
MOST_KEPT = 1_000_000  # values in all lines of one arm, which a figure reads at once


class Outlines:
    """Some series of one arm's runs, which come block by block. The names are as in `follow`."""

    def __init__(
        self, model: Model, names: Sequence[str], count: int, as_in_the_model: Collection[str] = ()
    ) -> None:
        self._model, self._names, self._count, self._own = model, names, count, as_in_the_model
        self.times = np.zeros(0)
        self.series: dict[str, np.ndarray] = {}
        """[run, time] for each name."""

    def add(self, runs: np.ndarray | slice, course: Course) -> None:
        """The times follow the longest course of the first block."""
        if not len(course.pieces):
            return
        if not len(self.times):
            most = max(FEWEST_POINTS, MOST_VALUES // (self._count * len(self._names)))
            self._start(_telling_times(course, most))
        sampled = course.sampled(self.times)
        places = np.arange(self._count)[runs][course.pieces.is_known]
        model = self._model
        curves = follow(
            sampled, self._names, model.species, model.outside_community, self._own
        ).curves
        for values, curve in zip(self.series.values(), curves, strict=True):
            values[places] = curve.values.reshape(len(places), -1)

    def add_failed(
        self, runs: np.ndarray, time: np.ndarray, rows: Mapping[str, np.ndarray]
    ) -> None:
        """These have no course, so their [run, time] are joined by straight lines."""
        if not len(self.times):
            self._start(time)
        for name, values in rows.items():
            for run, row in zip(runs, values, strict=True):
                self.series[name][run] = np.interp(self.times, time, row)

    def _start(self, times: np.ndarray) -> None:
        self.times = times
        self.series = {name: np.full((self._count, len(times)), np.nan) for name in self._names}


def _telling_times(course: Course, most: int) -> np.ndarray:
    whole = course.pieces
    run = np.diff(whole.first).argmax()
    own = slice(*whole.first[run : run + 2])
    times, end = whole.start[own], whole.end[own]
    if not whole.are_samples:
        inner = NODES[1:-1] if course.values.shape[2] > 1 else NODES[:0]
        within = times[:, None] + (end - times)[:, None] * inner
        even = np.linspace(times[0], end[-1], EVEN_POINTS)
        times = np.unique(np.concatenate([times, np.nextafter(end, 0), within.ravel(), even]))
    if len(times) <= most:
        return times
    # One at random from each stretch, so that no cycle keeps in step with them.
    places = (np.arange(most) + np.random.default_rng(0).random(most)) * (len(times) / most)
    return times[np.unique([0, *places.astype(int), len(times) - 1])]


def even_times(
    of_arms: Sequence[np.ndarray], most: int = MOST_POINTS, lines: int = 1
) -> np.ndarray:
    """For all of them, each with so many lines. The steps of a map stay as they are."""
    times = max(of_arms, key=len)
    most = min(most, max(FEWEST_POINTS // 2, MOST_KEPT // lines))
    if len(times) <= most and (np.diff(times) == 1).all():
        return times
    points = int(np.clip(len(times) // 2, EVEN_POINTS, most))
    return np.linspace(times[0], times[-1], points)


@np.errstate(invalid="ignore")
def evened(times: np.ndarray, values: np.ndarray, even: np.ndarray) -> np.ndarray:
    """A line at even times. Each pair of its points takes any peak and any trough around them."""
    if np.array_equal(times, even):
        return values
    found = np.interp(even, times, values)
    if np.isnan(values).all():  # as the band of a single run is
        return found
    pairs = found[1 : 1 + (len(even) - 2) // 2 * 2].reshape(-1, 2)
    edges = ((even[:-1] + even[1:]) / 2)[::2][: len(pairs) + 1]
    firsts, at_edges = times.searchsorted(edges), np.interp(edges, times, values)
    is_empty, higher = np.diff(firsts) == 0, (pairs[:, 1] >= pairs[:, 0]).astype(int)
    for sign, places in ((1, higher), (-1, 1 - higher)):
        tops = np.maximum.reduceat(sign * values, firsts)[:-1]
        turns = np.flatnonzero(
            ~is_empty & (tops > np.maximum(sign * at_edges[:-1], sign * at_edges[1:]))
        )
        pairs[turns, places[turns]] = sign * tops[turns]
    return found
