"""The little that judging a run needs of it, so that many runs can wait to be judged together."""

from typing import NamedTuple

import numpy as np

SAMPLES = 192  # of each stretch of a run
LONGER = 4  # each stretch makes a run this many times as long


class Courses(NamedTuple):
    parameters: np.ndarray  # [run, parameter]
    starts: np.ndarray  # [run, state]
    peaks: np.ndarray  # [run, state]
    samples: np.ndarray  # [run, time, state], to the run's end. They end in NaN if it failed

    @classmethod
    def of(cls, history: np.ndarray, parameters: np.ndarray) -> "Courses":
        """`history` is [run, time, state]."""
        count = history.shape[1]
        sampled = np.linspace(count // LONGER, count - 1, SAMPLES).round().astype(int)
        samples = np.ascontiguousarray(history[:, sampled])
        return cls(parameters, history[:, 0].copy(), peaks_of(history), samples)

    @classmethod
    def joined(cls, parts: list["Courses"]) -> "Courses":
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def peaks_of(history: np.ndarray) -> np.ndarray:
    """[run, state]. A failed run may have blown up, so there it is a typical magnitude."""
    peaks = np.maximum(np.abs(history.max(axis=1)), np.abs(history.min(axis=1)))
    for run in np.flatnonzero(np.isnan(peaks).any(axis=1)):
        known = np.abs(history[run, np.isfinite(history[run]).all(axis=1)])
        peaks[run] = np.maximum(known[0], np.median(known, axis=0)) if len(known) else 0
    return peaks
