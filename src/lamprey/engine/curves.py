"""Quantities that change in time, for many runs at once.

A run's time is cut into pieces. Within one, a quantity is the polynomial through its values at
eight nodes, which include both ends. So where it jumps, one piece ends with the value before and
the next starts with the value after. A piece with one node has one value: it is held, or if the
piece has no length it is a sample, such as a step of a map.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from lamprey.engine.alignment import aligned_empty
from lamprey.engine.compiler.jit import (
    BLOCK,
    block_at,
    block_of,
    compiled,
    helper,
    polynomial_block,
    set_block,
)

# Lobatto's nodes and weights, which integrate a polynomial of degree 13 exactly. They are rounded,
# so that every machine has the same.
_LAST = legendre.Legendre.basis(BLOCK - 1)
_POINTS = np.array([-1, *_LAST.deriv().roots().real.round(14), 1])
NODES = (_POINTS + 1) / 2  # as shares of a piece
WEIGHTS = 1 / (BLOCK * (BLOCK - 1) * _LAST(_POINTS) ** 2)
TO_LEGENDRE = np.linalg.inv(legendre.legvander(_POINTS, BLOCK - 1)).T.round(14)  # [node, degree]
# [node, power]: to a polynomial from -1 to 1, with the highest power first.
_TO_POWERS = np.ascontiguousarray(np.linalg.inv(np.vander(_POINTS)).T.round(12))


@dataclass(frozen=True, eq=False)
class Pieces:
    """Run after run, and within a run in the order of time. A run that failed has none."""

    first: np.ndarray  # [run + 1]: where each run's pieces begin
    start: np.ndarray  # [piece]
    end: np.ndarray
    sample_weights: np.ndarray | None = None  # [piece], if they are samples

    @classmethod
    def of_runs(cls, count: int, runs: np.ndarray, start: np.ndarray, end: np.ndarray) -> "Pieces":
        """`runs` has the run of each piece, in order."""
        return cls(runs.searchsorted(np.arange(count + 1)), start, end)

    @classmethod
    def of_samples(
        cls, is_known: np.ndarray, times: np.ndarray, weights: np.ndarray | None = None
    ) -> "Pieces":
        """The same times in each run that is known. By default each counts once."""
        count = np.count_nonzero(is_known)
        all_times = np.tile(np.asarray(times, float), count)
        all_weights = np.ones(len(all_times)) if weights is None else np.tile(weights, count)
        return cls(np.append(0, is_known.cumsum() * len(times)), all_times, all_times, all_weights)

    def __len__(self) -> int:
        return len(self.start)

    @property
    def count(self) -> int:
        """Of the runs."""
        return len(self.first) - 1

    @property
    def are_samples(self) -> bool:
        return self.sample_weights is not None

    @property
    def nodes(self) -> int:
        """Of all the pieces together."""
        return len(self) * (1 if self.are_samples else BLOCK)

    @cached_property
    def runs(self) -> np.ndarray:
        """[piece]"""
        return np.arange(self.count).repeat(np.diff(self.first))

    @cached_property
    def is_known(self) -> np.ndarray:
        """[run]"""
        return np.diff(self.first) > 0

    @cached_property
    def most(self) -> int:
        """Of any run."""
        return int(np.diff(self.first).max(initial=0))

    @cached_property
    def stop(self) -> float:
        """The last time of any run."""
        return float(self.end[self.first[1:][self.is_known] - 1].max(initial=-np.inf))

    @cached_property
    def times(self) -> np.ndarray:
        """[piece, node]"""
        if self.are_samples:
            return self.start[:, None]
        times = self.start[:, None] + (self.end - self.start)[:, None] * NODES
        times[:, -1] = self.end
        return times

    @cached_property
    def weights(self) -> np.ndarray:
        """[piece, node], in a mean over time. They do not sum to 1."""
        if self.sample_weights is not None:
            return self.sample_weights[:, None]
        return (self.end - self.start)[:, None] * WEIGHTS

    def reduced(self, function: np.ufunc, values: np.ndarray) -> np.ndarray:
        """[run], from [piece] or [piece, node]. NaN for a run that has no pieces."""
        found, nodes = np.full(self.count, np.nan), values.shape[1] if values.ndim > 1 else 1
        if len(self):
            starts = self.first[:-1][self.is_known] * nodes
            found[self.is_known] = function.reduceat(values.ravel(), starts, dtype=float)
        return found

    def where(self, is_kept: np.ndarray) -> "Pieces":
        kept = np.flatnonzero(is_kept)
        weights = None if self.sample_weights is None else self.sample_weights[kept]
        return Pieces(kept.searchsorted(self.first), self.start[kept], self.end[kept], weights)

    def within(self, low: float, high: float) -> "Pieces":
        """At both ends it has what follows a jump. A run keeps at least its next sample."""
        if self.are_samples:
            slack = 1e-12 * abs(high)
            later = self.start[self.start >= low - slack]
            low = later.min() if len(later) else self.start.max(initial=low)
            return self.where((self.start >= low) & (self.start <= max(low, high + slack)))
        low = min(low, self.stop)
        inside = self.where((self.start <= high) & ((self.end > low) | (self.start >= low)))
        return replace(inside, start=inside.start.clip(low, high), end=inside.end.clip(low, high))

    def cut(self, runs: np.ndarray, times: np.ndarray) -> "Pieces":
        """With further edges, each in one run. Those outside a run's time are left out."""
        if self.are_samples or not len(self):
            return self
        cuts = np.unique(runs + 1j * times)  # complex numbers sort by run, and then by time
        holders = np.maximum((self.runs + 1j * self.start).searchsorted(cuts, "right") - 1, 0)
        is_new = (self.runs[holders] == cuts.real) & (self.start[holders] < cuts.imag)
        is_new &= cuts.imag < self.end[holders]
        holders, times = holders[is_new], cuts.imag[is_new]
        return Pieces(
            self.first + holders.searchsorted(self.first),
            np.insert(self.start, holders + 1, times),
            np.insert(self.end, holders, times),
        )

    def spanning(self, low: float, high: float) -> "Pieces":
        """One piece in each run that is known, unless the span is empty."""
        runs = np.flatnonzero(self.is_known & (low <= high))
        return Pieces.of_runs(self.count, runs, np.full(len(runs), low), np.full(len(runs), high))


