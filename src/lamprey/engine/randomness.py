"""Random numbers that depend on names, never on positions or on what was drawn before."""

import hashlib

import numpy as np


def seed_of(*names: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:7])


def stream(seed: int, *names: object) -> np.random.Generator:
    return np.random.default_rng(seed_of(int(seed), *names))
