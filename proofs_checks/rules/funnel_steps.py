"""A step of a mission by a funnel, on a plant that is learnt (soundness.md, section 16).

All integers are over the samples' denominator.
"""

from dataclasses import replace
from fractions import Fraction

from ..arithmetic.matrices import Matrix, diagonal
from ..arithmetic.vectors import Vector, absolute, divide_up, dot, in_fractions, root_up
from ..geometry.polytopes import Polytope
from ..geometry.uncertainty import Uncertainty
from ..limits import spend
from ..reading.flights import Estimate
from ..reading.funnels import CentredBox, Funnel
from ..reading.tasks import StepFunnel
from .constants import ZERO, Constants
from .estimates import Estimates
from .funnels import FunnelCheck
from .holds import prove_around
from .links import first_holds
from .rest import added, during
from .slices import AffineModel


class LearntPlant:
    """The known part plus a nominal affine rest, whose error an estimate bounds."""

    def __init__(self, estimates: Estimates, stated: Estimate, nominal: Matrix) -> None:
        self._estimates = estimates
        self._centre = (*stated.input, *stated.point)
        self._nominal = nominal
        self._doubts = []
        for lower, values, upper in zip(stated.lower, nominal, stated.upper):
            self._doubts.append([max(v - a, b - v) for a, v, b in zip(lower, values, upper)])

    def model(self, box: CentredBox, duration: Fraction, denominator: int) -> AffineModel:
        """The model for a slice on a box of states and inputs. It holds only in the domain.

        With D the reach from the estimate's point and U that from its input, the rest is within
        doubts·(1, U, D), the bend of f and the change of g·u of the nominal one.
        """
        estimates = self._estimates
        n = len(self._nominal)
        m = len(box.centre) - n
        spend(20 * n * (n + m), 2 * denominator.bit_length())
        prove_around(CentredBox(box.centre[:n], box.radii[:n]), estimates.constants, denominator)
        # From here on the inputs come first, as they do among the terms.
        middle = (*box.centre[n:], *box.centre[:n])
        radii = (*box.radii[n:], *box.radii[:n])
        offset = [entry - origin for entry, origin in zip(middle, self._centre)]
        reach = added(absolute(offset), radii)
        largest_input = added(absolute(middle[:m]), radii[:m])
        errors = added(
            [divide_up(dot(doubts, [denominator, *reach]), denominator) for doubts in self._doubts],
            estimates.limits.drift_bend(reach[m:]),
            estimates.limits.gain_error(reach[m:], largest_input),
        )

        rates = [divide_up(dot(row, [denominator, *offset]), denominator) for row in self._nominal]
        slopes = [during(duration, row[1:]) for row in self._nominal]
        # Each of these is rounded once, and each rate also before it is multiplied by the time.
        rounding = 1 + divide_up(sum(radii), denominator)
        of_rest = [error + rounding for error in during(duration, added(errors, [1] * n))]

        known = estimates.known.model(box, duration, denominator)
        return AffineModel(
            drift=added(known.drift, during(duration, rates)),
            jacobian=[added(own, row[m:]) for own, row in zip(known.jacobian, slopes)],
            gain=[added(own, row[:m]) for own, row in zip(known.gain, slopes)],
            remainder=added(known.remainder, of_rest),
        )


def first_states(funnel: Funnel, reading: Vector, constants: Constants) -> Polytope:
    """A box of all states that the reading allows, in the copy nearest the funnel."""
    noise = constants.noise_along_axes
    centre = in_fractions(funnel.first.centre, funnel.denominator)
    copy = constants.problem.space.unwrapped(reading, near=centre)
    lower = tuple(entry - bound - copy.doubt for entry, bound in zip(copy.state, noise))
    upper = tuple(entry + bound + copy.doubt for entry, bound in zip(copy.state, noise))
    return Polytope(lower, upper)


def check_step_funnel(step: StepFunnel, reading: Vector, estimates: Estimates) -> None:
    """From every state that the reading allows, the held, noisy loop follows the funnel."""
    constants = estimates.constants
    funnel = step.funnel
    noise = constants.noise_along_axes
    first_holds(funnel, first_states(funnel, reading, constants), diagonal([0] * len(noise)))

    problem = replace(constants.problem, noise=Uncertainty(ZERO, noise))
    plant = LearntPlant(estimates, estimates.accepted[step.estimate], step.nominal)
    FunnelCheck(funnel, None, problem, plant, step.period).run(to_stay_in=None)


def ended_as_proved(
    step: StepFunnel, duration: Fraction, reading: Vector, constants: Constants
) -> bool:
    """Whether the step took the funnel's time, and ended within ν of its last ellipsoid's box."""
    funnel = step.funnel
    last = funnel.holds[-1].after
    centre = in_fractions(last.centre, funnel.denominator)
    widths = in_fractions([root_up(dot(row, row)) for row in last.factor], funnel.denominator)
    copy = constants.problem.space.unwrapped(reading, near=centre)
    for axis, noise in enumerate(constants.noise_along_axes):
        doubt = copy.doubt if axis in constants.problem.space.periodic else 0
        if abs(copy.state[axis] - centre[axis]) + doubt > widths[axis] + noise:
            return False
    return duration == len(funnel.holds) * step.period
