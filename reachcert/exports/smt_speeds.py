"""The terms of an obligation in SMT-LIB: how fast the state may move along a direction."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from ..exact import GRID, Array, fractions, norms
from ..models.constants import Constants
from ..models.model import Model, ModelBatch
from ..reach.claims import Epsilons
from ..reach.programs import SUM_SHARE
from .smt_terms import Term, apply, differences, dot, sizes, times, total

_HALF = Fraction(1, 2)


class NormBounds:
    """Rational bounds on Euclidean norms, and the facts by which the solver confirms them."""

    def __init__(self) -> None:
        self.facts: dict[str, None] = {}  # a set that keeps its order

    def bound(self, vectors: Array, origin: Array | None = None) -> Fraction:
        """A number no less than ‖vector - origin‖ for each of the vectors [vector, axis].

        It is the lesser of the norm rounded up and the linear bound that the vertex programs use.
        """
        offsets = vectors if origin is None else vectors - origin
        magnitudes = abs(offsets)
        linear = SUM_SHARE * magnitudes.sum(axis=1) + (1 - SUM_SHARE) * magnitudes.max(axis=1)
        bound = min(norms(offsets).max(), linear.max())
        for vector in vectors:
            entries = list(vector) if origin is None else differences(vector, origin)
            fact = apply("<=", dot(entries, entries), times(bound, bound))
            self.facts[fact] = None
        return Fraction(bound)


class SpeedTerms:
    """An upper bound on direction·dx/dt at the vertices of one face, in three parts.

    At a vertex and under an input, it is `drift` + `drift_error` + `by_input`.
    """

    def __init__(
        self,
        constants: Constants,
        norm_bounds: NormBounds,
        direction: Sequence[int],
        face: Array,
        models: tuple[Model, Model],
        epsilons: Epsilons | None = None,
    ) -> None:
        """`face` is [vertex, axis] in fractions. The two models give f and g, in this order."""
        drift, gain = models
        self._constants = constants
        self._norms = norm_bounds
        self._direction = direction
        self._face = face
        self._epsilons = None if epsilons is None else fractions(epsilons, GRID)
        self._length = norm_bounds.bound(fractions([direction]))
        self._drift = ModelBatch.of([drift], exact=True)
        self._gain = ModelBatch.of([gain], exact=True)
        self._anchors = self._drift.anchors()
        self._curvature = constants.within(drift.local).lipschitz_df
        self._gain_slope = constants.within(gain.local).lipschitz_g

    def worst(self, vertex: Array, u: Array) -> Term:
        """The whole bound."""
        return total([self.drift(vertex), self.drift_error(vertex), self.by_input(u)])

    def drift(self, vertex: Array) -> Term:
        """direction·(f + A·(vertex - p)), where p is the point of the model that gives f."""
        offset = differences(vertex, self._drift.point[0])
        rows = zip(self._drift.f[0], self._drift.A[0])
        return dot(self._direction, [total([f, dot(A, offset)]) for f, A in rows])

    def slopes(self) -> list[Term]:
        """directionᵀ·A."""
        return [dot(self._direction, column) for column in self._drift.A[0].T]

    def drift_error(self, vertex: Array) -> Term:
        """The disturbance, and how far f may lie from the model.

        With the paper's bounds that is ‖direction‖·(disturbance + ε_A·‖vertex‖ + ε_c).
        """
        if self._epsilons is not None:
            epsilon_A, _, epsilon_c = self._epsilons
            of_slope = times(epsilon_A, self._norms.bound(vertex[None]))
            return times(self._length, total([self._constants.disturbance, of_slope, epsilon_c]))

        disturbance = self._constants.disturbance_set
        reach = sizes(differences(vertex, self._drift.point[0]))
        box = []
        for axis, remainder in enumerate(self._remainder_by_entry()):
            of_model = [self._drift.df[0, axis], dot(self._drift.dA[0, axis], reach), remainder]
            box.append(total([*of_model, disturbance.box[axis]]))
        return self._along(total([disturbance.ball, self._remainder_in_norm(vertex, reach)]), box)

    def by_input(self, u: Array) -> Term:
        """direction·B·u, and how far g may take the speed above that. An anchor comes off u."""
        if self._anchors is not None:
            u = u - self._anchors[0]
        steering = dot(self._direction, [dot(row, u) for row in self._gain.B[0]])
        if self._epsilons is None:
            return total([steering, self._gain_error(u)])
        _, epsilon_B, _ = self._epsilons
        return total([steering, times(self._length, epsilon_B, total(sizes(u)))])

    def _along(self, ball: Term, box: Sequence[Term]) -> Term:
        """‖direction‖·ball + |direction|·box, for an error that lies in a ball plus a box."""
        return total([times(self._length, ball), dot(map(abs, self._direction), box)])

    def _remainder_in_norm(self, vertex: Array, reach: list[Term]) -> Term:
        """L_df/2·‖reach‖² for a model of order 1, and L_f·‖reach‖ for one of order 0.

        `reach` is |vertex - p|.
        """
        if self._drift.order[0]:
            return times(_HALF, self._curvature.norm, dot(reach, reach))
        distance = self._norms.bound(vertex[None], self._drift.point[0])
        return times(self._constants.lipschitz_f.norm, distance)

    def _remainder_by_entry(self) -> list[Term]:
        """The same for constants that are given per axis, with the greatest reach on the face."""
        widest = abs(self._face - self._drift.point[0]).max(axis=0)
        axes = range(len(widest))
        if not self._drift.order[0]:
            return [dot(self._constants.lipschitz_f.table[axis, 0], widest) for axis in axes]
        remainders = []
        for hessian in self._curvature.table:
            pairs = product(axes, repeat=2)
            terms = [times(_HALF, hessian[k, j], widest[k], widest[j]) for k, j in pairs]
            remainders.append(total(terms))
        return remainders

    def _gain_error(self, u: Array) -> Term:
        """How far g(x)·u may lie from B·u, for any x on the face and the model's point p.

        The ball is L_g·max‖x - p‖·‖u‖. The box is (δB + L_g·max|x - p|)·|u|, with L_g per axis.
        """
        point = self._gain.point[0]
        radius = self._norms.bound(self._face, point)
        ball = times(self._gain_slope.norm, radius, self._norms.bound(u[None]))

        widest = abs(self._face - point).max(axis=0)
        box = []
        for own_errors, slopes in zip(self._gain.dB[0], self._gain_slope.table):
            per_input = []
            for own_error, per_axis in zip(own_errors, slopes):
                per_input.append(total([own_error, dot(per_axis, widest)]))
            box.append(dot(per_input, sizes(u)))
        return self._along(ball, box)
