"""The error of an obligation: how far direction·dx/dt can be from its nominal value on a face.

certificate.md gives the formulas, and soundness.md, section 2, proves them. They are worked out in
fractions, and then rounded up to integers.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import GRID, Integers, Vector, absolute, combine_rows, dot, norm
from ..geometry.polytopes import Face, Region
from ..reading.models import Local, Model, Terms
from ..rejection import Rejected
from .constants import ZERO, Constants

SUM_SHARE = Fraction(29, 70)
"""At least √2 - 1, so that ‖u‖ <= SUM_SHARE·Σ|u_j| + (1 - SUM_SHARE)·max|u_j|."""


class SignedError(NamedTuple):
    """At a vertex, the term is its fixed part plus factors·(|u_1|, …, |u_m|, max|u_j|)."""

    fixed: Sequence[tuple[int, int]]  # each vertex of the face, with its part
    factors: Integers


class ErrorBound(NamedTuple):
    """The error as the robust conditions add it, and as the expanded ones subtract it."""

    added: SignedError
    subtracted: SignedError


def _rounded_up(
    fixed: Mapping[int, Fraction], per_input: Sequence[Fraction], per_norm: Fraction, scale: int
) -> ErrorBound:
    """The error fixed[v] + per_input·|u| + per_norm·‖u‖, in whole units of 1/scale."""
    whole = [(vertex, ceil(error * scale)) for vertex, error in fixed.items()]
    factors = [ceil((factor + SUM_SHARE * per_norm) * scale) for factor in per_input]
    peak_factor = ceil((1 - SUM_SHARE) * per_norm * scale)
    added = SignedError(whole, (*factors, peak_factor))

    # A refutation goes orthant by orthant, where ‖u‖ <= Σ|u_j| is linear.
    factors = [-ceil((factor + per_norm) * scale) for factor in per_input]
    subtracted = SignedError([(vertex, -error) for vertex, error in whole], (*factors, 0))
    return ErrorBound(added, subtracted)


class ModelView(NamedTuple):
    """All that the errors on a region need of a model. Its values and its place do not matter."""

    order: int
    denominator: int  # of its errors
    errors: Terms
    offsets: tuple[Integers, ...]  # each vertex less the model's point
    local: Local | None


class PlantErrors:
    """The errors of `plant` bounds on one region, with f from one model and g from another."""

    def __init__(
        self, constants: Constants, drift: ModelView, gain: ModelView, denominator: int, scale: int
    ) -> None:
        """The offsets are over the denominator, and the errors will be over the scale."""
        self._drift_constants = constants.within(drift.local)
        self._gain_constants = constants.within(gain.local)
        self._drift = drift
        self._gain = gain
        self._denominator = denominator
        self._scale = scale

    def on(self, face: Face) -> ErrorBound:
        """The error of direction·dx/dt at the vertices of the face."""
        per_input, per_norm = self._of_gain(face)
        return _rounded_up(self._of_drift(face), per_input, per_norm, self._scale)

    def _reach(self, offsets: Sequence[Integers]) -> Vector:
        """The largest size of each coordinate. Taking each vertex's own would not be convex."""
        return tuple([Fraction(max(map(abs, axis)), self._denominator) for axis in zip(*offsets)])

    def _of_drift(self, face: Face) -> dict[int, Fraction]:
        """‖a‖·(w + L_df·‖d‖²/2) + Σ_i |a_i|·(w_i + df_i + Σ_k dA_ik·|d_k| + Σ H_ikl·D_k·D_l/2)."""
        model = self._drift
        constants = self._drift_constants
        length = norm(face.direction)
        weights = absolute(face.direction)
        reach = self._reach([model.offsets[vertex] for vertex in face.vertices])
        by_table = dot(weights, constants.drift_error_by_entry(model.order, reach))
        of_value = Fraction(dot(weights, model.errors.drift), model.denominator)
        of_disturbance = dot(weights, constants.problem.disturbance.per_axis)
        slope_errors = combine_rows(weights, model.errors.jacobian)

        errors = {}
        for vertex in face.vertices:
            offset = model.offsets[vertex]
            units = model.denominator * self._denominator
            of_slope = Fraction(dot(slope_errors, absolute(offset)), units)
            distance = norm(offset, self._denominator)
            by_norm = length * constants.drift_error_in_norm(model.order, distance)
            errors[vertex] = by_norm + of_value + of_slope + by_table + of_disturbance
        return errors

    def _of_gain(self, face: Face) -> tuple[list[Fraction], Fraction]:
        """Σ_i |a_i|·(dB_ij + Σ_k G_ijk·R_k) for each |u_j|, and ‖a‖·L_g·R for ‖u‖."""
        model = self._gain
        constants = self._gain_constants
        weights = absolute(face.direction)
        offsets = [model.offsets[vertex] for vertex in face.vertices]
        of_value = combine_rows(weights, model.errors.gain)
        by_table = combine_rows(weights, constants.gain_change(self._reach(offsets)))
        per_input = [Fraction(own, model.denominator) + x for own, x in zip(of_value, by_table)]

        furthest = max(offsets, key=lambda offset: dot(offset, offset))
        radius = norm(furthest, self._denominator)
        return per_input, norm(face.direction) * constants.in_norm("lipschitz_g") * radius


