"""What is known of the plant: constants that hold everywhere, and local affine models with bounds on their errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any

from .expressions import ZERO, Tree, derivative, evaluate
from .intervals import Interval, point
from .polytopes import dot, norm
from .problem import CONSTANTS, Problem
from .reading import Ints, Record, Rejected, Vector, fields, integers, items, positive, rationals, require, show

MAX_BISECTIONS, MAX_SAMPLES = 16, 512
Numbers = Sequence[Fraction]


class Constants:
    """Each is stated by the user, or proved here from the equations. Matrices are stored row after row."""

    def __init__(self, problem: Problem, derived: Any, resolution: Fraction) -> None:
        require(resolution >= 0, "constant", "the resolution is negative")
        self.problem, self.known, n, inputs = problem, dict(problem.stated), problem.n, range(problem.m)
        self.disturbance, self.noise = problem.stated["disturbance"], problem.stated["noise"] + resolution
        self.walls = [row for i, row in enumerate(problem.domain.outer.rows) if i // 2 not in problem.periodic]
        gain = [derivative(rate, n + j) for rate in problem.dynamics for j in inputs]
        require(all(derivative(g, n + j) == 0 for g in gain for j in inputs), "problem", "not affine in the input")
        jacobian = [derivative(f, k) for f in problem.drift for k in range(n)]
        self.equations = {"f": problem.drift, "A": jacobian, "B": gain}
        for name, table in fields(derived, set(), {*CONSTANTS} - self.known.keys() if gain else set()).items():
            entries = dict(zip(CONSTANTS, (jacobian, gain, problem.drift))).get(name)  # max_speed bounds the rates
            trees = [[derivative(e, k) for e in entries] for k in range(n)] if entries else [problem.dynamics]
            self.known[name] = [rationals(row, len(trees[0])) for row in items(table, len(trees))]
            for tree, bound in zip(sum(trees, []), sum(self.known[name], ())):
                self._prove(name, tree, bound)
        for rate in problem.dynamics if derived else ():  # a bounded derivative says nothing where f is undefined
            self._prove("the dynamics", rate, Fraction(10**100))
        tables = [value if type(value) is list else [[value]] for value in self.known.values()]
        self.den = lcm(*(x.denominator for table in tables for row in table for x in row))

    def _prove(self, name: str, tree: Tree, bound: Fraction) -> None:
        """|tree| <= bound for all states and inputs, by halving the axes that the tree depends on, in turn."""
        domain, inputs = self.problem.domain.outer, self.problem.inputs.outer
        pending = [(0, [Interval(*ends) for ends in domain.ends + inputs.ends])]
        axes = [k for k in range(self.problem.n + self.problem.m) if derivative(tree, k) != 0]
        while pending:
            depth, box = pending.pop()
            try:
                if all(sum(min(a * x.lo, a * x.hi) for a, x in zip(normal, box)) <= b for normal, b in domain.cuts):
                    size = max(map(abs, evaluate(tree, box, {})))
                    require(size <= bound, "constant", f"{name}: an entry may reach {show(size)}, above {show(bound)}")
            except Rejected:
                if depth == MAX_BISECTIONS or not axes:
                    raise
                lo, hi = box[k := axes[depth % len(axes)]]
                halves = Interval(lo, (lo + hi) / 2), Interval((lo + hi) / 2, hi)
                pending += [(depth + 1, [*box[:k], half, *box[k + 1 :]]) for half in halves]

    def _get(self, name: str) -> Any:
        require(name in self.known, "constant", f"{name} is needed, but is neither stated nor derived")
        return self.known[name]

    def overall(self, name: str) -> Fraction:
        """The constant as one bound on a norm."""
        return norm([x for row in bound for x in row]) if type(bound := self._get(name)) is list else Fraction(bound)

    def speed(self) -> Fraction:
        return self.overall("max_speed") + self.disturbance

    def slope(self, name: str) -> Fraction:
        """The constant if it is a number, which bounds a change in norm; 0 if it is a table."""
        return ZERO if type(bound := self._get(name)) is list else bound

    def change(self, name: str, entries: int, reach: Numbers) -> list[Fraction]:
        """By a table, how much each entry of grad f, g or f changes if axis k moves by reach[k]; 0 for a number."""
        table = zip(*bound) if type(bound := self._get(name)) is list else [()] * entries
        return [sum((a * x for a, x in zip(slopes, reach) if a), ZERO) for slopes in table]

    def drift_ball(self, order: int, r: Fraction) -> Fraction:
        """The disturbance, plus the norm of f less its expansion: w + L_f·r for order 0, w + L_df·r²/2 for order 1."""
        return self.disturbance + (self.slope("lipschitz_df") * r * r / 2 if order else self.slope("lipschitz_f") * r)

    def drift_box(self, order: int, reach: Numbers) -> list[Fraction]:
        """The same remainder for each entry, where the constant is a table."""
        change = self.change("lipschitz_df" if order else "lipschitz_f", len(reach) ** (1 + order), reach)
        return [x / 2 for x in apply(change, reach)] if order else change

    def sample_error(self, order: int, offset: Numbers, move: Numbers, u: Numbers, T: Fraction) -> list[Fraction]:
        """A bound η on each entry of move/T - f(p) - grad f(p)·offset - g(p)u; order 0 leaves out the middle term.

        `move` is the measured displacement under the input u in time T, and `offset` its midpoint less p.
        """
        n, noise = self.problem.n, self.noise

        def stray(order: int, centre: Numbers, distance: Fraction) -> tuple[Fraction, list[Fraction]]:
            """The error of the expansion of dx/dt within `distance` of p + centre: in norm, plus for each entry."""
            reach, radius = [abs(x) + distance for x in centre], norm(centre) + distance
            of_gain = apply(self.change("lipschitz_g", n * len(u), reach), list(map(abs, u)))
            ball = self.drift_ball(order, radius) + self.slope("lipschitz_g") * radius * norm(u)
            return ball, [a + b for a, b in zip(self.drift_box(order, reach), of_gain)]

        def wobble(distance: Fraction) -> Fraction:  # how far dx/dt is from its value at the true midpoint
            ball, box = stray(0, [ZERO] * n, distance)
            return ball + sum(box)

        wander = self.speed() * T / 2  # how far the path is from the true midpoint
        wander = min(wander, norm(move) / 2 + noise + T * wobble(wander) / 2)
        bend = order * (T * wobble(wander) / 4 + noise)  # how far the path's mean is from the measured midpoint
        ball, box = stray(order, offset, wander + noise)
        ball += self.slope("lipschitz_f") * bend + 2 * noise / T
        return [ball + a + b for a, b in zip(box, self.drift_box(0, [bend] * n))]


@dataclass(frozen=True, eq=False)
class Model:
    """Estimates of f(p), grad f(p) and g(p) in units of 1/den, by the keys "f", "A" and "B"."""

    den: int
    point: Ints
    values: dict[str, Ints]
    errors: tuple[int, int, Ints, Ints, Ints]  # the order, den, and bounds on the error of each entry of f, A and B
    sampled: bool


def read_model(record: Any, constants: Constants) -> Model:
    """A stated model is accepted only if its error bounds enclose what is derived here."""
    order, sampled = (type(record) is dict and key in record for key in ("A", "samples"))
    fields(record, {"den", "point", "f", "df", "B", "dB", *["A", "dA"] * order, *["samples", "weights"] * sampled})
    n, m, den = constants.problem.n, constants.problem.m, positive(record["den"])
    p, sizes = [Fraction(x, den) for x in integers(record["point"], n)], {"f": n, "A": n * n, "B": n * m}
    values = {key: integers(record.get(key, [0] * size), size) for key, size in sizes.items()}
    errors = {key: integers(record.get("d" + key, [0] * size), size) for key, size in sizes.items()}
    require(all(dot(a, p) <= b for a, b in constants.walls), "model-point", "the model's point is outside the domain")
    require(sampled or constants.equations["f"], "model", "a model without samples needs the plant's equations")
    truth = _from_samples(record, constants, p, order) if sampled else {}
    box, seen = [Interval(x, x) for x in p + [ZERO] * m], dict[int, Interval]()
    for key in "fAB" if order else "fB":
        found = truth.get(key) or [evaluate(tree, box, seen) for tree in constants.equations[key]]
        for value, error, (lo, hi) in zip(values[key], errors[key], found):
            if value - error > lo * den or value + error < hi * den:
                stated = f"{show(value, den)} ± {show(error, den)}"
                raise Rejected("model", f"an entry of {key} is stated as {stated}, but may be {show(lo)} or {show(hi)}")
    return Model(den, tuple(record["point"]), values, (order, den, errors["f"], errors["A"], errors["B"]), sampled)


def _from_samples(record: Record, constants: Constants, p: Numbers, order: int) -> dict[str, list[Interval]]:
    """With V = (WΦ)⁻¹W, a left inverse of the regressors Φ, the parameters lie within |V|η of V times the rates."""
    n, m, regressors, rates, bounds = constants.problem.n, constants.problem.m, list[Vector](), [], []
    require(1 + m + n * order <= len(items(record["samples"])) <= MAX_SAMPLES, "sample", "too few or too many samples")
    for sample in record["samples"]:
        *numbers, T = (Fraction(x, record["den"]) for x in integers(sample, 2 * n + m + 1))
        x, u, after = numbers[:n], numbers[n : n + m], numbers[n + m :]
        require(T > 0, "sample", "a sample's duration is not positive")
        require(all(dot(a, u) <= b for a, b in constants.problem.inputs.outer.rows), "sample", "an inadmissible input")
        offset, move = [(a + b) / 2 - c for a, b, c in zip(x, after, p)], [b - a for a, b in zip(x, after)]
        require(dot(move, move) <= (constants.speed() * T + 2 * constants.noise) ** 2, "sample", "it exceeds max_speed")
        regressors.append((Fraction(1), *u, *offset * order))
        rates.append([step / T for step in move])
        bounds.append(constants.sample_error(order, offset, move, u, T))
    weights = [integers(row, len(rates)) for row in items(record["weights"], 1 + m + n * order)]
    rows = [[*(dot(row, column) for column in zip(*regressors)), *row] for row in weights]
    for k in range(len(rows)):  # Gauss-Jordan elimination turns [WΦ | W] into [I | V]
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        require(rows[k][k], "sample", "the weights do not invert the regressors")
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [pivot if i == k else [x - row[k] * y for x, y in zip(row, pivot)] for i, row in enumerate(rows)]
    inverse, parts = [row[len(rows) :] for row in rows], {"f": slice(1), "B": slice(1, m + 1), "A": slice(m + 1, None)}
    found = [[point(dot(v, y), dot(map(abs, v), eta)) for v in inverse] for y, eta in zip(zip(*rates), zip(*bounds))]
    return {key: [x for row in found for x in row[part]] for key, part in parts.items()}


def apply(matrix: Sequence[Any], vector: Sequence[Any]) -> list[Any]:
    return [dot(matrix[i : i + len(vector)], vector) for i in range(0, len(matrix), len(vector))]