class Curve(NamedTuple):
    """One quantity. Those that share their pieces can be combined node by node."""

    pieces: Pieces
    values: np.ndarray  # [piece, node]

    @classmethod
    def of_samples(
        cls, times: np.ndarray, series: np.ndarray, weights: np.ndarray | None = None
    ) -> "Curve":
        """From [run, time]."""
        pieces = Pieces.of_samples(np.ones(len(series), bool), times, weights)
        return cls(pieces, np.asarray(series, float).reshape(-1, 1))

    @property
    def first(self) -> np.ndarray:
        """[run]"""
        return self._of_known(self.pieces.first[:-1], node=0)

    @property
    def last(self) -> np.ndarray:
        """[run]"""
        return self._of_known(self.pieces.first[1:] - 1, node=-1)

    def _of_known(self, pieces: np.ndarray, node: int) -> np.ndarray:
        found, is_known = np.full(len(pieces), np.nan), self.pieces.is_known
        found[is_known] = self.values[pieces[is_known], node]
        return found

    def of_runs(self, runs: np.ndarray) -> "Curve":
        pieces, counts = self.pieces, np.diff(self.pieces.first)[runs]
        first = np.append(0, counts.cumsum())
        taken = np.arange(first[-1]) + (pieces.first[runs] - first[:-1]).repeat(counts)
        weights = None if pieces.sample_weights is None else pieces.sample_weights[taken]
        chosen = Pieces(first, pieces.start[taken], pieces.end[taken], weights)
        return Curve(chosen, self.values.take(taken, axis=0))

    def shifted(self, later_by: float) -> "Curve":
        start, end = self.pieces.start + later_by, self.pieces.end + later_by
        return Curve(replace(self.pieces, start=start, end=end), self.values)

    def on(self, pieces: Pieces) -> "Curve":
        """Each of the pieces must lie within one of its own."""
        nodes = 1 if pieces.are_samples else BLOCK
        if pieces is self.pieces and self.values.shape[1] == nodes:
            return self
        out = aligned_empty(len(pieces), nodes)
        _resample(self.arrays, Curve(pieces, out).arrays, np.empty((3, BLOCK)))
        return Curve(pieces, out)

    def at(self, times: np.ndarray) -> np.ndarray:
        """[run, time], from [time] or [run, time]. At a jump it is the value after."""
        times = np.asarray(times, float)
        count, each = self.pieces.count, times.shape[-1]
        flat = np.broadcast_to(times, (count, each)).ravel()
        samples = Pieces(np.arange(count + 1) * each, flat, flat, sample_weights=flat[:0])
        return self.on(samples).values.reshape(count, each)

    @np.errstate(all="ignore")
    def mean_where_defined(self) -> np.ndarray:
        """[run]"""
        pieces, values = self.on(self.pieces)
        weights = np.where(np.isfinite(values), pieces.weights, 0)
        total = pieces.reduced(np.add, np.where(weights > 0, weights * values, 0))
        return total / pieces.reduced(np.add, weights)

    @property
    def arrays(self) -> "CurveArrays":
        pieces = self.pieces
        return CurveArrays(
            pieces.first, pieces.start, pieces.end, np.ascontiguousarray(self.values)
        )


