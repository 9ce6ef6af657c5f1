"""What is known of the plant everywhere: constants that the user stated, or that are proved here from the equations."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

from .expressions import ZERO, Tree, derivative, evaluate
from .intervals import Interval, root
from .polytopes import Row, Vector, dot
from .problem import CONSTANTS, Problem
from .reading import Rejected, fields, items, rational, rationals, require, show

MAX_BISECTIONS = 16


class Slope(NamedTuple):
    """A Lipschitz bound: on the norm of the change, plus per axis and per entry. One of the two parts is zero."""

    norm: Fraction
    table: list[Vector]  # for each entry, its slope along each axis

    def change(self, reach: Sequence[Fraction]) -> list[Fraction]:
        """By the table, the most that each entry changes when axis k moves by at most reach[k]."""
        return [sum((a * x for a, x in zip(slopes, reach) if a), ZERO) for slopes in self.table]

    def overall(self) -> Fraction:
        return self.norm + root(sum(dot(slopes, slopes) for slopes in self.table))


class Constants:
    def __init__(self, problem: Problem, derived: Any, resolution: Any) -> None:
        self.problem, self.n, self.m = problem, len(problem.states), len(problem.inputs.outer.lower)
        self.disturbance: Fraction = problem.stated["disturbance"]
        self.noise: Fraction = problem.stated["noise"] + rational(resolution)
        require(rational(resolution) >= 0, "constant", "the resolution is negative")
        n, m, states = self.n, self.m, range(self.n)
        self.walls = [row for i, row in enumerate(problem.domain.outer.rows()) if i // 2 not in problem.periodic]
        self.equations: dict[str, list[Tree]] = {}
        trees: dict[str, list[list[Tree]]] = {}
        if problem.dynamics and problem.drift:
            gain = [derivative(rate, n + j) for rate in problem.dynamics for j in range(m)]
            require(
                all(derivative(g, n + j) == 0 for g in gain for j in range(m)), "problem", "not affine in the input"
            )
            jacobian = [derivative(f, k) for f in problem.drift for k in states]
            self.equations = {"f": list(problem.drift), "A": jacobian, "B": gain}
            for name, entries in zip(CONSTANTS, (jacobian, gain, problem.drift)):
                trees[name] = [[derivative(entry, k) for entry in entries] for k in states]
            trees["max_speed"] = [list(problem.dynamics)]
        self._known, self.derived = dict(problem.stated), bool(derived)
        for name, table in fields(derived, set(), trees.keys() - problem.stated.keys()).items():
            self._known[name] = [rationals(row, len(trees[name][0])) for row in items(table, len(trees[name]))]
            for row, bounds in zip(trees[name], self._known[name]):
                for tree, bound in zip(row, bounds):
                    self._prove(name, tree, bound)
        for rate in problem.dynamics if derived and problem.dynamics else ():
            self._prove(
                "the dynamics", rate, Fraction(10**100)
            )  # a bounded derivative says nothing where f is undefined
        entries_of = dict(zip(CONSTANTS, (n * n, n * m, n)))
        self._slopes = {
            name: _slope(self._known[name], n, size) for name, size in entries_of.items() if name in self._known
        }
        exact = [x for norm, table in self._slopes.values() for row in ([norm], *table) for x in row]
        self.den = lcm(*(x.denominator for x in (self.disturbance, *exact)))

    def slope(self, name: str) -> Slope:
        require(name in self._slopes, "constant", f"{name} is needed, but neither stated nor derived")
        return self._slopes[name]

    def speed(self) -> Fraction:
        """A bound on the norm of dx/dt, the disturbance included."""
        require("max_speed" in self._known, "constant", "max_speed is needed, but neither stated nor derived")
        bound = self._known["max_speed"]
        return (bound if isinstance(bound, Fraction) else root(dot(bound[0], bound[0]))) + self.disturbance

    def drift_remainder(
        self, order: int, reach: Sequence[Fraction], radius: Fraction
    ) -> tuple[Fraction, list[Fraction]]:
        """How far f strays from its expansion of that order: by a vector of bounded norm, plus a bound per entry.

        Order 0: L_f r. Order 1: L_df r²/2. The step is at most `radius` long, and at most reach[k] along axis k.
        """
        slope = self.slope("lipschitz_df" if order else "lipschitz_f")
        if not order:
            return slope.norm * radius, slope.change(reach)
        return slope.norm * radius * radius / 2, [x / 2 for x in apply(slope.change(reach), reach)]

    def _prove(self, name: str, tree: Tree, bound: Fraction) -> None:
        """|tree| <= bound for all states and inputs, by halving the axes that the tree depends on, in turn."""
        domain, inputs = self.problem.domain.outer, self.problem.inputs.outer
        axes = [k for k in range(self.n + self.m) if derivative(tree, k) != 0]
        pending = [(0, list(map(Interval, domain.lower + inputs.lower, domain.upper + inputs.upper)))]
        while pending:
            depth, box = pending.pop()
            if any(_excludes(cut, box) for cut in domain.cuts):
                continue
            try:
                value = evaluate(tree, box, {})
                size = max(-value.lo, value.hi)
                require(size <= bound, "constant", f"{name}: an entry may reach {show(size)}, above {show(bound)}")
            except Rejected:
                if depth == MAX_BISECTIONS or not axes:
                    raise
                k = axes[depth % len(axes)]
                lo, hi = box[k]
                for half in Interval(lo, (lo + hi) / 2), Interval((lo + hi) / 2, hi):
                    pending.append((depth + 1, [*box[:k], half, *box[k + 1 :]]))


def apply(matrix: Sequence[Any], vector: Sequence[Any]) -> list[Any]:
    """A matrix, stored row after row, times a vector."""
    return [dot(matrix[i : i + len(vector)], vector) for i in range(0, len(matrix), len(vector))]


def _excludes(cut: Row, box: Sequence[Interval]) -> bool:
    return sum(min(a * x.lo, a * x.hi) for a, x in zip(cut.normal, box)) > cut.offset


def _slope(bound: Any, axes: int, entries: int) -> Slope:
    if isinstance(bound, Fraction):
        return Slope(bound, [(ZERO,) * axes] * entries)
    return Slope(ZERO, list(zip(*bound)))
