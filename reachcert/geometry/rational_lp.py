"""The two-phase simplex method in fractions, for the few programs that floats cannot decide.

Bland's rule prevents cycling. Variable 0 is the violation that the first phase allows in every
constraint. The entries of x follow it, and then one slack variable for each constraint.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

Numbers = Sequence[Fraction | int]

_VIOLATION = 0  # the number of that variable, and the column in which it starts

# The two rows of the table that follow the constraints.
_OBJECTIVE_ROW = -2
_FEASIBILITY_ROW = -1  # maximises minus the violation

_CONSTANT = -1  # the column of right-hand sides


class Solution(NamedTuple):
    """The answer to a linear program, with multipliers `dual` >= 0 that prove it.

    If it is optimal, dual·rows >= objective and dual·limits = objective·x. If it is infeasible,
    dual·rows >= 0 while dual·limits < 0, and `x` is empty. If it is unbounded, both are empty.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    x: list[Fraction]
    dual: list[Fraction]


def maximise(objective: Numbers, rows: Sequence[Numbers], limits: Numbers) -> Solution:
    """The largest objective·x with rows·x <= limits and x >= 0."""
    dictionary = _SimplexDictionary(objective, rows, limits)
    if not dictionary.make_feasible():
        return Solution("infeasible", [], dictionary.multipliers(_FEASIBILITY_ROW))
    if not dictionary.optimise(_OBJECTIVE_ROW, barred=_VIOLATION):
        return Solution("unbounded", [], [])
    x = [dictionary.value(variable) for variable in range(1, len(objective) + 1)]
    return Solution("optimal", x, dictionary.multipliers(_OBJECTIVE_ROW))


class _SimplexDictionary:
    """The state of the method. Row i reads basic[i] + Σ table[i][j]·nonbasic[j] = table[i][-1]."""

    def __init__(self, objective: Numbers, rows: Sequence[Numbers], limits: Numbers) -> None:
        table: list[Numbers] = [[-1, *row, limit] for row, limit in zip(rows, limits)]
        costs = [-coefficient for coefficient in objective]
        no_costs = [0] * len(objective)
        table.append([0, *costs, 0])
        table.append([1, *no_costs, 0])
        self.table = [list(map(Fraction, row)) for row in table]

        first_slack = 1 + len(objective)
        self.slacks = range(first_slack, first_slack + len(rows))
        self.nonbasic = list(range(first_slack))
        self.basic = list(self.slacks)

    def make_feasible(self) -> bool:
        """The first phase: go from x = 0 to a feasible basis. False if there is none."""
        limits = [self.table[row][_CONSTANT] for row in range(len(self.basic))]
        if min(limits, default=0) >= 0:
            return True
        most_violated = limits.index(min(limits))
        self._pivot(most_violated, _VIOLATION)
        self.optimise(_FEASIBILITY_ROW)
        if self.table[_FEASIBILITY_ROW][_CONSTANT] < 0:
            return False
        if _VIOLATION in self.basic:
            # It is zero by now, but it has to leave the basis if it is to stay zero.
            row = self.basic.index(_VIOLATION)
            coefficients = self.table[row][:_CONSTANT]
            column = next(j for j, coefficient in enumerate(coefficients) if coefficient != 0)
            self._pivot(row, column)
        return True

    def optimise(self, objective_row: int, barred: int | None = None) -> bool:
        """Pivot to the objective's optimum; False if it is unbounded. `barred` never enters."""
        while True:
            column = self._entering_column(objective_row, barred)
            if column is None:
                return True
            row = self._leaving_row(column)
            if row is None:
                return False
            self._pivot(row, column)

    def value(self, variable: int) -> Fraction:
        """The variable's value in the current basic solution."""
        if variable not in self.basic:
            return Fraction(0)
        return self.table[self.basic.index(variable)][_CONSTANT]

    def multipliers(self, objective_row: int) -> list[Fraction]:
        """The dual value of each constraint, which is the reduced cost of its slack variable."""
        reduced_costs = dict(zip(self.nonbasic, self.table[objective_row]))
        return [reduced_costs.get(slack, Fraction(0)) for slack in self.slacks]

    def _entering_column(self, objective_row: int, barred: int | None) -> int | None:
        """The column of the lowest-numbered variable that improves the objective, if any does."""
        improving = [
            variable
            for variable, cost in zip(self.nonbasic, self.table[objective_row])
            if cost < 0 and variable != barred
        ]
        if not improving:
            return None
        return self.nonbasic.index(min(improving))

    def _leaving_row(self, column: int) -> int | None:
        """The row that first stops the column's variable from growing, if any does.

        A tie goes to the lowest-numbered basic variable.
        """
        candidates = []
        for variable, entries in zip(self.basic, self.table):
            if entries[column] > 0:
                ratio = entries[_CONSTANT] / entries[column]
                candidates.append((ratio, variable))
        if not candidates:
            return None
        _, leaving = min(candidates)
        return self.basic.index(leaving)

    def _pivot(self, row: int, column: int) -> None:
        """Exchange the row's basic variable with the column's nonbasic one."""
        pivot = self.table[row][column]
        # The column passes to the leaving variable, which has a 1 in this row and 0 in the others.
        self.table[row][column] = Fraction(1)
        pivot_row = [entry / pivot for entry in self.table[row]]
        self.table[row] = pivot_row
        for other_row, entries in enumerate(self.table):
            factor = entries[column]
            if other_row == row or not factor:
                continue
            entries[column] = Fraction(0)
            for j, pivot_entry in enumerate(pivot_row):
                if pivot_entry:
                    entries[j] -= factor * pivot_entry
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]
