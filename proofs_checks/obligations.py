"""Obligations: bounds on direction·dx/dt at the vertices of a face. Inputs that meet them, and duals against them.

The bounds are derived in fractions and then held as integers, so that checking an input is one integer dot product.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from itertools import product
from math import ceil, lcm
from operator import mul, sub
from typing import Any, NamedTuple

from .expressions import GRID
from .models import Constants, Model
from .polytopes import Polytope, Region, dot, norm
from .reading import Ints, Record, Rejected, Vector, integers, positive, require, show

SUM_SHARE = Fraction(29, 70)  # at least sqrt(2) - 1, so that ‖u‖ <= SUM_SHARE·Σ|u_j| + (1 - SUM_SHARE)·max|u_j|
ROBUST, EXPANDED = 1, -1  # the errors hinder, or they help
Facet = tuple[Ints, Ints]  # a direction, and the vertices of a face
Errors = tuple[Ints, dict[int, Ints]]  # at each vertex; and by side, the coefficients of (|u|, max|u|)
Seen = tuple[Any, tuple[Ints, ...]]  # a model as a region sees it: its errors, and the vertices less its point


class Obligation(NamedTuple):
    """In units of 1/scale, direction·dx/dt at vertex face[i] is nominal[i] + gain·u, give or take an error."""

    face: Ints
    scale: int
    nominal: list[int]
    gain: Ints
    error: Ints
    spread: dict[int, Ints]

    def values(self, side: int, inputs: Sequence[Ints], den: int) -> list[int]:
        """The upper (ROBUST) or lower (EXPANDED) bound at each vertex, in units of 1/(scale·den)."""
        slopes, terms = self.gain + self.spread[side], zip(self.face, self.nominal, self.error)
        return [sum(map(mul, slopes, inputs[j]), (nominal + side * error) * den) for j, nominal, error in terms]


class Bounds:
    """The obligations on one region, with f from one model and g from another; `eps` is for the paper's bounds."""

    def __init__(self, constants: Constants, region: Region, drift: Model, gain: Model, eps: Any) -> None:
        self.constants, self.region, self._found = constants, region, dict[Facet, Obligation]()
        self.den = den = lcm(region.den, drift.den, gain.den, GRID)
        self.scale = den**2 * constants.den * 2 * SUM_SHARE.denominator
        self._offsets = self._offsets_from(drift)
        seen = (
            (drift.errors, self._offsets),
            (gain.errors, self._offsets if gain is drift else self._offsets_from(gain)),
        )
        self._project = _remembering(_project, drift, gain, den, self.scale)
        if constants.problem.bounds == "paper":
            self._errors: Callable[[Facet], Errors] = partial(self._paper_errors, self._read_eps(eps, drift))
        else:
            self._errors = _remembering(_plant_errors, constants, *seen, den, self.scale)

    def _offsets_from(self, model: Model) -> tuple[Ints, ...]:
        p, factor = [x * (self.den // model.den) for x in model.point], self.den // self.region.den
        return tuple([tuple(map(sub, map(factor.__mul__, v), p)) for v in self.region.vertices])

    def obligation(self, facet: Facet) -> Obligation:
        if (found := self._found.get(facet)) is None:
            constant, slopes, gain = self._project(facet[0])
            nominal = [sum(map(mul, slopes, self._offsets[j]), constant) for j in facet[1]]
            found = self._found[facet] = Obligation(facet[1], self.scale, nominal, gain, *self._errors(facet))
        return found

    def _read_eps(self, stated: Any, model: Model) -> Vector:
        """At least Proposition 1 up to the region's centre, plus the model's own errors; or 0, for a model inside."""
        eps, overall = tuple(Fraction(x, GRID) for x in integers(stated, 3)), self.constants.overall
        order, den, errors = *model.errors[:2], model.errors[2:]
        axes, least = list(zip(*self._offsets)), [Fraction(0)] * 3
        if not all(min(axis) <= 0 <= max(axis) for axis in axes):
            r = norm(list(map(sum, axes)), self.den * len(axes[0]))
            centre = norm(list(map(sum, zip(*self.region.vertices))), self.region.den * len(axes[0]))
            df, dA, dB = (norm(part, den) for part in errors)
            dA, bent = dA if order else overall("lipschitz_f"), overall("lipschitz_df") * r
            of_offset = df + dA * norm(model.point, den) + bent * (r / 2 + centre)
            least = [dA + bent, dB + overall("lipschitz_g") * r, of_offset]
        for name, given, bound in zip("ABc", eps, least):
            require(given >= bound, "epsilon", f"eps_{name} is stated as {show(given)}, below {show(bound)}")
        return eps

    def _paper_errors(self, eps: Vector, facet: Facet) -> Errors:
        """Propositions 2 and 3: ‖n‖(ε_A‖v‖ + ε_B Σ|u_j| + ε_c), and the disturbance."""
        sizes, length = [norm(self.region.vertices[j], self.region.den) for j in facet[1]], norm(facet[0])
        errors = [length * (eps[0] * size + eps[2] + self.constants.disturbance) for size in sizes]
        return _scaled(errors, [length * eps[1]] * self.constants.problem.m, Fraction(0), self.scale)


def _weigh(weights: Sequence[Any], matrix: Sequence[Any]) -> list[Any]:
    return [dot(weights, matrix[j :: len(matrix) // len(weights)]) for j in range(len(matrix) // len(weights))]


def _scaled(errors: list[Fraction], per_input: list[Fraction], per_norm: Fraction, scale: int) -> Errors:
    """Rounded up. ‖u‖ is bounded as at SUM_SHARE where errors hinder, and by Σ|u_j| where they help."""
    robust = [*(x + SUM_SHARE * per_norm for x in per_input), (1 - SUM_SHARE) * per_norm]
    expanded = (*(-ceil((x + per_norm) * scale) for x in per_input), 0)
    return tuple(ceil(x * scale) for x in errors), {ROBUST: tuple(ceil(x * scale) for x in robust), EXPANDED: expanded}


def _project(drift: Model, gain: Model, den: int, scale: int, direction: Ints) -> tuple[int, Ints, Ints]:
    """direction·f, direction·A (per 1/den of offset) and direction·B, exactly, in units of 1/scale."""
    slopes = tuple(x * (scale // (drift.den * den)) for x in _weigh(direction, drift.values["A"]))
    gains = tuple(x * (scale // gain.den) for x in _weigh(direction, gain.values["B"]))
    return dot(direction, drift.values["f"]) * (scale // drift.den), slopes, gains


def _reach(offsets: Sequence[Ints], den: int) -> list[Fraction]:
    return [Fraction(max(map(abs, axis)), den) for axis in zip(*offsets)]


def _plant_errors(constants: Constants, drift: Seen, gain: Seen, den: int, scale: int, facet: Facet) -> Errors:
    """Tables and the change of g take the largest offsets on the face, not each vertex's: so the bound is convex."""
    (direction, face), (order, unit, df, dA, _), (_, gain_unit, _, _, dB) = facet, drift[0], gain[0]
    from_p, from_q = [drift[1][j] for j in face], [gain[1][j] for j in face]
    length, weights = norm(direction), list(map(abs, direction))
    fixed = dot(weights, constants.drift_box(order, _reach(from_p, den))) + Fraction(dot(weights, df), unit)
    by_slope = [Fraction(dot(_weigh(weights, dA), map(abs, d)), unit * den) for d in from_p]
    errors = [fixed + x + length * constants.drift_ball(order, norm(d, den)) for x, d in zip(by_slope, from_p)]
    table = constants.change("lipschitz_g", len(dB), _reach(from_q, den))
    per_input = [Fraction(own, gain_unit) + x for own, x in zip(_weigh(weights, dB), _weigh(weights, table))]
    radius = norm(max(from_q, key=lambda d: dot(d, d)), den)
    return _scaled(errors, per_input, length * constants.slope("lipschitz_g") * radius, scale)


@lru_cache(maxsize=1 << 12)
def _remembering(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """The function of its last argument, with a memory. On a lattice the same arguments recur in cell after cell."""
    return cache(partial(function, *arguments))


Conditions = list[Obligation]  # the walls in the order of their rows, then progress, which alone is strict


def edge_conditions(region: Region, exits: Ints, progress: Ints, bounds: Sequence[Bounds]) -> Conditions:
    """A wall for every facet that is no exit, then progress. `bounds` has an item for each row, then one more."""
    walls = [bounds[row].obligation(facet) for row, facet in region.facets.items() if row not in exits]
    return [*walls, bounds[-1].obligation((tuple([-x for x in progress]), tuple(range(len(region.vertices)))))]


class InputSet:
    """A polytope of inputs, and the rules that range over it. An input is handled as (*u, *|u|, max|u|)."""

    def __init__(self, polytope: Polytope) -> None:
        self.cuts, self.den = polytope.cuts, lcm(*(x.denominator for pair in polytope.ends for x in pair))
        self.ends = [(int(lo * self.den), int(hi * self.den)) for lo, hi in polytope.ends]

    @cached_property
    def corners(self) -> list[Ints]:
        """The points of the box, in units of 1/den, at which a sum of obligations can be least within an orthant."""
        peaks = {abs(end) for pair in self.ends for end in pair}
        choices = [[{min(max(x, lo), hi) for x in (-peak, 0, peak)} for lo, hi in self.ends] for peak in peaks]
        return [(*u, *map(abs, u), max(map(abs, u))) for u in {u for choice in choices for u in product(*choice)}]

    def admit(self, values: Any, count: int, den: int) -> list[Ints]:
        """Inputs that are listed one after the other, in units of 1/den."""
        flat, m = integers(values, count * len(self.ends)), len(self.ends)
        columns = [flat[j::m] for j in range(m)]
        for j, (lo, hi) in enumerate(self.ends):
            if min(columns[j]) * self.den < lo * den or max(columns[j]) * self.den > hi * den:
                raise Rejected("input", f"input {j} leaves [{show(lo, self.den)}, {show(hi, self.den)}]")
        for normal, offset in self.cuts:
            require(max(dot(normal, u) for u in zip(*columns)) <= offset * den, "input", "an input breaks a constraint")
        sizes = [list(map(abs, column)) for column in columns]
        return list(zip(*columns, *sizes, map(max, zip(*sizes))))

    def check_inputs(self, claim: Record, conditions: Conditions, side: int, waived: Sequence[int] = ()) -> int:
        """The claim's inputs make each wall's bound at most 0, and that of progress less. Returns the latter."""
        den, rules = positive(claim["den"]), ("wall", "progress") if side == ROBUST else ("witness", "witness")
        inputs = self.admit(claim["inputs"], len(conditions[-1].face), den)
        for obligation in conditions:
            values, strict = obligation.values(side, inputs, den), obligation is conditions[-1]
            values = [-1 if j in waived else x for j, x in zip(obligation.face, values)] if waived else values
            if (worst := max(values)) + strict > 0:
                vertex, value = obligation.face[values.index(worst)], show(worst, obligation.scale * den)
                raise Rejected(rules[strict], f"vertex {vertex} has the bound {value}, not <{'' if strict else '='} 0")
        return worst

    def check_certified(self, claim: Record, region: Region, conditions: Conditions, progress: Ints) -> None:
        """The state stays in the region until it meets an exit, which takes at most claim["time"]/claim["den"]."""
        rate = -self.check_inputs(claim, conditions, ROBUST) * region.den
        heights, den = [sum(map(mul, progress, vertex)) for vertex in region.vertices], claim["den"]
        span = (max(heights) - min(heights)) * conditions[-1].scale * den
        if positive(claim["time"]) * rate < span * den:
            raise Rejected("time", f"the time bound {show(claim['time'], den)} is below {show(span, rate)}")

    def check_dual(self, conditions: Conditions, vertex: int, dual: Any, side: int, orthant: int | None) -> None:
        """No input meets the conditions at the vertex, within the orthant if there is one. Bit j of it: u_j <= 0.

        Motzkin's argument: a sum of the conditions and the set's cuts, with weights >= 0, is positive on the whole
        box of inputs; or it is nowhere negative, and gives weight to the strict condition.
        """
        m, scale, here = len(self.ends), conditions[-1].scale, [o for o in conditions if vertex in o.face]
        constants = [o.nominal[o.face.index(vertex)] + side * o.error[o.face.index(vertex)] for o in here]
        rows: list[Any] = [(constant, *o.gain, *o.spread[side]) for constant, o in zip(constants, here)]
        rows += [(-offset * scale, *(a * scale for a in normal), *[0] * (m + 1)) for normal, offset in self.cuts]
        require(min(weights := integers(dual, len(rows))) >= 0, "dual", "a dual has a negative weight")
        constant, *slopes = (dot(weights, column) for column in zip(*rows))
        signs = [] if orthant is None else [1 - 2 * (orthant >> j & 1) for j in range(m)]
        corners = [u for u in self.corners if min(map(mul, signs, u)) >= 0] if signs else self.corners
        least = min([constant * self.den + sum(map(mul, slopes, u)) for u in corners], default=1)
        if least < 0 or least == 0 == weights[len(here) - 1]:
            raise Rejected("dual", f"the weighted sum at vertex {vertex} falls to {show(least, scale * self.den)}")
