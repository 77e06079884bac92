"""Tell whether the swings of runs last, and of what kind they are."""

from collections import defaultdict

import numpy as np

from lamprey.analysis.ends.end import Ends, Verdict
from lamprey.analysis.ends.orbits import Orbit, orbits_on, windows
from lamprey.analysis.ends.tails import Tails
from lamprey.analysis.ends.tolerances import TOLERANCE
from lamprey.engine.batch import Batch

FEWEST_SHOWN = 4  # swings, of a run that counts as swinging
WINDOWS_OF_IRREGULAR = 3


class Swings:
    """Of all the runs that are carried on together."""

    def __init__(self, count: int) -> None:
        self.counts = np.zeros(count)  # so far, at least
        self.seen: defaultdict[int, list[Orbit]] = defaultdict(list)  # in each of its windows

    def count(self, tails: Tails) -> np.ndarray:
        """Once for each doubling of the time. Returns which of the runs swing."""
        shown = tails.swings
        counts = 2 * np.maximum(self.counts[tails.runs], shown)
        self.counts[tails.runs] = np.where(shown > 0, counts, 0)
        return self.counts[tails.runs] >= FEWEST_SHOWN

    def watch(self, batch: Batch, places: np.ndarray, tails: Tails) -> None:
        """Read one more window of each run. `places` are theirs in the batch.

        Windows grow with the root of the swings so far: long repeats show in time, at little cost.
        """
        counts = np.maximum(self.counts[tails.runs], 2)
        lengths = batch.time * 2 ** np.round(np.log2(2 / counts) / 2)
        for length in np.unique(lengths):
            alike = np.flatnonzero(lengths == length)
            for block, course in windows(batch, places[alike], length):
                orbits = orbits_on(course, tails.ends.dynamics, tails.faded[alike[block]])
                for run, orbit in zip(tails.runs[alike[block]].tolist(), orbits, strict=True):
                    self.seen[run].append(orbit)
                    self.counts[run] = np.fmax(self.counts[run], batch.time / orbit.swing_time)

    def verdict(self, run: int, swings_of_irregular: float) -> Verdict:
        """From the run's last windows."""
        *earlier, last = self.seen[run][-WINDOWS_OF_IRREGULAR:]
        if last.repeats:
            is_cycle = earlier and last.is_same_cycle(earlier[-1], TOLERANCE.same)
            return Verdict.REPEATS if is_cycle else Verdict.OPEN
        if self.counts[run] >= swings_of_irregular and self.wandering(run) is last:
            return Verdict.WANDERS
        return Verdict.OPEN

    def transients(self, ends: Ends) -> np.ndarray:
        """The runs that wander just as another long did, before it ended somewhere else."""
        has_left = ends.have(Verdict.RESTS, Verdict.REPEATS, Verdict.GROWS, Verdict.BLOWS_UP)
        wanderers, found = np.flatnonzero(ends.have(Verdict.WANDERS)), set()
        parameters = ends.starts.parameters
        for run in np.flatnonzero(has_left).tolist() if len(wanderers) else ():
            if (left := self.wandering(run, windows=2)) and not (
                run in ends.orbits and left.is_like(ends.orbits[run])
            ):
                same = wanderers[(parameters[wanderers] == parameters[run]).all(axis=1)]
                found |= {other for other in same if left.is_like(ends.orbits[other])}
        return np.array(sorted(found), int)

    def wandering(self, run: int, windows: int = WINDOWS_OF_IRREGULAR) -> Orbit | None:
        """The last orbit that ends so many windows in a row which are irregular, and alike."""
        seen = self.seen.get(run, [])
        for end in range(len(seen), windows - 1, -1):
            row = seen[end - windows : end]
            if all(not orbit.repeats and row[-1].is_like(orbit) for orbit in row):
                return row[-1]
        return None
