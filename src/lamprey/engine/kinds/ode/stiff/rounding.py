"""How much of the rates' rounding errors reaches each state within a stiff step.

The tolerance allows for it, through `terms`. A fast state soon forgets the errors of its own rate.
But a state that has come to rest at 0 may be nothing but the errors that others pass on to it.
"""

import numpy as np

from lamprey.engine.compiler.jit import block_at, block_of, helper, set_block
from lamprey.engine.kinds.ode.stiff.collocation import PAIRS
from lamprey.engine.kinds.ode.stiff.elimination import Matrix, solve

_GOLDEN = (5**0.5 - 1) / 2  # its multiples differ for each state, so that no two errors cancel


@helper
def spread_terms(
    matrix: Matrix,
    steps: np.ndarray,
    paces: np.ndarray,
    rtol: float,
    terms: np.ndarray,
    sides: np.ndarray,
) -> None:
    """`paces` and `terms` are [state, lane]. The matrix must be factorised. It uses up `sides`."""
    for state in range(len(terms)):
        size, share = block_at(terms, state), state * _GOLDEN - np.floor(state * _GOLDEN)
        set_block(sides[0], state, size)
        set_block(sides[PAIRS], state, size * block_of(share))
    solve(matrix, sides)
    fastest, one = block_of(0.0), block_of(1.0)
    for state in range(len(terms)):
        fastest = max(fastest, block_at(paces, state))
    # The errors of a fast exchange add up over a long step. They must not excuse more than rtol,
    # since a shorter step would avoid them.
    per_time = one / (max(one, fastest / block_of(1e15 * rtol)) * block_at(steps, 0))
    for state in range(len(terms)):
        own = block_at(terms, state) / (one + block_at(paces, state))
        passed_on = abs(block_at(sides[0], state)) + abs(block_at(sides[PAIRS], state))
        set_block(terms, state, own + per_time * passed_on)
