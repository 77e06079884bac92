"""The arrays on which the compiled solver works, for one run at a time.

A field is one flat row of cells between two margins, which mirror the edge so that nothing crosses
it. Kernels take the cells in tiles that fit the processor's cache.
"""

from typing import NamedTuple

import numpy as np

from lamprey.config.model.file import Space
from lamprey.engine.alignment import aligned
from lamprey.engine.compiler.jit import BLOCK

LARGEST_TILE = 128

# The slabs of `fields`: a step's two ends with their slopes, its error, and room to work in.
START, SLOPE, END, END_SLOPE, ERROR, OLD, OLDER = SLABS = range(7)
X, Y, HAS_NEXT, IS_REAL = range(4)  # the rows of `places`

PLAN = np.dtype(
    [
        ("time", float),
        ("step", float),
        ("latest", float),  # the last time at which to ask for rates: a jump may come next
        ("stages", np.int64),  # 0 to try no step, but only to observe the last one
        ("needs_slope", np.int64),
        ("points", np.int64),  # how many of the `shares` to observe
        ("rtol", float),
        ("atol", float),
        ("slip", float),  # the time by which a state may be early or late
        # What the solver gives back:
        ("error", float),  # as a share of the tolerance
        ("overshoot", float),  # below 0, likewise
        ("largest", float),
        ("is_negative", np.int64),  # whether a population is, in some cell at the step's end
    ]
)


class Workspace(NamedTuple):
    rates: int  # the addresses of kernels
    observer: int
    cells: int
    tiles: int
    first: int  # the place of the first cell, after the margin
    stride: int  # from a cell to the one above it
    plan: np.ndarray  # [1]
    fields: np.ndarray  # [slab, state, cell], with margins
    places: np.ndarray  # [row, cell], with margins
    exchange: np.ndarray  # [state, axis]: the rate of exchange between two cells
    floor: np.ndarray  # [state]
    peak: np.ndarray  # [state]: the largest mean size so far
    damping: np.ndarray  # [state]: the fastest rate at which it acts on itself
    tile_time: np.ndarray
    tile_rows: np.ndarray  # the states, x and y, and what diffusion brings to each state
    tile_parameters: np.ndarray
    tile_out: np.ndarray
    totals: np.ndarray  # [row, BLOCK], for sums
    shares: np.ndarray  # [point], of the step
    times: np.ndarray  # [point]
    means: np.ndarray  # [point, recorded]
    sizes: np.ndarray  # the same, of the magnitudes

    def slab(self, slab: int) -> np.ndarray:
        """[state, cell], as a view."""
        return self.fields[slab, :, self.first : self.first + self.cells]


def centres_of(space: Space) -> dict[str, np.ndarray]:
    """x and y of every cell, row after row."""
    axes = [
        (np.arange(count) + 0.5) * length / count
        for length, count in zip(space.size, space.cells, strict=True)
    ]
    x, y = np.meshgrid(*axes)
    return {"x": x.ravel(), "y": y.ravel()}


def empty_workspace(
    space: Space,
    kernels: tuple[int, int],
    floor: np.ndarray,
    parameters: int,
    recorded: int,
    points: int,
) -> Workspace:
    (width, height), states = space.cells, len(floor)
    cells, stride = width * height, width if height > 1 else 1
    tiles = -(-cells // LARGEST_TILE)
    tile = BLOCK * -(-cells // (tiles * BLOCK))
    first = BLOCK * -(-stride // BLOCK)
    margins = first, tiles * tile - cells + first
    places = [np.pad(centres, margins, "edge") for centres in centres_of(space).values()]
    has_next = np.arange(cells) % width < width - 1
    places += [np.pad(flags, margins) for flags in (has_next, np.ones(cells))]
    rows = aligned(len(places), len(places[0]))
    rows[:] = places
    return Workspace(
        *kernels,
        cells=cells,
        tiles=tiles,
        first=first,
        stride=stride,
        plan=np.zeros(1, PLAN),
        fields=aligned(len(SLABS), states, len(places[0])),
        places=rows,
        exchange=np.zeros((states, 2)),
        floor=floor,
        peak=np.zeros(states),
        damping=np.zeros(states),
        tile_time=aligned(tile),
        tile_rows=aligned(2 * states + 2, tile),
        tile_parameters=aligned(parameters, tile),
        tile_out=aligned(recorded, tile),
        totals=np.zeros((1 + 2 * recorded, BLOCK)),
        shares=np.zeros(points),
        times=np.zeros(points),
        means=np.zeros((points, recorded)),
        sizes=np.zeros((points, recorded)),
    )
