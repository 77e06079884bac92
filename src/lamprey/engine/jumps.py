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
    # A forcing's rows need no search, if the scan has each and the instant before it.
    rows = system.forcing_times
    rows = rows[(times[0] < rows) & (rows <= times[-1])]
    scan = np.union1d(scan, [rows, np.nextafter(rows, 0)])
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

    scanned = choices(scan)
    low, high, at_low, at_high = scan[:-1], scan[1:], scanned[:, :-1], scanned[:, 1:]
    found = np.empty(0)
    while len(low):
        steps = high.view(np.int64) - low.view(np.int64)  # positive floats sort as integers do
        differ = (at_low != at_high).any(axis=0)
        if len(found) + np.count_nonzero(differ) > MAX_JUMPS:
            raise InputError(
                f"The model jumps in time more often than the limit of {MAX_JUMPS:,}. "
                "Smooth its comparisons on t, thin its forcings, or stop earlier."
            )
        found = np.append(found, high[differ & (steps <= 1)])
        wide = differ & (steps > 1)
        middle = (low[wide].view(np.int64) + steps[wide] // 2).view(float)
        at_middle = choices(middle)
        low, high = np.concatenate([low[wide], middle]), np.concatenate([middle, high[wide]])
        at_low = np.hstack([at_low[:, wide], at_middle])
        at_high = np.hstack([at_middle, at_high[:, wide]])
    return np.sort(found)
