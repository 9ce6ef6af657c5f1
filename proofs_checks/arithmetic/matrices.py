"""Matrices of integers, each a sequence of rows."""

from collections.abc import Sequence
from operator import mul

from ..limits import spend

Matrix = Sequence[Sequence[int]]


def transposed(matrix: Matrix) -> Matrix:
    """Rows for columns."""
    return list(zip(*matrix))


def diagonal(entries: Sequence[int]) -> Matrix:
    """The matrix with these entries on its diagonal."""
    axes = range(len(entries))
    return [[entries[row] if row == column else 0 for column in axes] for row in axes]


def row_products(left: Matrix, right: Matrix) -> list[list[int]]:
    """left·rightᵀ: entry (i, j) is the dot product of row i of `left` and row j of `right`."""
    return [[sum(map(mul, row, other)) for other in right] for row in left]


def is_positive_semidefinite(symmetric: Matrix) -> bool:
    """Whether xᵀ·M·x >= 0 for every x, by exact elimination.

    With a positive corner entry, that holds just if it holds for the Schur complement. With a
    corner of 0, its whole row must be 0. Each complement is scaled by a positive number to keep
    it whole, and the division by the pivot before is exact (Bareiss, 1968).
    """
    rows = symmetric
    previous_pivot = 1
    while rows:
        pivot, *first_row = rows[0]
        spend(len(rows) ** 2 // 2, pivot.bit_length() // 2)
        if pivot < 0 or (pivot == 0 and any(first_row)):
            return False
        rest = [row[1:] for row in rows[1:]]
        if pivot > 0:
            rest = [
                [(pivot * entry - a * b) // previous_pivot for entry, b in zip(row, first_row)]
                for row, a in zip(rest, first_row)
            ]
            previous_pivot = pivot
        rows = rest
    return True
