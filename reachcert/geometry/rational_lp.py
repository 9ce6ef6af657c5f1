"""The simplex method in fractions, for the few programs that floats cannot decide. Bland's rule prevents cycling."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

Numbers = Sequence[Fraction | int]


class Solution(NamedTuple):
    """`dual` proves the optimum, or that there is no solution (dual·rows >= 0 while dual·limits < 0)."""

    status: Literal["optimal", "infeasible", "unbounded"]
    x: list[Fraction]
    dual: list[Fraction]


class _Dictionary:
    """Row i reads basic[i] + Σ table[i][j]·free[j] = table[i][-1]. The rows after the constraints are objectives."""

    def __init__(self, table: list[list[Fraction]], constraints: int) -> None:
        self.table, self.free = table, list(range(len(table[0]) - 1))
        self.basic = list(range(len(self.free), len(self.free) + constraints))

    def pivot(self, i: int, j: int) -> None:
        size = self.table[i][j]
        lead = self.table[i] = [(1 if k == j else x) / size for k, x in enumerate(self.table[i])]
        for k, row in enumerate(self.table):
            if k != i and (factor := row[j]):
                row[j] = Fraction(0)
                self.table[k] = [x - factor * y if y else x for x, y in zip(row, lead)]
        self.basic[i], self.free[j] = self.free[j], self.basic[i]

    def optimise(self, objective: int, barred: int = -1) -> bool:
        """False if the objective is unbounded."""
        while entering := [
            (v, j) for j, v in enumerate(self.free) if self.table[objective][j] < 0 and v != barred
        ]:
            j = min(entering)[1]
            limits = [
                (row[-1] / row[j], v, i)
                for i, (v, row) in enumerate(zip(self.basic, self.table))
                if row[j] > 0
            ]
            if not limits:
                return False
            self.pivot(min(limits)[2], j)
        return True

    def prices(self, objective: int) -> list[Fraction]:
        price = dict(zip(self.free, self.table[objective]))
        return [price.get(len(self.free) + i, Fraction(0)) for i in range(len(self.basic))]


def maximise(objective: Numbers, rows: Sequence[Numbers], limits: Numbers) -> Solution:
    """The largest objective·x with rows·x <= limits and x >= 0."""
    size = len(objective)  # variable 0 is the violation allowed while a first solution is sought
    table: list[Numbers] = [[-1, *row, limit] for row, limit in zip(rows, limits)]
    table += [[0, *(-c for c in objective), 0], [1] + [0] * (size + 1)]
    state = _Dictionary([list(map(Fraction, row)) for row in table], len(rows))
    if min(limits, default=0) < 0:
        state.pivot(limits.index(min(limits)), 0)
        state.optimise(-1)
        if state.table[-1][-1] < 0:
            return Solution("infeasible", [], state.prices(-1))
        if 0 in state.basic:
            i = state.basic.index(0)
            state.pivot(i, next(j for j, x in enumerate(state.table[i][:-1]) if x))
    if not state.optimise(-2, barred=0):
        return Solution("unbounded", [], [])
    value = {variable: row[-1] for variable, row in zip(state.basic, state.table)}
    return Solution(
        "optimal", [value.get(j + 1, Fraction(0)) for j in range(size)], state.prices(-2)
    )
