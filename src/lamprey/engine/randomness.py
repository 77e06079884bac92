"""Random numbers that depend on names, never on positions or on what was drawn before."""

import hashlib

import numpy as np


def seed_of(*names: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:7])


def stream(seed: int, *names: object) -> np.random.Generator:
    return np.random.default_rng(seed_of(int(seed), *names))


def seeds_of_runs(seed: int, count: int) -> np.ndarray:
    """The seed itself, and then a stretch so far off that no two seeds share a run."""
    seeds = seed_of("runs", int(seed)) + np.arange(count)
    seeds[0] = seed
    return seeds
