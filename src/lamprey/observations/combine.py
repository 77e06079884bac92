"""Put the values of rows on one sorted time axis."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.cells import key, quote, show
from lamprey.observations.grid import MAX_CELLS, Column, Frame, check_size, listing
from lamprey.observations.names import time_rank
from lamprey.observations.numbers import Floats
from lamprey.observations.shape import telling_columns
from lamprey.observations.wraps import cycle_of


class Combined(NamedTuple):
    time: Floats
    values: Floats  # [series, time]
    rows: np.ndarray  # likewise: where each value came from
    absent: int = 0  # how many rows a long table lacks


@dataclass(frozen=True)
class Combiner:
    frame: Frame
    table: Table
    time: Column
    times: dict[int, float]  # by row
    labels: list[Column]  # those that may tell repeated rows apart
    can_group: bool = False  # whether a fit's `by` is a remedy for repeats

    def wide(self, rows: list[int], values: Floats) -> Combined:
        """From one row of values for each series, as is the result."""
        times = np.array([self.times[row] for row in rows])
        self._check_repeats(rows, [(time, "") for time in times], wide=True)
        if self.table.repeats == "keep":
            order = np.argsort(times, kind="stable")
            axis, values = times[order], values[:, order]
        else:
            axis, order, slots = np.unique(times, return_index=True, return_inverse=True)
            values = np.array([self._reduce(slots, series, len(axis)) for series in values])
        sources = np.array(rows, dtype=int)[order]
        return Combined(axis, values, np.broadcast_to(sources, values.shape))

    def long(self, rows: list[int], names: list[str], values: Floats, kept: list[str]) -> Combined:
        """From a name and a value for each row. Times at which only others were seen count too."""
        pairs = [(self.times[row], name) for row, name in zip(rows, names, strict=True)]
        self._check_repeats(rows, pairs, wide=False)
        self._check_even(rows, pairs)
        turns = self._turns(rows, pairs) if self.table.repeats == "keep" else [0] * len(rows)
        places = [(time, turn) for (time, _), turn in zip(pairs, turns, strict=True)]
        axis = sorted({*places, *((time, 0) for time in self.times.values())})
        check_size(self.frame.place, len(axis) * len(kept), MAX_CELLS, "times by species")
        slot = {place: i for i, place in enumerate(axis)}
        series = {name: i for i, name in enumerate(kept)}
        slots = np.array(
            [series[name] * len(axis) + slot[at] for name, at in zip(names, places, strict=True)],
            dtype=int,
        )
        size = len(axis) * len(kept)
        result = self._reduce(slots, values, size)
        is_absent = np.bincount(slots, minlength=size) == 0
        result[is_absent] = 0 if self.table.absent == "zero" else np.nan
        times = np.array([time for time, _ in axis])
        surveys = {time: row for row, time in reversed(self.times.items())}
        sources = np.tile(np.array([surveys[time] for time, _ in axis], dtype=int), len(kept))
        filled, first = np.unique(slots, return_index=True)
        sources[filled] = np.array(rows, dtype=int)[first]
        shape = len(kept), len(axis)
        return Combined(times, result.reshape(shape), sources.reshape(shape), int(is_absent.sum()))

    def _reduce(self, slots: np.ndarray, values: Floats, size: int) -> Floats:
        if self.table.repeats != "mean":  # a sum with a part missing is not known
            return np.bincount(slots, values, size).astype(float)
        known = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            counts = np.bincount(slots[known], minlength=size)
            return np.bincount(slots[known], values[known], size) / counts

    def _turns(self, rows: list[int], pairs: list[tuple[float, str]]) -> list[int]:
        """Number the repeats, so that those of one plot line up across species."""
        order = list(range(len(rows)))
        if telling := telling_columns(self.labels, rows, pairs):
            order.sort(key=lambda i: key(telling[0].cells[rows[i]]))
        seen: Counter[tuple[float, str]] = Counter()
        turns = [0] * len(rows)
        for i in order:
            turns[i] = seen[pairs[i]]
            seen[pairs[i]] += 1
        return turns

    def _check_even(self, rows: list[int], pairs: list[tuple[float, str]]) -> None:
        """Absent rows are zeros that belong in a mean, but how many there are is not known."""
        if self.table.absent != "zero" or self.table.repeats not in ("mean", "keep"):
            return
        counts = Counter(pairs)
        first: dict[float, str] = {}
        for row, (time, name) in zip(rows, pairs, strict=True):
            other = first.setdefault(time, name)
            if counts[time, name] != counts[time, other]:
                raise self.frame.error(
                    self.time,
                    row,
                    f"has {counts[time, name]} row(s) for {quote(name)} and "
                    f"{counts[time, other]} for {quote(other)}, so some zeros may be left out. "
                    "Set the option `repeats` to sum, or the option `absent` to missing to use "
                    "only the rows that are there.",
                )

    def _check_repeats(self, rows: list[int], pairs: list[tuple[float, str]], wide: bool) -> None:
        if self.table.repeats:
            return
        first: dict[tuple[float, str], int] = {}
        for row, (time, name) in zip(rows, pairs, strict=True):
            if (earlier := first.setdefault((time, name), row)) != row:
                raise self._repeated(row, earlier, name, self._remedy(rows, pairs, wide))

    def _repeated(self, row: int, earlier: int, name: str, remedy: str) -> InputError:
        place = f"{self.frame.grid.unit} {self.frame.lines[earlier]}"
        whose = f" for {quote(name)}" if name else ""
        return self.frame.error(self.time, row, f"is also the time of {place}{whose}. {remedy}")

    def _remedy(self, rows: list[int], pairs: list[tuple[float, str]], wide: bool) -> str:
        combine = "set the option `repeats` to keep, mean or sum."
        for column in telling_columns(self.labels, rows, pairs):
            values = list(dict.fromkeys(show(column.cells[row]) for row in rows))
            if len(values) > 2 * max(Counter(pairs).values()):
                break  # a measurement, which differs by chance
            if time_rank(column.name):
                return f"If {quote(column.name)} is the time, set the option `time`. Else {combine}"
            spread = (
                " make a series of each with the options `species` and `value`," if wide else ""
            )
            choose = "Choose"
            if self.can_group:
                choose, spread = f"Fit a run to each with 'by: {column.name}', choose", ""
            return (
                f"Column {quote(column.name)} tells the rows apart ({listing(values, 6)}). {choose}"
                f" one with the option `rows` ({column.name}={values[0]}),{spread} or {combine}"
            )
        again = ""
        if cycle_of(self.time):
            again = (
                " If the times start again, as at new year, count on from the last (after week 52 "
                "come 53 and 54), or write dates."
            )
        return (
            f"No one column tells the rows apart.{again} Remove one if it is a mistake, choose "
            f"some with the option `rows`, or {combine}"
        )
