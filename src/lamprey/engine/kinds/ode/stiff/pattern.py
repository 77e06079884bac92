"""Plan the elimination of a sparse matrix: its order, and the entries that it fills in.

All lanes follow one plan, so the pivots are on the diagonal whatever their size. That is safe here:
a poor pivot only slows Newton's iteration, and a shorter step makes the diagonal larger.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np


class Pattern(NamedTuple):
    """The entries of both factors, row by row. Rows and columns are in the order of elimination."""

    order: np.ndarray  # [row]: its unknown
    starts: np.ndarray  # [row + 1]: its first entry
    diagonals: np.ndarray  # [row]: its entry on the diagonal
    columns: np.ndarray  # [entry]

    def products(self) -> int:
        """How many it takes to factorise."""
        rows = np.repeat(np.arange(len(self.order)), np.diff(self.starts))
        from_the_diagonal_on = self.starts[1:] - self.diagonals
        return int(from_the_diagonal_on[self.columns[self.columns < rows]].sum())


def pattern_of(matrix: Sequence[Iterable[int]]) -> Pattern:
    """From the columns of each row. Each pivot is the one that can fill in least (Markowitz)."""
    size = len(matrix)
    filled = [{row, *columns} for row, columns in enumerate(matrix)]
    # What is left of each row and of each column, with the diagonal.
    in_row, in_column = [set(columns) for columns in filled], [set[int]() for _ in matrix]
    for row, columns in enumerate(filled):
        for column in columns:
            in_column[column].add(row)

    def cost(pivot: int) -> float:
        return float((len(in_row[pivot]) - 1) * (len(in_column[pivot]) - 1))

    costs, order = np.array([cost(pivot) for pivot in range(size)]), []
    for _ in range(size):
        order.append(pivot := int(costs.argmin()))
        costs[pivot] = np.inf
        rows, columns = in_column[pivot] - {pivot}, in_row[pivot] - {pivot}
        for row in rows:
            filled[row] |= (new := columns - in_row[row])
            in_row[row] |= new
            in_row[row].remove(pivot)
            for column in new:
                in_column[column].add(row)
        for column in columns:
            in_column[column].remove(pivot)
        for other in rows | columns:
            costs[other] = cost(other)

    rank = np.argsort(order)
    ranked = [np.sort(rank[list(filled[unknown])]) for unknown in order]
    starts = np.cumsum([0, *map(len, ranked)])
    before = [columns.searchsorted(row) for row, columns in enumerate(ranked)]
    return Pattern(np.array(order), starts, starts[:-1] + before, np.concatenate(ranked))
