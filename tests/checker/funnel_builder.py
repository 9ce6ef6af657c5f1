"""The least funnels that the section "Funnels" of docs/certificate.md allows, computed exactly.

Nothing here comes from the checker. Each radius and each diagonal entry of a shape is as small as
the rules permit, so a checker that drops a term accepts one that is a unit smaller.

A plant is a list of polynomials. {"": 1, "xu": -2} is 1 − 2·x·u, in the states x, y, z and the
inputs u, v, w. Its coefficients and the denominator must be dyadic, so that the checker's interval
arithmetic is exact too.
"""

import itertools
import math
from dataclasses import dataclass, field
from fractions import Fraction as Q

from certificates import END, box, certificate, version_2

FINE = 2**40
ORDER = 5
SHARE_UNIT = Q(1, 2**40)
ROOM = 100  # the half-width of the domain, the inputs and the target


def dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


def applied(matrix, vector):
    return [dot(row, vector) for row in matrix]


def product(left, right):
    return [applied(zip(*right, strict=True), row) for row in left]


def added(*vectors):
    return [sum(entries) for entries in zip(*vectors, strict=True)]


def scaled(factor, vector):
    return [factor * entry for entry in vector]


def sizes(matrix):
    return [[abs(entry) for entry in row] for row in matrix]


def diagonal(entries):
    n = len(entries)
    return [[entries[i] if i == j else 0 for j in range(n)] for i in range(n)]


def power_series(matrix, coefficients):
    """Σ coefficients[k]·matrixᵏ."""
    power = diagonal([1] * len(matrix))
    total = diagonal([0] * len(matrix))
    for coefficient in coefficients:
        total = [added(row, scaled(coefficient, more)) for row, more in zip(total, power)]
        power = product(power, matrix)
    return total


def determinant(matrix):
    """By expansion along the first row."""
    if not matrix:
        return 1
    total = 0
    for j, entry in enumerate(matrix[0]):
        minor = [row[:j] + row[j + 1 :] for row in matrix[1:]]
        total += (-1) ** j * entry * determinant(minor)
    return total


def has_no_negative_minor(matrix):
    """Sylvester's test of a symmetric matrix for being positive semidefinite."""
    for count in range(1, len(matrix) + 1):
        for kept in itertools.combinations(range(len(matrix)), count):
            if determinant([[matrix[i][j] for j in kept] for i in kept]) < 0:
                return False
    return True


def root_up(square):
    root = math.isqrt(math.ceil(square))
    return root if root * root >= square else root + 1


def derivative(polynomial, name):
    return {
        monomial.replace(name, "", 1): coefficient * monomial.count(name)
        for monomial, coefficient in polynomial.items()
        if name in monomial
    }


def value(polynomial, point):
    return sum(
        coefficient * math.prod(point[name] for name in monomial)
        for monomial, coefficient in polynomial.items()
    )


def as_text(polynomial):
    terms = ["*".join([f"({factor})", *monomial]) for monomial, factor in polynomial.items()]
    return " + ".join(terms) or "0"


def along_axes(bound, n):
    return bound if isinstance(bound, list) else [bound] * n


def outer_square(columns, n):
    """G·Gᵀ for the matrix G with these columns."""
    return [[sum(column[i] * column[j] for column in columns) for j in range(n)] for i in range(n)]


def needed_square(terms, weights, n):
    """Σ G·Gᵀ/β. Each term is a list of columns."""
    total = diagonal([0] * n)
    for term, weight in zip(terms, weights, strict=True):
        inverse_share = math.ceil(Q(sum(weights), weight) / SHARE_UNIT) * SHARE_UNIT
        square = outer_square(term, n)
        total = [added(row, scaled(inverse_share, more)) for row, more in zip(total, square)]
    return total


def shape_holds(shape, needed):
    square = product(shape, list(zip(*shape)))
    return has_no_negative_minor(
        [added(row, scaled(-1, less)) for row, less in zip(square, needed)]
    )


def rounded_cholesky(square, margin):
    n = len(square)
    shape = diagonal([0] * n)
    for i in range(n):
        for j in range(i):
            rest = square[i][j] - dot(shape[i][:j], shape[j][:j])
            shape[i][j] = round(rest / shape[j][j]) if shape[j][j] else 0
        rest = square[i][i] + margin - dot(shape[i][:i], shape[i][:i])
        shape[i][i] = root_up(max(rest, 0))
    return shape


def lower_diagonal(shape, needed):
    """Lowers one diagonal entry as far as it goes. Returns whether any could be lowered."""
    for i, row in enumerate(shape):
        before = row[i]
        for step in [2**k for k in reversed(range(before.bit_length()))]:
            row[i] -= step
            if row[i] < 0 or not shape_holds(shape, needed):
                row[i] += step
        if row[i] < before:
            return True
    return False


