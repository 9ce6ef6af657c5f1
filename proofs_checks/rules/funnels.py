"""The rules of a funnel: the sampled, noisy loop stays in a chain of ellipsoids.

soundness.md, section 13, proves them. All integers are over the funnel's denominator, unless a
comment says otherwise.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from ..arithmetic.matrices import Matrix, is_positive_semidefinite, row_products, transposed
from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import Vector, divide_up, dot
from ..geometry.polytopes import Polytope, Rows
from ..geometry.space import Enclosure
from ..limits import spend
from ..reading.funnels import CentredBox, Ellipsoid, Funnel, Hold
from ..reading.problem import Problem
from ..reading.values import shape
from ..rejection import Rejected
from .placement import Surroundings, arrival, clearance, longest_normal
from .slices import HeldInputs, SmoothPlant, Spread, States, advance, tube

_SHARE_UNIT = 1 << 40  # the reciprocal of each share is rounded up to a multiple of 1/this


def ellipsoid(outer: Ellipsoid, terms: Sequence[Matrix], slack: Sequence[int]) -> None:
    """L·Lᵀ - Σ G·Gᵀ/β is positive semidefinite, with shares β that add up to at most 1.

    Then L's ellipsoid holds each sum of vectors G·ξ, with every ‖ξ‖ <= 1 (soundness.md, section
    13). The terms G are the given ones, and then slack[k] along each axis k. Each has the share
    of its weight.
    """
    n = len(slack)
    weights = shape(outer.weights, len(terms) + n)
    total = sum(weights)
    factors = [divide_up(total * _SHARE_UNIT, weight) for weight in weights]

    # All terms side by side, once as they are and once with each column times its factor.
    plain: list[list[int]] = [[] for _ in range(n)]
    scaled: list[list[int]] = [[] for _ in range(n)]
    for term, factor in zip(terms, factors):
        for axis, row in enumerate(term):
            plain[axis] += row
            scaled[axis] += [factor * entry for entry in row]
    spend(n**3, max(factors).bit_length() + max(slack).bit_length())
    needed = row_products(plain, scaled)
    for axis, factor in enumerate(factors[len(terms) :]):
        needed[axis][axis] += factor * slack[axis] ** 2

    difference = []
    for have, need in zip(row_products(outer.factor, outer.factor), needed):
        difference.append([_SHARE_UNIT * a - b for a, b in zip(have, need)])
    if not is_positive_semidefinite(difference):
        raise Rejected("ellipsoid", "an ellipsoid does not hold all the states that arrive in it")


def entry(start: Polytope, funnels: Sequence[Funnel]) -> None:
    """Each first reading, clamped to the start's box, has a funnel (soundness.md, section 13)."""
    remaining = [Polytope(start.lower, start.upper)]
    for funnel in funnels:
        if funnel.entry is None:
            return
        remaining = [rest for box in remaining for rest in _box_without(box, funnel.entry)]
    if remaining:
        raise Rejected("entry", "some first readings have no funnel")


def _box_without(box: Polytope, taken: Polytope) -> list[Polytope]:
    """Closed boxes that hold every point of one box that another does not."""
    spend(10 * len(box.lower))
    lower = list(box.lower)
    upper = list(box.upper)
    for low, high, first, last in zip(lower, upper, taken.lower, taken.upper):
        shares_a_point = max(low, first) <= min(high, last)
        shares_a_length = max(low, first) < min(high, last)
        if not (shares_a_point if low == high else shares_a_length):
            return [box]
    pieces = []
    for axis, (first, last) in enumerate(zip(taken.lower, taken.upper)):
        if lower[axis] < first:
            pieces.append(Polytope(tuple(lower), (*upper[:axis], first, *upper[axis + 1 :])))
            lower[axis] = first
        if upper[axis] > last:
            pieces.append(Polytope((*lower[:axis], last, *lower[axis + 1 :]), tuple(upper)))
            upper[axis] = last
    return pieces


def feedback(hold: Hold, errors: Spread, problem: Problem, denominator: int) -> HeldInputs:
    """a·ū + the width of aᵀ·K·(y - c) <= b for each row of the input set.

    So the input is admissible. `errors` spans y - c. On a periodic axis that is under half a
    period, so unwrapping the reading about c finds it (soundness.md, section 13).
    """
    error_widths = errors.widths()
    for axis in problem.space.periodic:
        if 2 * error_widths[axis] >= problem.space.shortest_period(axis) * denominator:
            raise Rejected("feedback", "a reading may be half a period from the centre")

    spread = _mapped(hold.gain, errors)  # over the denominator squared
    rows = problem.input_set.inner.rows
    spend(len(rows) * (4 + len(error_widths)), denominator.bit_length() + longest_normal(rows))
    along_rows = _mapped([row.normal for row in rows], spread)
    for row, width in zip(rows, along_rows.widths()):
        furthest = dot(row.normal, hold.input) * denominator + width
        if furthest > row.offset * denominator**2:
            sides = f"{rounded_up(furthest, denominator**2)} is above {rounded_up(row.offset)}"
            raise Rejected("feedback", f"the input may leave its set: {sides}")
    radii = tuple(divide_up(width, denominator) for width in spread.widths())
    return HeldInputs(CentredBox(hold.input, radii), spread)


