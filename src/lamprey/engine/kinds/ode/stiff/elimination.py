"""Solve (shift / step - Jacobian) x = b, for each of the method's complex shifts in each lane.

An entry is NODES blocks of lanes: the real part for each shift, and then the imaginary parts.
"""

from typing import NamedTuple

import numpy as np

from lamprey.engine.compiler.jit import Block, block_at, block_of, helper, set_block
from lamprey.engine.kinds.ode.stiff.collocation import NODES, PAIRS
from lamprey.engine.kinds.ode.stiff.pattern import Pattern

Complex = tuple[Block, Block]


class Matrix(NamedTuple):
    pattern: Pattern
    sources: np.ndarray  # [entry]: its row of `slopes`
    slopes: np.ndarray  # [slope, lane]
    shifts: np.ndarray  # [part, lane]: over the step
    factors: np.ndarray  # [entry, part, lane], with the reciprocals of the pivots
    places: np.ndarray  # [column]: its entry in the row that is being eliminated
    solution: np.ndarray  # [row, part, lane]


@helper
def factorise(matrix: Matrix, states: int) -> None:
    order, starts = matrix.pattern.order, matrix.pattern.starts
    diagonals, columns = matrix.pattern.diagonals, matrix.pattern.columns
    factors, places, zero = matrix.factors, matrix.places, block_of(0.0)
    for row in range(len(order)):
        for entry in range(starts[row], starts[row + 1]):
            places[columns[entry]] = entry
            for pair in range(PAIRS):
                real, imaginary = zero, zero
                if entry == diagonals[row] and order[row] < states:
                    real, imaginary = _get(matrix.shifts, 0, pair)
                elif entry == diagonals[row]:  # a total has no rate: it follows the states at once
                    real = block_of(1.0)
                slope = block_at(matrix.slopes, matrix.sources[entry])
                _set(factors, entry, pair, (real - slope, imaginary))
        for entry in range(starts[row], diagonals[row]):
            above = columns[entry]
            for pair in range(PAIRS):
                share = _product(_get(factors, entry, pair), _get(factors, diagonals[above], pair))
                _set(factors, entry, pair, share)
                for other in range(diagonals[above] + 1, starts[above + 1]):
                    at = places[columns[other]]
                    rest = _less(_get(factors, at, pair), share, _get(factors, other, pair))
                    _set(factors, at, pair, rest)
        for pair in range(PAIRS):
            _set(factors, diagonals[row], pair, _reciprocal(_get(factors, diagonals[row], pair)))


@helper
def solve(matrix: Matrix, sides: np.ndarray) -> None:
    """In place. `sides` is [part, state, lane]."""
    order, starts = matrix.pattern.order, matrix.pattern.starts
    diagonals, columns = matrix.pattern.diagonals, matrix.pattern.columns
    factors, solution, states = matrix.factors, matrix.solution, sides.shape[1]
    for row in range(len(order)):
        for pair in range(PAIRS):
            real, x = pair * states + order[row], (block_of(0.0), block_of(0.0))
            if order[row] < states:
                x = block_at(sides, real), block_at(sides, real + PAIRS * states)
            for entry in range(starts[row], diagonals[row]):
                x = _less(x, _get(factors, entry, pair), _get(solution, columns[entry], pair))
            _set(solution, row, pair, x)
    for row in range(len(order) - 1, -1, -1):
        for pair in range(PAIRS):
            real, x = pair * states + order[row], _get(solution, row, pair)
            for entry in range(diagonals[row] + 1, starts[row + 1]):
                x = _less(x, _get(factors, entry, pair), _get(solution, columns[entry], pair))
            x = _product(x, _get(factors, diagonals[row], pair))
            _set(solution, row, pair, x)
            if order[row] < states:
                set_block(sides, real, x[0])
                set_block(sides, real + PAIRS * states, x[1])


@helper
def _get(entries: np.ndarray, entry: int, pair: int) -> Complex:
    real = entry * NODES + pair
    return block_at(entries, real), block_at(entries, real + PAIRS)


@helper
def _set(entries: np.ndarray, entry: int, pair: int, value: Complex) -> None:
    real = entry * NODES + pair
    set_block(entries, real, value[0])
    set_block(entries, real + PAIRS, value[1])


@helper
def _product(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@helper
def _less(x: Complex, a: Complex, b: Complex) -> Complex:
    """x - a b"""
    return x[0] - a[0] * b[0] + a[1] * b[1], x[1] - a[0] * b[1] - a[1] * b[0]


@helper
def _reciprocal(x: Complex) -> Complex:
    scale = block_of(1.0) / (abs(x[0]) + abs(x[1]))  # or the squares could overflow
    real, imaginary = x[0] * scale, x[1] * scale
    scale = scale / (real * real + imaginary * imaginary)
    return real * scale, block_of(0.0) - imaginary * scale
