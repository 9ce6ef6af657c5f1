"""The certified claims as SMT-LIB, for a second opinion: `unsat` means that all of them hold.

The formulas are written out from the certificate's own numbers, with no arithmetic done here but
taking a model's anchor from an input, and with the true Euclidean norm of the input. A norm appears
as a rational that the solver must confirm, by squaring, to be no smaller. docs/soundness.md derives
the conditions.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, product
from typing import NamedTuple

from ..exact import GRID, Array, Point, fractions, norms
from ..geometry.convex import ConvexSet
from ..models.constants import Constants, Slope
from ..models.model import Model, ModelBatch
from ..reach.claims import Certified, Epsilons
from ..reach.moves import Move
from ..reach.programs import SUM_SHARE
from ..results.stored import PROGRESS, CellExit, Exit, StoredResult
from .smt_terms import DEFINE_SIZE, Term, apply, differences, dot, sizes, times, total

_PREAMBLE = (
    "; Certified claims of a reachcert certificate, given its models and constants. "
    '"unsat" means that every claim holds.',
    "(set-logic QF_NRA)",
    DEFINE_SIZE,
)
_HALF = Fraction(1, 2)


def to_smt2(stored: StoredResult) -> str:
    """A script that names a closed formula for each certified claim, and denies that all hold."""
    lines = list(_PREAMBLE)
    names = []
    for way_out in chain(stored.exits(), stored.certified_steps()):
        if isinstance(way_out.evidence, Certified):
            name = _name(way_out)
            names.append(name)
            lines.append(f"(define-fun {name} () Bool {_formula(stored, way_out)})")
    # `and` needs two operands, however few claims there are.
    lines.append(f"(assert (not (and true true {' '.join(names)})))")
    lines.append("(check-sat)")
    return "\n".join(lines) + "\n"


def _name(way_out: Exit) -> str:
    """The name of a claim's formula, such as cell_3_facet_0, region_3 or step_3."""
    if isinstance(way_out, CellExit):
        return f"cell_{way_out.source}_facet_{way_out.facet}"
    if isinstance(way_out.source, int):
        return f"region_{way_out.source}"
    return way_out.source.replace(" ", "_")


def _formula(stored: StoredResult, way_out: Exit) -> str:
    """The conjunction of all that a certified claim must meet."""
    move = stored.move(way_out)
    formula = _ClaimFormula(stored.constants, move)
    formula.require_admissible_inputs(stored.scenario.input_set.inner)
    for row in move.region.facets:
        if row not in move.exits:
            formula.require_wall(row, *stored.cited(way_out, row))
    formula.require_progress(*stored.cited(way_out, PROGRESS))
    return formula.text()


class _NormBounds:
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


class _FaceObligation(NamedTuple):
    """Asks for the greatest speed along a direction, on one face of a region."""

    direction: Sequence[int]
    face: Array  # its vertices [vertex, axis], in fractions
    drift: ModelBatch  # the one model that gives f
    gain: ModelBatch  # the one model that gives g
    curvature: Slope  # lipschitz_df, or the local table of the model that gives f
    gain_slope: Slope  # lipschitz_g, or the local table of the model that gives g


class _ErrorTerms(NamedTuple):
    """An error of the velocity is at most a vector of norm `ball` plus one within ±`box`."""

    ball: Term
    box: list[Term]  # [axis]


