"""Obligations: bounds on direction·dx/dt at the vertices of a face, as functions of the input there.

The bounds are derived in fractions and then held as integers, so that checking an input is one integer dot product.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from math import ceil, lcm
from operator import sub
from typing import Any, NamedTuple

from .constants import Constants, apply
from .expressions import ZERO
from .intervals import GRID, root
from .models import Errors, Model
from .polytopes import Region, Vector, dot
from .reading import Ints, integers, require, show

SUM_SHARE = Fraction(29, 70)  # at least sqrt(2) - 1, so that ‖u‖ <= SUM_SHARE·Σ|u_j| + (1 - SUM_SHARE)·max|u_j|


class Obligation(NamedTuple):
    """In units of 1/scale, direction·dx/dt at vertex face[i] is nominal[i] + gain·u, give or take an error.

    The error is at most error[i] + robust·(|u|, max|u|), and at most error[i] + expanded·|u|.
    """

    face: Ints
    scale: int
    nominal: list[int]
    gain: Ints
    error: Ints
    robust: Ints
    expanded: Ints


class Bounds:
    """The obligations on one region, with f from one model and g from another. `eps` selects the paper's bounds."""

    def __init__(self, constants: Constants, region: Region, drift: Model, gain: Model, eps: Any = None) -> None:
        self.constants, self.region, self.drift, self.gain = constants, region, drift, gain
        self.den = lcm(region.den, drift.den, gain.den)
        self.scale = self.den**2 * constants.den * 2 * SUM_SHARE.denominator
        self._drift_offsets = self._offsets(drift)
        self._gain_offsets = self._drift_offsets if gain is drift else self._offsets(gain)
        self._eps = self._read_eps(eps) if constants.problem.paper else None
        self._found: dict[tuple[Ints, Ints], Obligation] = {}

    def _offsets(self, model: Model) -> tuple[Ints, ...]:
        p, factor = [x * (self.den // model.den) for x in model.point], self.den // self.region.den
        return tuple(tuple(map(sub, map(factor.__mul__, vertex), p)) for vertex in self.region.vertices)

    def obligation(self, direction: Ints, face: Ints) -> Obligation:
        if found := self._found.get((direction, face)):
            return found
        constant, slopes, gain = _project(self.drift, self.gain, direction, self.den, self.scale)
        offsets = self._drift_offsets
        if self._eps:
            errors = self._paper_errors(direction, face, *self._eps)
        else:
            models = self.drift.errors, offsets, self.gain.errors, self._gain_offsets
            errors = _plant_errors(self.constants, *models, direction, face, self.den, self.scale)
        nominal = [constant + dot(slopes, offsets[j]) for j in face]
        return self._found.setdefault((direction, face), Obligation(face, self.scale, nominal, gain, *errors))

    def _read_eps(self, stated: Any) -> Vector:
        eps = tuple(Fraction(x, GRID) for x in integers(stated, 3))
        columns = list(zip(*self.region.vertices))
        if not all(min(axis) <= 0 <= max(axis) for axis in zip(*self._drift_offsets)):
            centre = tuple(Fraction(sum(axis), len(axis) * self.region.den) for axis in columns)
            for name, given, least in zip("ABc", eps, deviations(self.constants, self.drift, centre)):
                require(given >= least, "epsilon", f"ε_{name} is stated as {show(given)}, below {show(least)}")
        require(min(eps) >= 0, "epsilon", "an ε is negative")
        return eps

    def _paper_errors(self, direction: Ints, face: Ints, *eps: Fraction) -> tuple[Ints, Ints, Ints]:
        """Propositions 2 and 3: ‖n‖(ε_A‖v‖ + ε_B Σ|u_j| + ε_c), and the disturbance."""
        length, region = root(dot(direction, direction)), self.region
        sizes = [root(Fraction(dot(region.vertices[j], region.vertices[j]), region.den**2)) for j in face]
        errors = [length * (eps[0] * size + eps[2] + self.constants.disturbance) for size in sizes]
        per_input = _up([length * eps[1]] * self.constants.m, self.scale)
        return _up(errors, self.scale), (*per_input, 0), per_input


def deviations(constants: Constants, model: Model, centre: Vector) -> Vector:
    """Proposition 1 between the model's point and the centre, plus the model's own errors: ε_A, ε_B, ε_c."""
    p, errors = [Fraction(x, model.den) for x in model.point], model.errors
    distance, curvature = _norm(list(map(sub, centre, p))), constants.slope("lipschitz_df").overall()
    own = _norm(errors.A) if errors.order else constants.slope("lipschitz_f").overall()
    return (
        own + curvature * distance,
        _norm(errors.B) + constants.slope("lipschitz_g").overall() * distance,
        _norm(errors.f) + own * _norm(p) + curvature * distance * (distance / 2 + _norm(centre)),
    )


def _norm(vector: Sequence[Fraction]) -> Fraction:
    return root(dot(vector, vector))


def _up(values: Iterable[Fraction], scale: int) -> Ints:
    return tuple(ceil(value * scale) for value in values)


def _weigh(weights: Sequence[Any], matrix: Sequence[Any]) -> list[Any]:
    """A row vector times a matrix that is stored row after row."""
    columns = len(matrix) // len(weights)
    return [dot(weights, matrix[j::columns]) for j in range(columns)]


@lru_cache(maxsize=1 << 14)
def _project(drift: Model, gain: Model, direction: Ints, den: int, scale: int) -> tuple[int, Ints, Ints]:
    """direction·f, direction·A (per 1/den of offset) and direction·B, exactly, in units of 1/scale."""
    slopes = tuple(x * (scale // (drift.den * den)) for x in _weigh(direction, drift.A))
    gains = tuple(x * (scale // gain.den) for x in _weigh(direction, gain.B))
    return dot(direction, drift.f) * (scale // drift.den), slopes, gains


@lru_cache(maxsize=1 << 14)
def drift_error(constants: Constants, errors: Errors, offset: Ints, den: int) -> tuple[Fraction, list[Fraction]]:
    """The error of the model's drift at p + offset/den, with the disturbance: a norm bound plus a bound per entry."""
    reach = [Fraction(abs(x), den) for x in offset]
    ball, box = constants.drift_remainder(errors.order, reach, _norm(reach))
    return constants.disturbance + ball, [sum(terms, ZERO) for terms in zip(box, errors.f, apply(errors.A, reach))]


@lru_cache(maxsize=1 << 14)  # on a lattice the same offsets recur in cell after cell
def _plant_errors(
    constants: Constants,
    drift: Errors,
    drift_offsets: tuple[Ints, ...],
    gain: Errors,
    gain_offsets: tuple[Ints, ...],
    direction: Ints,
    face: Ints,
    den: int,
    scale: int,
) -> tuple[Ints, Ints, Ints]:
    """The change of g is bounded over the whole face, not per vertex: only then is the bound convex."""
    length, weights, slope = root(dot(direction, direction)), list(map(abs, direction)), constants.slope("lipschitz_g")
    at_vertices = (drift_error(constants, drift, drift_offsets[j], den) for j in face)
    errors = [length * ball + dot(weights, box) for ball, box in at_vertices]
    offsets = [gain_offsets[j] for j in face]
    reach = [Fraction(max(map(abs, axis)), den) for axis in zip(*offsets)]
    per_input = _weigh(weights, [a + b for a, b in zip(gain.B, slope.change(reach))])
    per_norm = length * slope.norm * root(Fraction(max(dot(d, d) for d in offsets), den**2))
    robust = [*(x + SUM_SHARE * per_norm for x in per_input), (1 - SUM_SHARE) * per_norm]
    return _up(errors, scale), _up(robust, scale), _up((x + per_norm for x in per_input), scale)