def least_shape(terms, weights, n):
    """An integer L that passes `[ellipsoid]`, and fails if a diagonal entry is lowered by 1."""
    needed = needed_square(terms, weights, n)
    margin = 0
    while not shape_holds(shape := rounded_cholesky(needed, margin), needed):
        margin = 4 * margin + 1
    while lower_diagonal(shape, needed):
        pass
    return shape


def weights_for(terms):
    """Each term's weight is about its size."""
    return [1 + root_up(sum(dot(column, column) for column in term)) for term in terms]


def along_each_axis(lengths):
    return [[column] for column in diagonal(lengths)]


def triangle(shape):
    return [entry for i, row in enumerate(shape) for entry in row[: i + 1]]


@dataclass
class Hold:
    """What is chosen freely in a hold. `aside` moves each box, and `miss` the next centre."""

    input: list = field(default_factory=list)
    gain: list | None = None
    slices: int = 1
    aside: Q = 0
    miss: Q = 0


@dataclass
class States:
    """m + X·ξ + N·η + e in units of 1/den. X and N are lists of columns."""

    middle: list
    spread: list
    noise: list
    slack: list


@dataclass
class Loop:
    """A plant under a clock. A bound on the noise or the disturbance is a number or a list."""

    plant: list
    inputs: int = 0
    period: Q = 1
    noise: Q | list = 0
    disturbance: Q | list = 0
    denominator: int = FINE

    @property
    def n(self):
        return len(self.plant)

    @property
    def names(self):
        return "xyz"[: self.n] + "uvw"[: self.inputs]

    def units(self, vector):
        return [round(Q(entry) * self.denominator) for entry in vector]

    def problem(self, start):
        n = self.n
        room = box([-ROOM] * n, [ROOM] * n)
        spec = {
            "state": room | {"names": list(self.names[:n])},
            "plant": {"dynamics": [as_text(rate) for rate in self.plant]},
            "assume": {"noise": self.noise, "disturbance": self.disturbance},
            "controller": {"period": self.period},
            "task": {"start": start, "target": room},
        }
        if self.inputs:
            limits = [ROOM] * self.inputs
            spec["input"] = box(scaled(-1, limits), limits, names=list(self.names[n:]))
        return spec

    def widths(self, spread, noise, count):
        """The width of each of `count` rows, from the columns in ξ and in η."""
        result = []
        for i in range(count):
            in_spread = [column[i] for column in spread]
            in_noise = [column[i] for column in noise]
            if isinstance(self.noise, list):
                of_noise = sum(map(abs, in_noise))
            else:
                of_noise = root_up(dot(in_noise, in_noise))
            result.append(root_up(dot(in_spread, in_spread)) + of_noise)
        return result

    def expansion(self, centre, duration):
        """F₀ in units, and the rows of (A, B), each rounded down; and what each entry lost."""
        point = {name: Q(entry, self.denominator) for name, entry in zip(self.names, centre)}
        rows, losses = [], []
        for rate in self.plant:
            parts = [rate, *(derivative(rate, name) for name in self.names)]
            exact = [value(part, point) * duration * self.denominator for part in parts]
            rows.append([math.floor(entry) for entry in exact])
            losses.append([math.ceil(entry) - math.floor(entry) for entry in exact])
        slopes = [scaled(Q(1, self.denominator), row[1:]) for row in rows]
        return [row[0] for row in rows], slopes, losses

    def remainder(self, centre, radii, duration, losses):
        """ρ. The interval bound on H is exact if no entry has more than one monomial."""
        unit = Q(1, self.denominator)
        corner = {name: (abs(c) + r) * unit for name, c, r in zip(self.names, centre, radii)}
        result = []
        for rate, loss, push in zip(self.plant, losses, along_axes(self.disturbance, self.n)):
            parts = [loss[0] + dot(loss[1:], radii) * unit, duration * push * self.denominator]
            pairs = itertools.combinations_with_replacement(zip(self.names, radii), 2)
            for (first, r), (second, s) in pairs:
                bound = abs(value(derivative(derivative(rate, first), second), corner))
                share = Q(1, 2) if first == second else 1
                parts.append(duration * share * bound * r * s * unit)
            result.append(sum(map(math.ceil, parts)))
        return result

    def slice(self, states, hold, feedback, input_widths):
        """The least box of a slice, and the states at its end."""
        n = self.n
        duration = Q(self.period) / hold.slices
        nominal = self.units(hold.input)
        drift, _, _ = self.expansion(states.middle + nominal, duration)
        aside = self.units([hold.aside] * n)
        centre = added(states.middle, [entry // 2 for entry in drift], aside)
        drift, slopes, losses = self.expansion(centre + nominal, duration)
        offset = added(states.middle, scaled(-1, centre))
        around = added(self.widths(states.spread, states.noise, n), states.slack)

        radii = [0] * n
        while True:
            remainder = self.remainder(centre + nominal, radii + input_widths, duration, losses)
            linear = applied(sizes(slopes), radii + input_widths)
            stray = added(map(math.ceil, linear), remainder)
            ends = [max(abs(o), abs(o + f) + s) for o, f, s in zip(offset, drift, stray)]
            least = added(ends, around, [1] * n)
            if least == radii:
                break
            radii = least
            assert max(radii) < ROOM * self.denominator, "no box holds this slice"

        a = [row[:n] for row in slopes]
        coefficients = [Q(1, math.factorial(k + 1)) for k in range(ORDER)]
        series = power_series(a, coefficients)

        def moved(vector, rate):
            return added(vector, map(math.floor, applied(series, rate)))

        def columns(of_states, of_inputs):
            return [moved(x, applied(slopes, x + u)) for x, u in zip(of_states, of_inputs)]

        spread = columns(states.spread, feedback[:n])
        noise = columns(states.noise, feedback[n:])
        error = added(map(abs, drift), stray)
        for k in range(ORDER + 1, 1, -1):
            error = added(remainder, map(math.ceil, scaled(Q(1, k), applied(sizes(a), error))))
        carried = applied(sizes(power_series(a, [1, *coefficients])), states.slack)
        slack = added(map(math.ceil, carried), error, [1 + len(spread) + len(noise)] * n)
        middle = moved(states.middle, added(drift, applied(a, offset)))
        return centre + radii, States(middle, spread, noise, slack)

    def hold(self, centre, shape, hold):
        """The record of a hold from the ellipsoid (centre, shape), and its last shape."""
        n = self.n
        gain = [self.units(row) for row in hold.gain or [[0] * n] * self.inputs]
        noise = [math.ceil(Q(bound) * self.denominator) for bound in along_axes(self.noise, n)]
        spread = [list(column) for column in zip(*shape)]
        readings = spread + (diagonal(noise) if any(noise) else [])
        unit = Q(1, self.denominator)
        finer = [applied(gain, column) for column in readings]  # in units squared
        feedback = [scaled(unit, column) for column in finer]
        finer_widths = self.widths(finer[:n], finer[n:], self.inputs)
        input_widths = [math.ceil(width * unit) for width in finer_widths]

        states = States(centre, spread, [[0] * n for _ in readings[n:]], [0] * n)
        slices = []
        for _ in range(hold.slices):
            record, states = self.slice(states, hold, feedback, input_widths)
            slices.append(record)

        miss = self.units([hold.miss] * n)
        terms = [states.spread]
        if isinstance(self.noise, list):
            terms += [[column] for column in states.noise]
        elif self.noise:
            terms.append(states.noise)
        terms += along_each_axis(added(states.slack, map(abs, miss)))
        weights = weights_for(terms)
        shape = least_shape(terms, weights, n)
        record = {
            "input": self.units(hold.input),
            "gain": [entry for row in gain for entry in row],
            "slices": slices,
            "centre": added(states.middle, miss),
            "shape": triangle(shape),
            "weights": weights,
        }
        return record, shape

    def funnel(self, centre, reach, holds, radii=None, **more):
        """A funnel from the box centre ± reach, plus the ellipsoid with these radii."""
        n = self.n
        centre = self.units(centre)
        terms = [diagonal(self.units(radii or [0] * n)), *along_each_axis(self.units(reach))]
        weights = weights_for(terms)
        shape = least_shape(terms, weights, n)
        record = {"type": "funnel", "to": None, "entry": None, "den": self.denominator}
        record |= {"centre": centre, "shape": triangle(shape), "weights": weights, "holds": []}
        for hold in holds:
            written, shape = self.hold(centre, shape, hold)
            record["holds"].append(written)
            centre = written["centre"]
        return record | more

    def route(self, centre, reach, *holds):
        """A whole certificate, with one funnel from the start centre ± reach."""
        start = box(added(centre, scaled(-1, reach)), added(centre, reach))
        funnel = self.funnel(centre, reach, holds)
        return funnel_route(self.problem(start), [funnel], len(holds) * self.period)


def funnel_route(spec, body, time, models=()):
    return version_2(certificate("route", spec, models, body, END | {"start": [], "time": time}))
