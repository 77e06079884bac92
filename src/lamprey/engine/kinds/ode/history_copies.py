"""Copy the pasts of some runs out of the pools that hold them."""

import numpy as np

from lamprey.engine.kinds.ode.history import History

_LINKS = ("initial", "oldest", "previous", "open")


def taken_histories(
    pools: list[History], runs: np.ndarray, parts: list[np.ndarray]
) -> list[History]:
    """Of a new batch of these runs, with a pool for each part of it. Old pools share no run."""
    segments, powers, jumps = (
        np.concatenate([getattr(pool, field) for pool in pools])
        for field in ("segments", "powers", "jumps")
    )
    old = pools[0]
    by_run = np.argsort(segments["run"], kind="stable")
    first = segments["run"][by_run].searchsorted(np.arange(len(old.chains) + 1))
    sizes = np.array([len(pool.segments) for pool in pools])
    offsets = (sizes.cumsum() - sizes).repeat(sizes)  # of each segment's own pool
    ranks = np.empty(len(segments), int)  # of each segment among those of its run
    ranks[by_run] = np.arange(len(segments)) - first[segments["run"][by_run]]

    shared = old._replace(
        delays=old.delays[runs], cursors=old.cursors[runs], chains=old.chains[runs]
    )
    found = []
    for part in parts:
        counts = np.diff(first)[runs[part]]
        part, counts = part[counts > 0], counts[counts > 0]
        starts = counts.cumsum() - counts  # in the new pool
        sources = by_run[np.arange(counts.sum()) + (first[runs[part]] - starts).repeat(counts)]
        offset = offsets[sources[starts]]
        copies = segments[sources]
        copies["run"] = part.repeat(counts)
        following = ranks.take(copies["next"] + offset.repeat(counts), mode="clip")
        copies["next"] = starts.repeat(counts) + following
        for link in _LINKS:
            shared.chains[link][part] = starts + ranks[shared.chains[link][part] + offset]
        shared.cursors[part] = starts[:, None] + ranks[shared.cursors[part] + offset[:, None]]
        pool = {"segments": copies, "powers": powers[sources], "jumps": jumps[sources]}
        found.append(shared._replace(**pool, free=np.zeros(2, np.int64)))
    return found
