"""The certified claims as SMT-LIB, for a second opinion from a solver: `unsat` means that all of them hold.

The formulas are written out from the certificate's own numbers, with no arithmetic done here, and with the true
Euclidean norm of the input. A norm appears as a rational that the solver must confirm, by squaring, to be no smaller.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, product

from ..exact import GRID, Array, Point, fractions, norms
from ..models.model import ModelBatch
from ..reach.obligations import SUM_SHARE
from ..results.stored import Claim, StoredResult

_PREAMBLE = """\
; Certified claims of a reachcert certificate, given its models and constants. "unsat" means that every claim holds.
(set-logic QF_NRA)
(define-fun size ((x Real)) Real (ite (< x 0.0) (- x) x))
"""
Term = str | Fraction | int


def _term(value: Term) -> str:
    if isinstance(value, str):
        return value
    text = (
        f"{abs(value.numerator)}.0"
        if value.denominator == 1
        else f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    )
    return f"(- {text})" if value < 0 else text


def _apply(operator: str, *operands: Term) -> str:
    return f"({operator} {' '.join(map(_term, operands))})"


def _sum(terms: Iterable[Term]) -> Term:
    kept = [term for term in terms if term != 0]
    return _apply("+", *kept) if len(kept) > 1 else kept[0] if kept else 0


def _times(*factors: Term) -> Term:
    return 0 if 0 in factors else _apply("*", *factors)


def _dot(left: Iterable[Term], right: Iterable[Term]) -> Term:
    return _sum(map(_times, left, right))


class _Formula:
    """The conditions of one claim."""

    def __init__(self, stored: StoredResult, claim: Claim) -> None:
        self.stored, self.claim, self.constants, self.region = (
            stored,
            claim,
            stored.constants,
            stored.region(claim),
        )
        self.inputs = fractions(claim.record["inputs"], claim.record["den"]).reshape(
            len(self.region.vertices), -1
        )
        self.facts: dict[str, None] = {}

    def norm(self, vectors: Array, origin: Sequence[Fraction] | None = None) -> Fraction:
        """A bound on the norms of the vectors less the origin, and the facts that make it one."""
        offsets = vectors if origin is None else vectors - origin
        sizes = abs(offsets)
        bound = min(
            norms(offsets).max(),
            (SUM_SHARE * sizes.sum(axis=1) + (1 - SUM_SHARE) * sizes.max(axis=1)).max(),
        )
        for vector in vectors:
            terms = (
                vector if origin is None else [_apply("-", x, p) for x, p in zip(vector, origin)]
            )
            self.facts[_apply("<=", _dot(terms, terms), _times(bound, bound))] = None
        return Fraction(bound)

    def error(
        self,
        direction: Sequence[int],
        face: Array,
        vertex: Point,
        u: Array,
        drift: ModelBatch,
        gain: ModelBatch,
    ) -> Term:
        constants, length = self.constants, self.norm(fractions([direction]))
        magnitudes, n = [_apply("size", x) for x in u], len(vertex)
        if "eps" in self.claim.record:
            eps = fractions(self.claim.record["eps"], GRID)
            return _times(
                length,
                _sum(
                    [
                        constants.disturbance,
                        _dot(eps, [self.norm(fractions([vertex])), _sum(magnitudes), 1]),
                    ]
                ),
            )
        reach = [_apply("size", _apply("-", x, p)) for x, p in zip(vertex, drift.point[0])]
        widest = abs(face - drift.point[0]).max(axis=0)
        if drift.order[0]:
            slope, half = constants.lipschitz_df, Fraction(1, 2)
            ball = _times(half, slope.norm, _dot(reach, reach))
            box = [
                _sum(
                    _times(half, slope.table[i, k, j], widest[k], widest[j])
                    for k, j in product(range(n), repeat=2)
                )
                for i in range(n)
            ]
        else:
            ball = _times(
                constants.lipschitz_f.norm, self.norm(fractions([vertex]), drift.point[0])
            )
            box = [_dot(constants.lipschitz_f.table[i, 0], widest) for i in range(n)]
        farthest = abs(face - gain.point[0]).max(axis=0)
        by_norm = _times(
            constants.lipschitz_g.norm, self.norm(face, gain.point[0]), self.norm(u[None])
        )
        of_gain = [
            [_sum([own, _dot(slopes, farthest)]) for own, slopes in zip(*row)]
            for row in zip(gain.dB[0], constants.lipschitz_g.table)
        ]
        entries = [
            _sum(
                [drift.df[0, i], _dot(drift.dA[0, i], reach), box[i], _dot(of_gain[i], magnitudes)]
            )
            for i in range(n)
        ]
        return _sum(
            [
                _times(length, _sum([constants.disturbance, ball, by_norm])),
                _dot(map(abs, direction), entries),
            ]
        )

    def worst_cases(
        self, row: int, direction: Sequence[int], on_face: Sequence[bool]
    ) -> Iterator[Term]:
        drift, gain = (
            ModelBatch.of([record], exact=True) for record in self.stored.cited(self.claim, row)
        )
        face = fractions(self.region.vertices)[list(on_face)]
        for vertex, u in zip(face, self.inputs[list(on_face)]):
            offset = [_apply("-", x, p) for x, p in zip(vertex, drift.point[0])]
            velocity = [
                _sum([f, _dot(A, offset), _dot(B, u)])
                for f, A, B in zip(drift.f[0], drift.A[0], gain.B[0])
            ]
            yield _sum(
                [_dot(direction, velocity), self.error(direction, face, vertex, u, drift, gain)]
            )

    def text(self) -> str:
        region, (exits, progress) = self.region, self.stored.exits(self.claim)
        conditions = [
            _apply("<=", _dot(a, u), b)
            for u in self.inputs
            for a, b in self.stored.scenario.input_set.inner.rows
        ]
        for row, on_face in region.facets.items():
            if row not in exits:
                conditions += [
                    _apply("<=", value, 0)
                    for value in self.worst_cases(row, region.rows[row].normal, on_face)
                ]
        time, ordered = (
            Fraction(self.claim.record["time"], self.claim.record["den"]),
            sorted(region.vertices, key=lambda v: sum(map(Fraction.__mul__, v, progress))),
        )
        span = _apply("-", _dot(progress, ordered[-1]), _dot(progress, ordered[0]))
        for value in self.worst_cases(-1, [-x for x in progress], [True] * len(ordered)):
            conditions.append(
                f"(let ((rate {_apply('-', value)})) (and (> rate 0.0) {_apply('>=', _times('rate', time), span)}))"
            )
        return "(and\n  " + "\n  ".join([*self.facts, *conditions]) + ")"


def formulas(stored: StoredResult) -> Iterator[tuple[str, str]]:
    """A name and a closed formula for each certified claim."""
    for claim in chain(stored.claims(), stored.certified_steps()):
        if claim.status == "certified":
            name = (
                f"cell {claim.source} facet {claim.facet}"
                if claim.cell
                else f"region {claim.source}".replace("region step", "step")
            )
            yield name.replace(" ", "_"), _Formula(stored, claim).text()


def script(named: Iterable[tuple[str, str]]) -> str:
    named = list(named)
    definitions = "".join(f"(define-fun {name} () Bool {formula})\n" for name, formula in named)
    return f"{_PREAMBLE}{definitions}(assert (not (and true true {' '.join(name for name, _ in named)})))\n(check-sat)\n"


def to_smt2(stored: StoredResult) -> str:
    return script(formulas(stored))
