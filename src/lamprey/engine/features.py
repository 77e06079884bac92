"""Find out whether a stretch of time may hide a narrow pulse, a pole or a switch.

A method that samples a function sees nothing between its samples. But sums and products of
functions that change gently within a step change gently too. So it is enough to watch the
arguments of the few operations that can be sharp: each may move only so far in a step.

An argument is bounded from its values and slopes at the step's two ends, by the control points of
the cubic through those. Interval arithmetic on the states would not do. It cannot tell that two
numbers which move together stay in order, as males and females may in `min(males, females)`.
"""

from collections.abc import Collection, Iterable, Sequence
from enum import Enum
from functools import reduce
from typing import NamedTuple

import numpy as np

from lamprey.config.model.operations import OPERATIONS
from lamprey.engine.compiler.codegen import STATES, TIME
from lamprey.engine.compiler.graph import LEAVES, Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.compiler.rounding import term_sizes

SHORTEST = 1e-13  # of the time so far: a step this short is never too long
UNLIMITED = 1e300
# As shares of the size of an argument's terms:
ROUNDING = 2.0**-46
STILL, STILL_IN_TIME = 1e-7, 1e-11  # a smaller movement may be an error: of a state, or of time
NEAR = 2e-3  # of that: a step ends so near to a switch, and the next goes as far beyond it


class Shape(Enum):
    """What an operation makes of its argument, with the room that this leaves a step.

    The room is the factor by which the step could be longer. The argument goes from a0 to a1, would
    change by d0 and d1 at the slopes there, and stays from `low` to `high`.
    """

    WAVE = "2 / move"
    BEND = "(8 + abs(a0) / 2) / move"  # all of it is near 0, as in exp and tanh
    POLE = f"""where(a0 != 0 and move > still,
        0.9 * abs(a0) / where(a0 > 0, a0 - low, high - a0), {UNLIMITED})"""
    # A high power p makes a narrow peak of a broad one.
    PEAK = f"""where(move > still
        and p * (max(high, -low) / max(abs(a0), abs(a1)) - 1) > 2, 0.5, {UNLIMITED})"""
    SWITCH = f"where(crosses, aim, {UNLIMITED})"
    # A population may pass 0 unseen by the step's ends: it comes back, or it started there.
    DIP = f"""where(low < -{NEAR * STILL} * high and (a0 != 0 or d0 != 0) and (a0 == 0 or a1 >= 0),
        0.5, {UNLIMITED})"""


# What starts at exactly 0 and at rest grows as a high power, of which the cubic is no bound.
_CROSSES = f"""low < -{ROUNDING} * terms and high > {ROUNDING} * terms and move > still
    and (a0 != 0 or d0 != 0)"""
_CROSSES_ONCE = "a0 * a1 <= 0 and low == min(a0, a1) and high == max(a0, a1) and d0 * d1 > 0"
# By Newton's method from the start, since the end is spoilt. It stays short until it is near.
_AIM = """where(0 < root and root < 1, min(0.9, where(abs(a0) < 2 * near,
    root + near / abs(d0), (root - near / abs(d0)) * (1 - root / 8))), 0.5)"""
_CAUTIOUS = "where(room < 1, max(0.8 * room, 0.2), room)"  # far from the start, slopes are no guide
_ROOM = f"where(step <= {SHORTEST} * time, {UNLIMITED}, max(least, {SHORTEST / 2} * time / step))"
_SHAPES = {
    **dict.fromkeys(("sin", "cos", "tan"), Shape.WAVE),
    **dict.fromkeys(("exp", "sinh", "cosh", "tanh", "atan"), Shape.BEND),
}
_COMPARING = ("<", "<=", "min", "max")
_HIGHEST_GENTLE_POWER = 8


class Feature(NamedTuple):
    shape: Shape
    argument: int  # a node
    power: int | None = None  # the node of p. A POLE that has one is there only if it is negative
    repeats: bool = False  # a SWITCH at every whole number, and not only at 0


def features_of(
    graph: Graph, roots: Iterable[int], moving: Iterable[int], positive: Collection[int]
) -> list[Feature]:
    """Those behind the roots that change with the `moving` nodes.

    The `positive` nodes are never below 0. How they are kept so is no feature.
    """
    needed, changing = graph.needed_for(roots), graph.depending_on(moving)
    floors = {graph.test_of(node) for node in positive if graph.nodes[node][0] == "where"}
    gentle = _gentle(graph, needed, changing, positive)
    found: list[Feature] = []
    feeding: set[int] = set()  # the nodes behind a sharp operation
    for position in reversed(needed):
        if position not in changing or position in floors:
            continue
        operation, arguments, known = (
            graph.nodes[position][0],
            graph.arguments(position),
            len(found),
        )
        if operation in _SHAPES:
            found.append(Feature(_SHAPES[operation], arguments[0]))
        elif operation in _COMPARING:
            found.append(Feature(Shape.SWITCH, graph.add("-", *arguments)))
        elif operation == "floor" and position in feeding:  # mere stairs hide nothing
            found.append(Feature(Shape.SWITCH, arguments[0], repeats=True))
        elif operation == "/" and arguments[1] not in gentle:
            found.append(Feature(Shape.POLE, arguments[1]))
        elif operation == "^" and arguments[0] not in changing:
            exponent = graph.product(arguments[1], graph.add("log", arguments[0]))
            found.append(Feature(Shape.BEND, exponent))
        elif operation == "^" and position not in gentle and arguments[0] not in positive:
            base, power = arguments
            found += [Feature(Shape.POLE, base, power), Feature(Shape.PEAK, base, power)]
        if len(found) > known or position in feeding or _reads_stairs(operation):
            feeding.update(arguments)
    return list(dict.fromkeys(found))