class CurveArrays(NamedTuple):
    """A curve as compiled code takes it."""

    first: np.ndarray
    start: np.ndarray
    end: np.ndarray
    values: np.ndarray


def trapezoid_weights(times: np.ndarray) -> np.ndarray:
    """For samples of a curve: each weighs as much as the time around it."""
    halves = np.diff(times) / 2
    return np.append(halves, 0) + np.append(0, halves) if halves.any() else np.ones(len(times))


def within(curves: Mapping[str, Curve], window: tuple[float, float] | None) -> dict[str, Curve]:
    """Curves on the same pieces."""
    if not (window and curves):
        return dict(curves)
    pieces = next(iter(curves.values())).pieces.within(*window)
    return {name: curve.on(pieces) for name, curve in curves.items()}


def on_common_pieces(curves: Sequence[Curve]) -> list[Curve]:
    """For the time of the first."""
    pieces = curves[0].pieces
    for other in (curve.pieces for curve in curves[1:] if curve.pieces is not curves[0].pieces):
        pieces = pieces.cut(other.runs, other.start)
    return [curve.on(pieces) for curve in curves]


def combined(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """values @ weights over the nodes, in an order that does not depend on the number of pieces."""
    terms = (np.multiply.outer(values[..., node], weights[node]) for node in range(BLOCK))
    return reduce(np.add, terms)


@helper
def find_powers(values: np.ndarray, piece: int, powers: np.ndarray) -> None:
    """Of a piece's polynomial from -1 to 1, the highest first. A constant stays exact."""
    total, first = block_of(0.0), values[piece, 0]
    for node in range(1, BLOCK):
        total = total + block_at(_TO_POWERS, node) * block_of(values[piece, node] - first)
    set_block(powers, 0, total)
    powers[BLOCK - 1] += first


@compiled("the reading of courses")
def _resample(curve: CurveArrays, out: CurveArrays, room: np.ndarray) -> None:
    is_in_blocks = curve.values.shape[1] == out.values.shape[1] == BLOCK
    for run in range(len(out.first) - 1):
        first, last = curve.first[run], curve.first[run + 1] - 1
        piece = first
        for target in range(out.first[run], out.first[run + 1]):
            middle = 0.5 * (out.start[target] + out.end[target])
            middle = middle if middle < out.end[target] else out.start[target]
            while piece < last and curve.start[piece + 1] <= middle:
                piece += 1
            while piece > first and curve.start[piece] > middle:
                piece -= 1
            if last < first or middle != middle:
                for node in range(out.values.shape[1]):
                    out.values[target, node] = np.nan
            elif is_in_blocks and _is_same_piece(curve, piece, out, target):
                set_block(out.values, target, block_at(curve.values, piece))
            else:
                _fill(curve, piece, out, target, room)


@helper
def _is_same_piece(curve: CurveArrays, piece: int, out: CurveArrays, target: int) -> bool:
    return out.start[target] == curve.start[piece] and out.end[target] == curve.end[piece]


@helper
def _fill(curve: CurveArrays, piece: int, out: CurveArrays, target: int, room: np.ndarray) -> None:
    values, start, end = curve.values[piece], curve.start[piece], curve.end[piece]
    low, high, found = out.start[target], out.end[target], out.values[target]
    if len(values) == 1 or start == end:
        for node in range(len(found)):
            found[node] = values[0]
        return
    lowest = values[0]
    for node in range(BLOCK):
        room[0, node] = (low - start) + (high - low) * NODES[node]
        lowest = min(lowest, values[node])
    find_powers(curve.values, piece, room[1])
    half = 0.5 * (end - start)
    floor = 0.0 if lowest == 0 else -np.inf  # it has a corner there, which no polynomial has
    polynomial_block(room[1], room[0], half, 1 / half, floor, room[2])
    for node in range(len(found)):
        found[node] = room[2, node]
    if low <= start:
        found[0] = values[0]
    if high >= end:
        found[len(found) - 1] = values[BLOCK - 1]