class _ClaimFormula:
    """Collects the conditions of one certified claim."""

    def __init__(self, constants: Constants, move: Move) -> None:
        self._constants = constants
        self._move = move
        self._vertices = fractions(move.region.vertices)  # [vertex, axis]
        inputs = fractions(move.evidence.inputs, move.evidence.denominator)
        self._inputs = inputs.reshape(len(self._vertices), -1)  # [vertex, input]
        self._norms = _NormBounds()
        self._in_local_boxes: dict[str, None] = {}  # a set that keeps its order
        self._conditions: list[str] = []

    def text(self) -> str:
        """The conjunction of the facts about norms and of the conditions required so far."""
        conjuncts = [*self._norms.facts, *self._in_local_boxes, *self._conditions]
        return "(and\n  " + "\n  ".join(conjuncts) + ")"

    def require_admissible_inputs(self, input_set: ConvexSet) -> None:
        """The input of each vertex lies in the set."""
        for u in self._inputs:
            for row in input_set.rows:
                self._conditions.append(apply("<=", dot(row.normal, u), row.offset))

    def require_wall(self, row: int, drift: Model, gain: Model) -> None:
        """At each vertex of the wall on this row, the greatest outward speed is at most zero."""
        region = self._move.region
        for speed in self._worst_speeds(region.rows[row].normal, region.facets[row], drift, gain):
            self._conditions.append(apply("<=", speed, 0))

    def require_progress(self, drift: Model, gain: Model) -> None:
        """At each vertex the least rate of progress is positive, and rate·time >= span.

        The span is the region's width along the direction of progress.
        """
        progress = self._move.progress
        time = self._move.evidence.exact_seconds

        def height(vertex: Point) -> Fraction:
            return sum((x * step for x, step in zip(vertex, progress)), Fraction(0))

        by_height = sorted(self._move.region.vertices, key=height)
        span = apply("-", dot(progress, by_height[-1]), dot(progress, by_height[0]))
        in_time = apply(">=", times("rate", time), span)

        backwards = [-step for step in progress]
        all_vertices = [True] * len(self._vertices)
        for speed in self._worst_speeds(backwards, all_vertices, drift, gain):
            rate = apply("-", speed)
            self._conditions.append(f"(let ((rate {rate})) (and (> rate 0.0) {in_time}))")

    def _worst_speeds(
        self, direction: Sequence[int], on_face: list[bool], drift: Model, gain: Model
    ) -> Iterator[Term]:
        """For each vertex of a face, an upper bound on direction·dx/dt under its input."""
        obligation = _FaceObligation(
            direction=direction,
            face=self._vertices[on_face],
            drift=ModelBatch.of([drift], exact=True),
            gain=ModelBatch.of([gain], exact=True),
            curvature=self._constants.within(drift.local).lipschitz_df,
            gain_slope=self._constants.within(gain.local).lipschitz_g,
        )
        self._require_in_local_box(drift)
        self._require_in_local_box(gain)
        epsilons = self._move.evidence.epsilons
        for vertex, u in zip(obligation.face, self._inputs[on_face]):
            if drift.local is not None and drift.local.anchor is not None:
                u = u - fractions(drift.local.anchor)
            nominal = dot(direction, _nominal_velocity(obligation, vertex, u))
            if epsilons is None:
                error = self._plant_error(obligation, vertex, u)
            else:
                error = self._paper_error(direction, epsilons, vertex, u)
            yield total([nominal, error])

    def _require_in_local_box(self, model: Model) -> None:
        """If the model has local constants, their box holds its point and the region."""
        if model.local is None:
            return
        points = [*self._vertices, fractions(model.point, model.denominator)]
        for point in points:
            for low, coordinate, high in zip(model.local.lower, point, model.local.upper):
                self._in_local_boxes[apply("<=", low, coordinate, high)] = None

    def _paper_error(
        self, direction: Sequence[int], epsilons: Epsilons, vertex: Array, u: Array
    ) -> Term:
        """‖direction‖·(disturbance + ε_A·‖vertex‖ + ε_B·Σ|u_j| + ε_c)."""
        length = self._norms.bound(fractions([direction]))
        factors = [self._norms.bound(vertex[None]), total(sizes(u)), 1]
        of_model = dot(fractions(epsilons, GRID), factors)
        return times(length, total([self._constants.disturbance, of_model]))

    def _plant_error(self, obligation: _FaceObligation, vertex: Array, u: Array) -> Term:
        """An upper bound on how far the plant's speed along the direction exceeds the model's.

        It is ‖direction‖·ball + |direction|·box, over the disturbance and the errors of f and g.
        """
        drift = obligation.drift
        length = self._norms.bound(fractions([obligation.direction]))
        reach = sizes(differences(vertex, drift.point[0]))
        remainder = self._drift_remainder(obligation, vertex, reach)
        of_gain = self._gain_error(obligation, u)

        disturbance = self._constants.disturbance_set
        ball = total([disturbance.ball, remainder.ball, of_gain.ball])
        box = []
        for axis in range(len(vertex)):
            of_value = drift.df[0, axis]
            of_jacobian = dot(drift.dA[0, axis], reach)
            of_model = [of_value, of_jacobian, remainder.box[axis], of_gain.box[axis]]
            box.append(total([*of_model, disturbance.box[axis]]))
        return total([times(length, ball), dot(map(abs, obligation.direction), box)])

    def _drift_remainder(
        self, obligation: _FaceObligation, vertex: Array, reach: list[Term]
    ) -> _ErrorTerms:
        """How far f may lie from its expansion at the model's point p; `reach` is |vertex - p|.

        The ball is L_df/2·‖reach‖² for a model of order 1, and L_f·‖reach‖ for one of order 0.
        The box does the same for constants that are given per axis, with the greatest reach on the
        face.
        """
        point = obligation.drift.point[0]
        widest = abs(obligation.face - point).max(axis=0)
        axes = range(len(vertex))
        if not obligation.drift.order[0]:
            slope = self._constants.lipschitz_f
            ball = times(slope.norm, self._norms.bound(vertex[None], point))
            return _ErrorTerms(ball, [dot(slope.table[axis, 0], widest) for axis in axes])

        slope = obligation.curvature
        box = []
        for axis in axes:
            terms = []
            for k, j in product(axes, repeat=2):
                terms.append(times(_HALF, slope.table[axis, k, j], widest[k], widest[j]))
            box.append(total(terms))
        return _ErrorTerms(times(_HALF, slope.norm, dot(reach, reach)), box)

    def _gain_error(self, obligation: _FaceObligation, u: Array) -> _ErrorTerms:
        """How far g(x)·u may lie from B·u, for any x on the face and the model's point p.

        The ball is L_g·max‖x - p‖·‖u‖. The box is (δB + L_g·max|x - p|)·|u|, with L_g per axis.
        """
        slope = obligation.gain_slope
        point = obligation.gain.point[0]
        radius = self._norms.bound(obligation.face, point)
        ball = times(slope.norm, radius, self._norms.bound(u[None]))

        widest = abs(obligation.face - point).max(axis=0)
        box = []
        for own_errors, slopes in zip(obligation.gain.dB[0], slope.table):
            per_input = []
            for own_error, per_axis in zip(own_errors, slopes):
                per_input.append(total([own_error, dot(per_axis, widest)]))
            box.append(dot(per_input, sizes(u)))
        return _ErrorTerms(ball, box)


def _nominal_velocity(obligation: _FaceObligation, vertex: Array, u: Array) -> list[Term]:
    """f + A·(vertex - p) + B·u, where p is the point of the model that gives f."""
    drift = obligation.drift
    offset = differences(vertex, drift.point[0])
    rows = zip(drift.f[0], drift.A[0], obligation.gain.B[0])
    return [total([f, dot(A, offset), dot(B, u)]) for f, A, B in rows]
