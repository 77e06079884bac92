"""Linear algebra on many small problems at once."""

import numpy as np


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Not by BLAS, whose rounding depends on the size of the batch."""
    return (matrices * vectors[:, None, :]).sum(axis=2)


def solve_each(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """NaN where a matrix is singular, in place of an error for the whole batch."""
    try:
        solutions = np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
        solutions = np.full(vectors.shape, np.nan)
        solutions[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
    solutions[~np.isfinite(matrices).all(axis=(1, 2))] = np.nan
    return solutions


def moved(points: np.ndarray, change: np.ndarray, has_any_sign: np.ndarray) -> np.ndarray:
    """After a step of Newton's method. What must be positive stays so."""
    return np.where(has_any_sign, points + change, np.maximum(points + change, 0.01 * points))


def eigenvalues_of(matrices: np.ndarray) -> np.ndarray:
    """With the fastest rows first, the QR method keeps the digits of the slow eigenvalues too."""
    order = np.argsort(-np.abs(matrices).max(axis=-1), axis=-1, kind="stable")
    graded = np.take_along_axis(matrices, order[..., :, None], axis=-2)
    return np.linalg.eigvals(np.take_along_axis(graded, order[..., None, :], axis=-1)) + 0j


def equilibrated(matrices: np.ndarray) -> np.ndarray:
    """With the largest entry of each row, and then of each column, scaled to 1."""
    rows = matrices / largest(matrices, axis=-1)
    return rows / largest(rows, axis=-2)


def largest(array: np.ndarray, axis: int) -> np.ndarray:
    """The magnitudes to divide by: 1 where all are 0."""
    found = np.abs(array).max(axis=axis, keepdims=True)
    return np.where(found > 0, found, 1)
