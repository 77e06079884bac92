"""Find the times at which a model's rates jump, so that no step crosses one."""

import numpy as np

from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.system import System
from lamprey.errors import InputError

SCAN_POINTS = 2048
MAX_JUMPS = 100_000


def find_jumps(system: System, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
    """[run, jump]: the first instant of each new piece, in order, padded with infinity."""
    if system.switches is None:
        return np.full((len(parameters), 1), np.inf)
    switches, used = system.switches
    scan = np.union1d(times, np.linspace(times[0], times[-1], SCAN_POINTS))
    _, first, alike = np.unique(parameters[:, used], axis=0, return_index=True, return_inverse=True)
    found = [_jumps_of_run(switches, parameters[run], scan) for run in first]
    jumps = np.full((len(found), 1 + max(map(len, found))), np.inf)
    for row, instants in zip(jumps, found, strict=True):
        row[: len(instants)] = instants
    return jumps[alike]


def _jumps_of_run(switches: Kernel, parameters: np.ndarray, scan: np.ndarray) -> np.ndarray:
    """Halve each interval whose ends choose differently, down to neighbouring floats.

    Equal choices at both ends mean that there is no jump between them, so even the briefest pulse
    is found, unless a choice's argument turns twice between two points of the scan.
    """

    def choices(at: np.ndarray) -> np.ndarray:
        return np.nan_to_num(switches(at, np.empty((0, len(at))), parameters))

    low, high = scan[:-1], scan[1:]
    while True:
        differ = (choices(low) != choices(high)).any(axis=0)
        low, high = low[differ], high[differ]
        if len(low) > MAX_JUMPS:
            raise InputError(
                f"The model jumps in time more often than the limit of {MAX_JUMPS:,}. "
                "Smooth its comparisons on t, or stop earlier."
            )
        steps = high.view(np.int64) - low.view(np.int64)  # positive floats sort as integers do
        if not (steps > 1).any():
            return np.sort(high)
        middle = (low.view(np.int64) + steps // 2).view(float)
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
