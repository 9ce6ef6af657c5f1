"""The rules of a funnel: the sampled, noisy loop stays in a chain of ellipsoids.

soundness.md, section 13, proves them. All integers are over the funnel's denominator, unless a
comment says otherwise.
"""

from collections.abc import Collection, Sequence
from fractions import Fraction
from math import ceil

from ..arithmetic.matrices import (
    Matrix,
    diagonal,
    is_positive_semidefinite,
    row_products,
    transposed,
)
from ..arithmetic.spelling import rounded_up
from ..arithmetic.vectors import Integers, Vector, divide_up, dot
from ..geometry.polytopes import Polytope, Rows
from ..geometry.uncertainty import Uncertainty
from ..limits import spend
from ..reading.funnels import CentredBox, Ellipsoid, Funnel, Hold
from ..reading.problem import Problem
from ..reading.values import shape
from ..rejection import Rejected
from .placement import Surroundings, clearance, longest_normal, stay
from .slices import HeldInputs, ModelSource, Spread, States, advance, tube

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


def reading_errors(present: Ellipsoid, noise: Uncertainty, denominator: int) -> Spread:
    """What y - c can be, for a reading y of a state in the ellipsoid with the centre c."""
    columns: Matrix = [[]] * len(present.centre)
    if any(noise.along_axes):
        columns = diagonal([ceil(bound * denominator) for bound in noise.along_axes])
    return Spread(present.factor, columns, noise_is_round=noise.radius > 0)


def held_inputs(hold: Hold, errors: Spread, denominator: int) -> HeldInputs:
    """The inputs ū + K·(y - c), and the box ū ± U around them. `errors` spans y - c."""
    spread = _mapped(hold.gain, errors)  # over the denominator squared
    radii = tuple(divide_up(width, denominator) for width in spread.widths())
    return HeldInputs(CentredBox(hold.input, radii), spread)


def feedback(hold: Hold, errors: Spread, problem: Problem, denominator: int) -> HeldInputs:
    """a·ū + the width of aᵀ·K·(y - c) <= b for each row of the input set.

    So the input is admissible. `errors` spans y - c. On a periodic axis that is under half a
    period, so unwrapping the reading about c finds it (soundness.md, section 13).
    """
    error_widths = errors.widths()
    for axis in problem.space.periodic:
        if 2 * error_widths[axis] >= problem.space.shortest_period(axis) * denominator:
            raise Rejected("feedback", "a reading may be half a period from the centre")

    inputs = held_inputs(hold, errors, denominator)
    rows = problem.input_set.inner.rows
    spend(len(rows) * (4 + len(error_widths)), denominator.bit_length() + longest_normal(rows))
    along_rows = _mapped([row.normal for row in rows], inputs.spread)
    for row, width in zip(rows, along_rows.widths()):
        furthest = dot(row.normal, hold.input) * denominator + width
        if furthest > row.offset * denominator**2:
            sides = f"{rounded_up(furthest, denominator**2)} is above {rounded_up(row.offset)}"
            raise Rejected("feedback", f"the input may leave its set: {sides}")
    return inputs


def value(hold: Hold, allowed: Collection[Integers]) -> None:
    """The input is one of the listed values, whatever the reading (soundness.md, section 14)."""
    if hold.input not in allowed or any(map(any, hold.gain)):
        raise Rejected("value", "the input may be none of the allowed values")


def _whole_values(values: Sequence[Vector], denominator: int) -> set[Integers]:
    """Those of the input values that are whole numbers over the denominator."""
    found = set()
    for vector in values:
        spend(10 * len(vector), denominator.bit_length())
        scaled = [entry * denominator for entry in vector]
        if all(entry.denominator == 1 for entry in scaled):
            found.add(tuple(entry.numerator for entry in scaled))
    return found


def _mapped(matrix: Matrix, spread: Spread) -> Spread:
    """matrix·spread."""
    state = row_products(matrix, transposed(spread.state))
    return spread._replace(state=state, noise=row_products(matrix, transposed(spread.noise)))


class FunnelCheck:
    """Checks the holds of one funnel."""

    def __init__(
        self,
        funnel: Funnel,
        start: Polytope | None,
        problem: Problem,
        plant: ModelSource,
        period: Fraction,
    ) -> None:
        """With no start, no box may cross a wall."""
        self._funnel = funnel
        self._denominator = funnel.denominator
        self._problem = problem
        self._plant = plant
        self._period = period
        self.surroundings = Surroundings(problem, start, funnel.denominator)
        self._values = _whole_values(problem.input_values, funnel.denominator)

    def run(self, to_stay_in: Rows | None) -> None:
        """From the first ellipsoid, the state is in the last after a period for each hold.

        `to_stay_in` is a set that it must not leave meanwhile, if there is one.
        """
        if not self._funnel.holds:
            raise Rejected("shape", "a funnel needs a hold")
        present = self._funnel.first
        for number, hold in enumerate(self._funnel.holds):
            try:
                self._check_hold(present, hold)
                if to_stay_in is not None:
                    stay(hold.slices, to_stay_in, self._problem.space, self._denominator)
            except Rejected as rejection:
                raise rejection.at(f"hold {number}") from None
            present = hold.after

    def _check_hold(self, present: Ellipsoid, hold: Hold) -> None:
        """From the present ellipsoid, the motion is safe and ends in the hold's own."""
        if not hold.slices:
            raise Rejected("shape", "a hold needs a slice")
        denominator = self._denominator
        if self._problem.input_values:
            value(hold, self._values)
        errors = reading_errors(present, self._problem.noise, denominator)
        inputs = feedback(hold, errors, self._problem, denominator)

        # The noise has not moved the state yet.
        unmoved = [[0] * len(row) for row in errors.noise]
        states = States(present.centre, errors._replace(noise=unmoved), [0] * len(present.centre))
        duration = self._period / len(hold.slices)
        for box in hold.slices:
            if min(box.radii) <= 0:
                raise Rejected("tube", "a box has no inside")
            with_inputs = CentredBox(box.centre + inputs.box.centre, box.radii + inputs.box.radii)
            model = self._plant.model(with_inputs, duration, denominator)
            speeds = tube(states, inputs, box, model, denominator)
            variations = tuple(speed - abs(drift) for speed, drift in zip(speeds, model.drift))
            clearance(box, CentredBox(tuple(model.drift), variations), self.surroundings)
            states = advance(states, inputs, box.centre, model, speeds, denominator)

        misses = [abs(a - b) for a, b in zip(states.centre, hold.after.centre)]
        slack = [own + miss for own, miss in zip(states.slack, misses)]
        ellipsoid(hold.after, [states.spread.state, *self._noise_terms(states.spread)], slack)

    def _noise_terms(self, spread: Spread) -> list[Matrix]:
        """Round noise is one term. Each axis of a box of noise is a term of one column."""
        if spread.noise_is_round:
            return [spread.noise]
        return [transposed([column]) for column in transposed(spread.noise)]
