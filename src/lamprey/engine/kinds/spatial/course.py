"""Write down the means over the cells in one run's steps, as pieces of its course."""

from collections.abc import Callable

import numpy as np

from lamprey.engine.curves import NODES, TO_LEGENDRE
from lamprey.engine.recorder import Recorder

ACCURACY = 1e-5  # of a series' largest size
SLIVER = 1e-6  # of that size times the run's length: a smaller area may be wrong
PIECES_AT_ONCE = 4096

Observed = tuple[np.ndarray, np.ndarray]  # the means and the sizes, as [node, recorded]


class CourseLog:
    def __init__(self, recorder: Recorder, run: int, duration: float) -> None:
        self._recorder, self._run, self._duration = recorder, run, duration
        self._pieces: list[tuple[float, float, np.ndarray]] = []
        self._sizes: np.ndarray | float = 1e-300

    def add(self, start: float, end: float, means: np.ndarray) -> None:
        self._pieces.append((start, end, means.copy()))
        if len(self._pieces) >= PIECES_AT_ONCE:
            self.hand_over()

    def add_finely(
        self, start: float, end: float, found: Observed, observe: Callable[[float, float], Observed]
    ) -> None:
        """A definition may jump within a step, which is then halved until the jump is a sliver."""
        means, sizes = found
        self._sizes = np.fmax(self._sizes, np.fmax.reduce(sizes))
        missed = np.abs((means - means[0]).T @ TO_LEGENDRE[:, -2:]).sum(axis=1) / self._sizes
        is_rough, middle = missed > ACCURACY, (start + end) / 2
        if (missed[is_rough] * (end - start) > SLIVER * self._duration).any():
            self.add_finely(start, middle, observe(start, middle), observe)
            self.add_finely(middle, end, observe(middle, end), observe)
        else:  # a polynomial would swing about a jump
            straight = means[0] + np.outer(NODES, means[-1] - means[0])
            self.add(start, end, np.where(is_rough, straight, means))

    def hand_over(self) -> None:
        if self._pieces:
            start, end, means = map(np.array, zip(*self._pieces, strict=True))
            values = np.ascontiguousarray(means.transpose(2, 0, 1))
            self._recorder.add(np.full(len(start), self._run), start, end, values)
            self._pieces = []
