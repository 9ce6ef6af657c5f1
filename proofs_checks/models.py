"""Local affine models. A stated model is accepted only if its error bounds enclose what is derived here."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from .constants import Constants, apply
from .expressions import evaluate
from .intervals import Interval, point, root
from .polytopes import Vector, dot
from .reading import Ints, Rejected, fields, integers, items, positive, require, show

MAX_SAMPLES = 512
_PARTS = {"den", "point", "f", "df", "B", "dB"}


@dataclass(frozen=True, eq=False)
class Errors:
    """Bounds on the error of each entry of f, A and B. A model of order 0 has no A."""

    order: int
    f: Vector
    A: Vector
    B: Vector


@dataclass(frozen=True, eq=False)
class Model:
    """Estimates of f(p), grad f(p) and g(p), in units of 1/den; matrices row after row."""

    den: int
    point: Ints
    f: Ints
    A: Ints
    B: Ints
    errors: Errors
    sampled: bool


@lru_cache(maxsize=1024)  # models with equal errors share one object, and so share the bounds computed from it
def _errors(order: int, den: int, *parts: Ints) -> Errors:
    return Errors(order, *(tuple(Fraction(x, den) for x in part) for part in parts))


def read_model(record: Any, constants: Constants) -> Model:
    n, m = constants.n, constants.m
    order, sampled = (int(type(record) is dict and key in record) for key in ("A", "samples"))
    fields(record, _PARTS.union(["A", "dA"] * order, ["samples", "weights"] * sampled))
    den, where, sizes = positive(record["den"]), integers(record["point"], n), {"f": n, "A": n * n, "B": n * m}
    values = {key: integers(record.get(key, [0] * size), size) for key, size in sizes.items()}
    errors = {key: integers(record.get("d" + key, [0] * size), size) for key, size in sizes.items()}
    p = tuple(Fraction(x, den) for x in where)
    require(all(dot(a, p) <= b for a, b in constants.walls), "model-point", "the model's point is outside the domain")
    truth = _from_samples(record, constants, p, order) if sampled else _from_equations(constants, p)
    for key in "fAB" if order else "fB":
        for entry, (value, error, (lo, hi)) in enumerate(zip(values[key], errors[key], truth[key])):
            if (value - error) * lo.denominator > lo.numerator * den or (
                value + error
            ) * hi.denominator < hi.numerator * den:
                stated = f"{show(Fraction(value, den))} ± {show(Fraction(error, den))}"
                raise Rejected(
                    "model", f"entry {entry} of {key} is stated as {stated}, but lies in [{show(lo)}, {show(hi)}]"
                )
    return Model(den, where, *values.values(), _errors(order, den, *errors.values()), bool(sampled))


def _from_equations(constants: Constants, p: Vector) -> dict[str, list[Interval]]:
    require(constants.equations, "model", "a model without samples needs the plant's equations")
    box, seen = [point(x) for x in (*p, *[0] * constants.m)], dict[int, Interval]()
    return {key: [evaluate(tree, box, seen) for tree in trees] for key, trees in constants.equations.items()}


def sample_error(constants: Constants, order: int, offset: Vector, move: Vector, u: Vector, T: Fraction) -> Vector:
    """A bound η on each entry of move/T - f(p) - grad f(p)·offset - g(p)u; order 0 leaves out the middle term.

    `move` is the measured displacement under the input u in time T, and `offset` its midpoint less p.
    """
    n, noise, disturbance, gain = constants.n, constants.noise, constants.disturbance, constants.slope("lipschitz_g")

    def stray(order: int, reach: Sequence[Fraction], radius: Fraction) -> tuple[Fraction, list[Fraction]]:
        ball, box = constants.drift_remainder(order, reach, radius)
        by_gain = apply(gain.change(reach), [abs(x) for x in u])
        return disturbance + ball + gain.norm * radius * root(dot(u, u)), [a + b for a, b in zip(box, by_gain)]

    def wobble(distance: Fraction) -> Fraction:  # how far the velocity is from its value at the true midpoint
        ball, box = stray(0, [distance] * n, distance)
        return ball + sum(box)

    wander = constants.speed() * T / 2  # how far the path is from the true midpoint
    wander = min(wander, root(dot(move, move)) / 2 + noise + T * wobble(wander) / 2)
    ball, box = stray(order, [abs(x) + wander + noise for x in offset], root(dot(offset, offset)) + wander + noise)
    bend = order * (T * wobble(wander) / 4 + noise)  # how far the path's mean is from the measured midpoint
    bend_ball, bend_box = constants.drift_remainder(0, [bend] * n, bend)
    return tuple(ball + a + bend_ball + b + 2 * noise / T for a, b in zip(box, bend_box))


def _from_samples(record: Any, constants: Constants, p: Vector, order: int) -> dict[str, list[Interval]]:
    """With V = (WΦ)⁻¹W a left inverse of the regressors Φ, the parameters lie within |V|η of V times the rates."""
    n, m, regressors, rates, bounds = constants.n, constants.m, [], [], []
    require(len(items(record["samples"])) <= MAX_SAMPLES, "limit", f"a model has over {MAX_SAMPLES} samples")
    for sample in record["samples"]:
        *numbers, T = (Fraction(x, record["den"]) for x in integers(sample, 2 * n + m + 1))
        x, u, after = numbers[:n], tuple(numbers[n : n + m]), numbers[n + m :]
        require(T > 0, "sample", "a sample's duration is not positive")
        require(
            all(dot(a, u) <= b for a, b in constants.problem.inputs.outer.rows()), "sample", "an inadmissible input"
        )
        offset, move = tuple((a + b) / 2 - c for a, b, c in zip(x, after, p)), tuple(b - a for a, b in zip(x, after))
        regressors.append((Fraction(1), *u, *offset * order))
        rates.append([step / T for step in move])
        bounds.append(sample_error(constants, order, offset, move, u, T))
    weights = [integers(row, len(rates)) for row in items(record["weights"], 1 + m + n * order)]
    inverse = _solve([[dot(row, column) for column in zip(*regressors)] + list(map(Fraction, row)) for row in weights])
    found = []
    for rate, bound in zip(zip(*rates), zip(*bounds)):
        estimates = [(dot(row, rate), dot(map(abs, row), bound)) for row in inverse]
        found.append([Interval(value - error, value + error) for value, error in estimates])
    return {
        key: [x for row in found for x in row[part]]
        for key, part in zip("fBA", (slice(1), slice(1, m + 1), slice(m + 1, None)))
    }


def _solve(rows: list[list[Fraction]]) -> list[list[Fraction]]:
    """Gauss-Jordan elimination: from [M | R] with M square, M⁻¹R."""
    require(len(rows[0]) >= 2 * len(rows), "sample", "there are fewer samples than unknowns")
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        require(rows[k][k], "sample", "the weights do not invert the regressors")
        pivot = [x / rows[k][k] for x in rows[k]]
        rows = [pivot if i == k else [x - row[k] * y for x, y in zip(row, pivot)] for i, row in enumerate(rows)]
    return [row[len(rows) :] for row in rows]
