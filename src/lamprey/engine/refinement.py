"""Follow expressions along a course. A piece is split until a polynomial holds each of them."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from lamprey.config.model.expression import Tree
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.compiler.rounding import term_sizes, with_ties
from lamprey.engine.curves import TO_LEGENDRE, Curve, Pieces, combined
from lamprey.engine.features import SHORTEST, StepCheck, features_of
from lamprey.engine.schedule import Schedule
from lamprey.engine.system import System

ACCURACY = 1e-6  # of an expression's largest size in a run
NEGLIGIBLE = 1e-9  # of the area under it: so much may be wrong in a piece
ROUNDING = 1e-12  # of the size of its terms
MOST_PIECES = 2_000_000  # that one run may add. Beyond, it has no value
POINTS_AT_ONCE = 1 << 19  # times the rows and parameters, of which few are read

_HIGHEST = TO_LEGENDRE[:, -2:]  # what they hold is more than the polynomial misses
_END_SLOPES = 2 * legendre.legval([-1, 1], legendre.legder(TO_LEGENDRE.T))  # [node, end]


class Expressions:
    """The kernels of some expressions. They read only `rows` of what a kind records."""

    def __init__(
        self,
        system: System,
        recorded: list[str],
        trees: Sequence[Tree],
        derived: Mapping[str, Tree],
        is_exact: bool,
    ) -> None:
        """Rows are exact unless a solver has approximated them."""
        if recorded == system.rows and not system.model.facts.has_units:
            graph, names, positive = system.graph, dict(system.names), system.positive
        else:  # a definition is a mean over cells or animals, which does not follow from the rows
            graph = Graph()
            names = {name: graph.add("input", STATES, row) for row, name in enumerate(recorded)}
            names["t"], positive = graph.add("input", TIME, 0), set()
        for name, tree in derived.items():
            names[name] = graph.expression(tree, names)
        outputs = [graph.expression(tree, names) for tree in trees]
        if not is_exact:  # the model's own switches stay as the solver saw them
            rows = (graph.add("input", STATES, row) for row in range(len(recorded)))
            own = graph.needed_for(system.equations) if graph is system.graph else []
            outputs = with_ties(graph, outputs, graph.depending_on(rows).difference(own))
        self.kernel = Kernel(graph, [*outputs, *term_sizes(graph, outputs)])
        leaves = [graph.nodes[node] for node in graph.needed_for(outputs)]
        self.rows = sorted(node[2] for node in leaves if node[:2] == ("input", STATES))
        self.columns = [node[2] for node in leaves if node[:2] == ("input", PARAMETERS)]
        moving = [names["t"], *(graph.add("input", STATES, row) for row in self.rows)]
        self._features = partial(features_of, graph, outputs, moving, positive)
        self._graph = graph

    @cached_property
    def check(self) -> StepCheck | None:
        return StepCheck(self._graph, features) if (features := self._features()) else None


class Evaluated(NamedTuple):
    values: np.ndarray  # [expression, piece, node]
    terms: np.ndarray  # [expression, piece]: their size at its start
    room: np.ndarray  # [piece], as `StepCheck` gives it

    def of(self, pieces: np.ndarray) -> "Evaluated":
        return Evaluated(self.values[:, pieces], self.terms[:, pieces], self.room[pieces])


def values_on(
    expressions: Expressions, schedule: Schedule, recorded: list[Curve], pieces: Pieces
) -> Evaluated:
    """`recorded` has a curve for each of the expressions' rows."""
    count, nodes = expressions.kernel.rows // 2, pieces.times.shape[1]
    values = np.empty((count, len(pieces), nodes))
    found = Evaluated(values, np.empty(values.shape[:2]), np.full(len(pieces), np.inf))
    inputs = {
        row: curve.on(pieces).values for row, curve in zip(expressions.rows, recorded, strict=True)
    }
    height = 1 + max(expressions.rows, default=-1)
    size = max(64, POINTS_AT_ONCE // (nodes * (1 + height + schedule.usual.shape[1])))
    states = parameters = np.empty((0, 0))
    for first in range(0, len(pieces), size):
        some = slice(first, first + size)
        times = pieces.times[some].copy()
        # A switch on time at a piece's end belongs to the next piece.
        times[:, -1] = np.maximum(np.nextafter(times[:, -1], 0), times[:, 0])
        if times.size != states.shape[1]:  # only the rows that the kernel reads are ever filled
            states = np.empty((height, times.size))
            parameters = np.empty((schedule.usual.shape[1], *times.shape))
        for row, curve in inputs.items():
            states[row] = curve[some].ravel()
        given = schedule.parameters_at(pieces.runs[some], times[:, 0], expressions.columns)
        for column in expressions.columns:
            parameters[column] = given[column, :, None]
        results = expressions.kernel(times.ravel(), states, parameters.reshape(-1, times.size))
        results = results.reshape(2, count, -1, nodes)
        values[:, some], found.terms[:, some] = results[0], results[1, :, :, 0]
        if nodes > 1 and expressions.check:
            read = states[expressions.check.rows].reshape(-1, *times.shape)
            changes = combined(read - read[:, :, :1], _END_SLOPES).transpose(2, 0, 1)
            ends = read[:, :, [0, -1]].transpose(2, 0, 1)
            found.room[some] = expressions.check(times[:, [0, -1]].T, ends, changes, given)
    return found


@np.errstate(all="ignore")
def refined(
    expressions: Expressions, schedule: Schedule, recorded: list[Curve], pieces: Pieces
) -> tuple[Pieces, Evaluated]:
    count = pieces.count
    sizes, areas_done = np.zeros((2, expressions.kernel.rows // 2, count))
    added, done = np.zeros(count, int), []
    while True:
        found = values_on(expressions, schedule, recorded, pieces)
        shapes, widths = _shapes_of(found.values), pieces.end - pieces.start
        sizes = np.fmax(sizes, [pieces.reduced(np.fmax, size) for size in shapes.size])
        areas = areas_done + _totals(pieces, shapes.size * widths)
        is_rough = shapes.missed > ACCURACY * sizes[:, pieces.runs] + ROUNDING * found.terms
        matters = shapes.spread * widths > NEGLIGIBLE * areas[:, pieces.runs]
        is_split = (found.room < 1) | (is_rough & matters).any(axis=0)
        is_split &= widths > SHORTEST * pieces.end
        added += 2 * np.bincount(pieces.runs[is_split], minlength=count)
        is_split &= added[pieces.runs] <= MOST_PIECES
        is_sliver = is_rough & ~is_split  # it holds a jump, about which a polynomial would swing
        found.values[is_sliver] = found.values[is_sliver][:, :1]
        if not is_split.any():
            done.append((pieces, found))
            break
        areas_done += _totals(pieces, shapes.size * widths * ~is_split)
        done.append((pieces.where(~is_split), found.of(~is_split)))
        pieces = _split(pieces.where(is_split), found.room[is_split])
    pieces, found = _merged(done)
    if (added > MOST_PIECES).any():
        found.values[:, (added > MOST_PIECES)[pieces.runs]] = np.nan
    return pieces, found


class _Shapes(NamedTuple):
    """Each is [expression, piece]. The edge of where a value is defined counts as a jump."""

    size: np.ndarray
    spread: np.ndarray
    missed: np.ndarray  # by the polynomial, at most


def _shapes_of(values: np.ndarray) -> _Shapes:
    by_node = np.moveaxis(values, 2, 0)
    high, low = reduce(np.fmax, by_node), reduce(np.fmin, by_node)
    first, second = (np.abs(combined(values, weights)) for weights in _HIGHEST.T)
    size, spread, missed = np.maximum(high, -low), high - low, first + second
    if (has_gap := ~np.isfinite(missed)).any():
        known = np.abs(np.nan_to_num(values[has_gap], posinf=0, neginf=0)).max(axis=1)
        size[has_gap] = spread[has_gap] = missed[has_gap] = known
    return _Shapes(size, spread, missed)


def _totals(pieces: Pieces, amounts: np.ndarray) -> np.ndarray:
    """[expression, run], from [expression, piece]."""
    return np.nan_to_num([pieces.reduced(np.add, of_one) for of_one in amounts])


def _split(pieces: Pieces, room: np.ndarray) -> Pieces:
    """In three. The first part is as long as its features allow, or a third."""
    share = np.where(room < 1, room, 1 / 3)[:, None]
    inner = pieces.start[:, None] + (pieces.end - pieces.start)[:, None] * (
        share + [0, 0.5] * (1 - share)
    )
    edges = np.column_stack([pieces.start, inner, pieces.end])
    return Pieces(3 * pieces.first, edges[:, :-1].ravel(), edges[:, 1:].ravel())


def _merged(parts: list[tuple[Pieces, Evaluated]]) -> tuple[Pieces, Evaluated]:
    if len(parts) == 1:
        return parts[0]
    runs, start, end = (
        np.concatenate([getattr(pieces, field) for pieces, _ in parts])
        for field in ("runs", "start", "end")
    )
    order = np.lexsort((end, start, runs))
    values, terms, rooms = zip(*(found for _, found in parts), strict=True)
    found = Evaluated(np.hstack(values), np.hstack(terms), np.hstack(rooms)).of(order)
    return Pieces.of_runs(parts[0][0].count, runs[order], start[order], end[order]), found
