"""Accept the steps that were good, in all lanes at once."""

import numpy as np

from lamprey.engine.compiler.jit import (
    BLOCK,
    Block,
    block_at,
    block_of,
    helper,
    set_block,
    where_block,
)
from lamprey.engine.kinds.ode.step_control import (
    CALM,
    FADING,
    RESTLESS,
    SMALL_BESIDE_PEAK,
    SMALL_BESIDE_VALUE,
    TINY_STEP,
)
from lamprey.engine.kinds.ode.tableau import SOLUTION
from lamprey.engine.kinds.ode.workspace import Problem, Workspace


@helper
def accept(problem: Problem, work: Workspace) -> None:
    """Where `is_good`, the step's end becomes the next one's start, and so do the rates there."""
    slabs, blocks = work.slabs, len(work.lanes) // BLOCK
    for block in range(blocks):
        is_good, clock = block_at(work.is_good, block), block_at(work.settings.clock, block)
        is_ordinary = is_good * (block_of(TINY_STEP) * clock <= block_at(work.h, block))
        for state in range(len(work.h)):
            place = state * blocks + block
            rate, y = block_at(slabs.rates[0], place), block_at(slabs.y, place)
            new, peak = block_at(slabs.new, place), block_at(slabs.peak, place)
            calmness = _calmness(abs(rate) * clock, abs(y), peak)
            _set_where(is_ordinary, slabs.calmness, place, calmness)
            _set_where(is_good, slabs.y, place, new)
            _set_where(is_good, slabs.peak, place, max(peak, abs(new)))
            _set_where(is_good, slabs.rates[0], place, block_at(slabs.rates[SOLUTION], place))
            if problem.rate_terms:
                _set_where(is_good, slabs.terms, place, block_at(slabs.new_terms, place))


@helper
def _set_where(condition: Block, slab: np.ndarray, place: int, value: Block) -> None:
    set_block(slab, place, where_block(condition, value, block_at(slab, place)))


@helper
def _calmness(reach: Block, size: Block, peak: Block) -> Block:
    is_fading = reach <= block_of(SMALL_BESIDE_PEAK) * peak
    otherwise = where_block(is_fading, block_of(FADING), block_of(RESTLESS))
    return where_block(reach <= block_of(SMALL_BESIDE_VALUE) * size, block_of(CALM), otherwise)
