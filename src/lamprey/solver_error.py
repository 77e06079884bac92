"""The one rule for what may be the solver's error, and so counts as 0."""

import numpy as np

SOLVER_ERROR = 1e-7  # a hundred times the tolerance of one step, since errors add up along a run


def is_solver_error(amount: np.ndarray | float, size: np.ndarray | float) -> np.ndarray:
    """`size` is that of the numbers from which the amount was taken, so units do not matter."""
    return np.isfinite(amount) & (np.abs(amount) <= SOLVER_ERROR * np.abs(size))


def beyond_solver_error(amount: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """The amount, or 0 where it may be only error."""
    return np.where(is_solver_error(amount, size), 0.0, amount)