def _reads_stairs(operation: str) -> bool:
    return operation == "remainder" or (operation in OPERATIONS and OPERATIONS[operation].jumps)


def _gentle(
    graph: Graph, needed: list[int], changing: Collection[int], positive: Collection[int]
) -> set[int]:
    """Sums and products of what is positive, such as `half + prey`. They cannot dip towards 0."""
    found = set(positive)
    for position in needed:
        operation, arguments = graph.nodes[position][0], graph.arguments(position)
        if operation == "^" and graph.nodes[arguments[1]][0] == "constant":
            is_low = abs(graph.nodes[arguments[1]][1]) <= _HIGHEST_GENTLE_POWER
            operation = "*" if is_low else operation
        is_built = operation in ("+", "*", "/", "sqrt") and found.issuperset(arguments)
        if is_built or operation == "exp" or position not in changing:
            found.add(position)
    return found


class StepCheck:
    """A kernel of the room that some features leave a step. Under 1, the step is too long.

    Its STATES are [value or change, start or end, row]. The first row is the time, and the others
    are the `rows` of the graph's own STATES. A change is the slope times the step's length.
    A step that `locates` holds no switch at all. Otherwise it may hold one that its ends show.
    """

    def __init__(self, source: Graph, features: Sequence[Feature], locates: bool = True) -> None:
        arguments = [feature.argument for feature in features]
        powers = [feature.power or source.zero for feature in features]
        outputs = [*arguments, *powers, *term_sizes(source, arguments)]
        leaves = [source.nodes[node] for node in source.needed_for(outputs)]
        self.rows = np.array([node[2] for node in leaves if node[:2] == ("input", STATES)], int)
        inputs = [("input", TIME, 0), *(("input", STATES, row) for row in self.rows.tolist())]
        self._graph = graph = Graph()
        graph.tables = source.tables
        nodes = [graph.add("input", STATES, row) for row in range(4 * len(inputs))]
        values, changes = np.reshape(nodes, (2, 2, -1)).tolist()
        ends = [
            _copied(source, outputs, graph, dict(zip(inputs, at, strict=True))) for at in values
        ]
        slopes = [
            graph.derivatives(end[: len(features)], dict(zip(at, change, strict=True)))
            for end, at, change in zip(ends, values, changes, strict=True)
        ]
        rooms = []
        reads_a_state = source.depending_on(source.add(*row) for row in inputs[1:])
        for place, feature in enumerate(features):
            a0, p, terms = ends[0][place :: len(features)]
            names = {"a0": a0, "a1": ends[1][place], "p": p, "terms": terms}
            names |= {"d0": slopes[0][place], "d1": slopes[1][place]}
            still = STILL if feature.argument in reads_a_state else STILL_IN_TIME
            names["still"] = graph.product(graph.constant(still), terms)
            names["near"] = graph.product(graph.constant(NEAR * still), terms)
            rooms += self._rooms(feature, names, locates)
        # What is not a number is for the caller's own estimate of the error.
        least = reduce(
            lambda so_far, room: graph.where(graph.add("<", room, so_far), room, so_far),
            rooms,
            graph.constant(UNLIMITED),
        )
        times = {"least": least, "time": values[1][0], "step": changes[0][0]}
        self.kernel = Kernel(graph, [graph.formula(_ROOM, times)])

    def _rooms(self, feature: Feature, names: dict[str, int], locates: bool) -> list[int]:
        graph, rooms = self._graph, []
        levels = [graph.zero]
        if feature.repeats:
            levels = [graph.formula(f"floor(a0 + {offset})", names) for offset in (-0.5, 0.5, 1.5)]
        for level in levels:
            at = names | {"level": level}
            if feature.repeats:
                at |= {end: graph.formula(f"{end} - level", at) for end in ("a0", "a1")}
            for name, text in (
                ("low", "min(min(a0, a1), min(a0 + d0 / 3, a1 - d1 / 3))"),
                ("high", "max(max(a0, a1), max(a0 + d0 / 3, a1 - d1 / 3))"),
                ("move", "max(fabs(d0), fabs(d1)) + 0 * (d0 + d1)"),  # no number if one overflows
                ("crosses", _CROSSES if locates else f"({_CROSSES}) and not ({_CROSSES_ONCE})"),
                ("root", "-a0 / d0"),
                ("aim", _AIM),
            ):
                at[name] = graph.formula(text, at)
            room = feature.shape.value
            if feature.shape is Shape.POLE and feature.power is not None:
                room = f"where(p < 0, {room}, {UNLIMITED})"
            at["room"] = graph.formula(f"where(move < {UNLIMITED}, {room}, {UNLIMITED})", at)
            rooms.append(graph.formula("room" if feature.shape is Shape.SWITCH else _CAUTIOUS, at))
        return rooms

    def __call__(
        self, times: np.ndarray, values: np.ndarray, changes: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        """[point], from times as [end, point], and values and changes as [end, row, point]."""
        ends = np.empty((2, 2, 1 + len(self.rows), times.shape[1]))
        ends[0, :, 0], ends[1, :, 0] = times, times[1] - times[0]
        ends[0, :, 1:], ends[1, :, 1:] = values, changes
        return self.kernel(0, ends.reshape(-1, times.shape[1]), parameters)[0]


def _copied(source: Graph, outputs: list[int], graph: Graph, inputs: dict[tuple, int]) -> list[int]:
    """The outputs in another graph, in which these nodes stand for some of the inputs."""
    copies: dict[int, int] = {}
    for position in source.needed_for(outputs):
        operation, *details = node = source.nodes[position]
        if operation not in LEAVES:
            details = [copies[argument] for argument in details]
        copies[position] = inputs[node] if node in inputs else graph.add(operation, *details)
    return [copies[output] for output in outputs]