def _mapped(matrix: Matrix, spread: Spread) -> Spread:
    """matrix·spread."""
    state = row_products(matrix, transposed(spread.state))
    return spread._replace(state=state, noise=row_products(matrix, transposed(spread.noise)))


def _diagonal(entries: Sequence[int]) -> Matrix:
    """The matrix with these entries on its diagonal."""
    axes = range(len(entries))
    return [[entries[row] if row == column else 0 for column in axes] for row in axes]


class FunnelCheck:
    """Checks one funnel, from its part of the start to its goal."""

    def __init__(
        self, funnel: Funnel, problem: Problem, plant: SmoothPlant, period: Fraction
    ) -> None:
        self._funnel = funnel
        self._denominator = funnel.denominator
        self._problem = problem
        self._plant = plant
        self._period = period
        self._surroundings = Surroundings(problem, funnel.denominator)
        self._noise_is_round = problem.noise.radius > 0
        self._noise: Matrix = [[]] * problem.state_count
        if any(problem.noise.along_axes):
            self._noise = _diagonal(self._rounded_up(problem.noise.along_axes))

    def _rounded_up(self, values: Vector) -> list[int]:
        """The values in whole units."""
        return [ceil(value * self._denominator) for value in values]

    def run(self, start: Enclosure, goal: Rows) -> None:
        """The state is in the goal after as many periods as the funnel has holds."""
        if not self._funnel.holds:
            raise Rejected("shape", "a funnel needs a hold")
        self._check_first(start)
        present = self._funnel.first
        for number, hold in enumerate(self._funnel.holds):
            try:
                self._check_hold(present, hold)
            except Rejected as rejection:
                raise rejection.at(f"hold {number}") from None
            present = hold.after
        arrival(present, goal, self._problem.space, self._denominator)

    def _check_first(self, start: Enclosure) -> None:
        """The first ellipsoid holds every start from which this funnel may be chosen.

        Such a start is in the start's box, and within the noise of the entry. Without an entry,
        a round start counts as round, and only its centre needs the box.
        """
        lower = list(start.outer.lower)
        upper = list(start.outer.upper)
        radii = [Fraction(0)] * len(lower)
        chosen_for = self._funnel.entry
        if chosen_for is not None:
            for axis, noise in enumerate(self._problem.noise.along_axes):
                if axis in self._problem.space.periodic:  # the reading may be clamped across a seam
                    lower[axis] = chosen_for.lower[axis] - 2 * noise
                    upper[axis] = chosen_for.upper[axis] + 2 * noise
                else:
                    lower[axis] = max(lower[axis], chosen_for.lower[axis] - noise)
                    upper[axis] = min(upper[axis], chosen_for.upper[axis] + noise)
        elif start.round is not None:
            ball = start.round
            for axis, middle, radius in zip(ball.axes, ball.centre, ball.outer_radii):
                lower[axis] = upper[axis] = middle
                radii[axis] = radius

        first = self._funnel.first
        centre = [Fraction(entry, self._denominator) for entry in first.centre]
        reach = [max(abs(low - c), abs(high - c)) for low, high, c in zip(lower, upper, centre)]
        ellipsoid(
            first, [_diagonal(self._rounded_up(tuple(radii)))], self._rounded_up(tuple(reach))
        )

    def _check_hold(self, present: Ellipsoid, hold: Hold) -> None:
        """From the present ellipsoid, the motion is safe and ends in the hold's own."""
        if not hold.slices:
            raise Rejected("shape", "a hold needs a slice")
        denominator = self._denominator
        errors = Spread(present.factor, self._noise, self._noise_is_round)
        inputs = feedback(hold, errors, self._problem, denominator)

        # The noise has not moved the state yet.
        unmoved = [[0] * len(row) for row in self._noise]
        states = States(present.centre, errors._replace(noise=unmoved), [0] * len(present.centre))
        duration = self._period / len(hold.slices)
        for box in hold.slices:
            if min(box.radii) <= 0:
                raise Rejected("tube", "a box has no inside")
            clearance(box, self._surroundings)
            with_inputs = CentredBox(box.centre + inputs.box.centre, box.radii + inputs.box.radii)
            model = self._plant.model(with_inputs, duration, denominator)
            speeds = tube(states, inputs, box, model, denominator)
            states = advance(states, inputs, box.centre, model, speeds, denominator)

        misses = [abs(a - b) for a, b in zip(states.centre, hold.after.centre)]
        slack = [own + miss for own, miss in zip(states.slack, misses)]
        ellipsoid(hold.after, [states.spread.state, *self._noise_terms(states.spread)], slack)

    def _noise_terms(self, spread: Spread) -> list[Matrix]:
        """Round noise is one term. Each axis of a box of noise is a term of one column."""
        if self._noise_is_round:
            return [spread.noise]
        return [transposed([column]) for column in transposed(spread.noise)]
