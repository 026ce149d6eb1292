"""Sparse matrices, put together from their terms.

In a network of a plant's size, scipy's products and slices cost more than the solution.
"""

import numpy as np
from scipy import sparse


def row_of_terms(rows: sparse.csr_array) -> np.ndarray:
    start = rows.indptr
    return np.arange(len(start) - 1).repeat(start[1:] - start[:-1])


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """So many numbers from each start on, all in one array."""
    offsets = (starts + counts - counts.cumsum()).repeat(counts)
    return offsets + np.arange(len(offsets))


def pairs_in_rows(row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each term with each term of the same row, itself included. The terms are sorted by row."""
    counts = np.bincount(row)
    starts = counts.cumsum() - counts
    return np.arange(len(row)).repeat(counts[row]), ranges(starts[row], counts[row])


def sums(place: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """The sum of the values at each place. Unlike np.bincount, it takes complex values."""
    total = np.zeros(size, values.dtype)
    np.add.at(total, place, values)
    return total


class Sparsity:
    """Where a square matrix has entries, for terms in these rows and columns."""

    def __init__(self, row: np.ndarray, column: np.ndarray, size: int) -> None:
        keys, self._entry = np.unique(column * np.int64(size) + row, return_inverse=True)
        self.column, self.row = np.divmod(keys, size)  # of each entry, in the order of `data`
        start = self.column.searchsorted(np.arange(size + 1))
        self._indices, self._size = (self.row.astype(np.intc), start.astype(np.intc)), size

    def entries(self, terms: np.ndarray) -> np.ndarray:
        return sums(self._entry, terms, len(self.row))

    def matrix(self, terms: np.ndarray) -> sparse.csc_array:
        matrix = sparse.csc_array((self.entries(terms), *self._indices), (self._size, self._size))
        matrix.has_canonical_format = True
        return matrix

    def blocks(self, terms: np.ndarray) -> sparse.csc_array:
        """Each row of terms gives one such matrix, as a block on the diagonal."""
        (row, start), size = self._indices, len(terms) * self._size
        data = np.concatenate([self.entries(own) for own in terms])
        block = np.arange(len(terms), dtype=np.intc)[:, None]
        starts = np.append(start[:-1] + len(row) * block, np.intc(len(data)))
        return sparse.csc_array((data, (row + self._size * block).ravel(), starts), (size, size))