def epsilon(
    stated: Integers, model: Model, view: ModelView, region: Region, unit: int, constants: Constants
) -> Vector:
    """The paper's ε reach from the model to the region's centre (soundness.md, section 5).

    With x₂ that centre and r its distance from the model's point p:

        ε_A >= δ_A + L_df·r    ε_B >= δ_B + L_g·r    ε_c >= δ_f + δ_A·‖p‖ + L_df·r·(r/2 + ‖x₂‖)

    If p lies in the region's box, each need only be 0. The view's offsets are over `unit`.
    """
    least = (ZERO, ZERO, ZERO)
    offsets_by_axis = list(zip(*view.offsets))
    if not all(min(offsets) <= 0 <= max(offsets) for offsets in offsets_by_axis):
        count = len(region.vertices)
        r = norm([sum(offsets) for offsets in offsets_by_axis], unit * count)
        centre = norm([sum(axis) for axis in zip(*region.vertices)], region.denominator * count)
        errors = model.errors
        delta_f = norm(errors.drift, model.denominator)
        delta_B = norm([x for row in errors.gain for x in row], model.denominator)
        if model.order == 0:
            delta_A = constants.overall("lipschitz_f")
        else:
            delta_A = norm([x for row in errors.jacobian for x in row], model.denominator)
        slope_change = constants.overall("lipschitz_df") * r
        offset_error = delta_f + delta_A * norm(model.point, model.denominator)
        least = (
            delta_A + slope_change,
            delta_B + constants.overall("lipschitz_g") * r,
            offset_error + slope_change * (r / 2 + centre),
        )

    epsilons = tuple(Fraction(units, GRID) for units in stated)
    for name, given, bound in zip("ABc", epsilons, least):
        if given < bound:
            sizes = f"{rounded_up(given)}, below {rounded_up(bound)}"
            raise Rejected("epsilon", f"eps_{name} is stated as {sizes}")
    return epsilons


class PaperErrors:
    """The errors of `paper` bounds on one region."""

    def __init__(self, constants: Constants, epsilons: Vector, region: Region, scale: int) -> None:
        self._constants = constants
        self._epsilons = epsilons
        self._region = region
        self._scale = scale

    def on(self, face: Face) -> ErrorBound:
        """‖a‖·(w + ε_A·‖v‖ + ε_B·Σ|u_j| + ε_c), as in Propositions 2 and 3."""
        epsilon_A, epsilon_B, epsilon_c = self._epsilons
        length = norm(face.direction)
        errors = {}
        for vertex in face.vertices:
            size = norm(self._region.vertices[vertex], self._region.denominator)
            errors[vertex] = length * (self._constants.disturbance + epsilon_A * size + epsilon_c)
        per_input = [length * epsilon_B] * self._constants.problem.input_count
        return _rounded_up(errors, per_input, ZERO, self._scale)
