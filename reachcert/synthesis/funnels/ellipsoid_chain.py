"""The ellipsoids and boxes of a funnel, by the checker's own bounds with a little to spare.

The boxes decide the remainders, the remainders the ellipsoids, and the ellipsoids the boxes. So the
boxes are grown in rounds, from nothing, until they hold what follows from them. Arrays are indexed
[candidate, hold, slice, ...], with a candidate for each choice of feedback or of motion.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...exact import Array
from ...theory import funnel_bounds
from .concentric import enclosing, share_taken
from .float_task import FloatTask
from .regulator import Regulators
from .sliced_motion import SlicedMotion

PADDING = 1e-10  # of the domain, in each slice: more than all rounding here and in the checker
_RELATIVE_PADDING = 1 + 1e-7
_GROWTH = 1 + 2e-8  # of each ellipsoid: more than the rounding of its weights costs
_THICKENING = 1e-11  # of each diagonal entry, so that floats can factor a thin ellipsoid
_BOX_GROWTH = 1.03  # beyond what is needed, so that the rounds come to an end
_RETURN_GROWTH = 1.1  # likewise, of the shape in which a cycle returns
_LARGEST = 10.0  # in widths of the domain; a funnel that has burst is cut off there


class FirstStates(NamedTuple):
    """The states centre + radii·ξ + e with ‖ξ‖ <= 1 and each |e_k| <= slack[k]."""

    centre: Array
    radii: Array
    slack: Array


class Boxes(NamedTuple):
    """The radii of the boxes of states, and of inputs, which stay the same through a hold."""

    states: Array  # [candidate, hold, slice, axis]
    inputs: Array  # [candidate, hold, input]
    returning: Array | None = None  # [candidate, axis, axis]: the shape at the end of a cycle

    def grown(self) -> "Boxes":
        """Slightly larger boxes, to assume in the next round."""
        return Boxes(self.states * _BOX_GROWTH, self.inputs * _BOX_GROWTH, self.returning)

    def together(self) -> Array:
        """[candidate, hold, slice, axis and then input]."""
        shape = (*self.states.shape[:3], self.inputs.shape[-1])
        return np.concatenate([self.states, np.broadcast_to(self.inputs[:, :, None], shape)], -1)


class Chain(NamedTuple):
    """Ellipsoids that hold all motions, if those stay in the boxes that were assumed."""

    shapes: Array  # [candidate, hold, axis, axis]: Q = L·Lᵀ at the beginning of each hold
    ends: Array  # the same at its end, which differs from the next only between two legs
    leg_sizes: Array  # [candidate, leg, term]: the weights of the first ellipsoid of each leg
    sizes: Array  # [candidate, hold, term]: those of the ellipsoids at the ends
    closure: Array  # [candidate]: under 1 if a cycle ends within its beginning; 0 if there is none
    variation: Array  # [candidate, hold, slice, axis]: how far the velocity is from the drift
    needed: Boxes  # those that the motions need in turn

    def is_settled(self, assumed: Boxes, holds: int) -> bool:
        """Whether the boxes of that many holds hold what follows from them, and a cycle closes."""
        boxes_suffice = (self.needed.together() <= assumed.together())[:, :holds].all()
        return bool(boxes_suffice and (self.closure < 1).all())


class _Shapes(NamedTuple):
    """The first fields of a chain."""

    shapes: Array
    ends: Array
    leg_sizes: Array
    sizes: Array
    closure: Array


def _apply(matrices: Array, vectors: Array) -> Array:
    """matrix·vector, over the last axes."""
    return (matrices @ vectors[..., None])[..., 0]


def _widths(matrices: Array, shapes: Array) -> Array:
    """√(mᵀ·Q·m) for each row m."""
    return np.sqrt(np.maximum(((matrices @ shapes) * matrices).sum(axis=-1), 0))


@dataclass(frozen=True)
class ChainBuilder:
    """Builds chains along one motion, from one set of first states."""

    task: FloatTask
    motion: SlicedMotion
    first: FirstStates
    feedback: Regulators
    junction: int | None = None  # the reading to which the last one returns, in a cycle

    def smallest_boxes(self) -> Boxes:
        """The boxes of the nominal motion alone."""
        motion = self.motion
        offsets = motion.predicted[..., :-1, :] - motion.points
        travel = np.maximum(np.abs(offsets), np.abs(offsets + motion.drift))
        candidates = len(self.feedback.gains)
        states = np.broadcast_to(travel, (candidates, *travel.shape[-3:]))
        return Boxes(states, np.zeros((candidates, *motion.inputs.shape[-2:])))

    def curvature(self, boxes: Boxes) -> Array:
        """Bounds on the second derivatives in the boxes."""
        motion = self.motion
        held = np.repeat(motion.inputs[..., None, :], motion.slices, axis=-2)
        centres = np.concatenate([motion.points, held], axis=-1)
        radii = boxes.together()
        return self.task.dynamics.curvature(np.broadcast_to(centres, radii.shape), radii)

    def input_widths(self, shapes: Array, normals: Array) -> Array:
        """How far [candidate, hold, normal] feedback can move the input along each normal."""
        along = normals @ self.feedback.gains
        return (_widths(along, shapes) + self._noise_widths(along)) * _RELATIVE_PADDING

    def _noise_widths(self, matrices: Array) -> Array:
        """The largest m·e for each row m, and any noise e."""
        order = 2 if self.task.noise_is_round else 1
        return np.linalg.norm(matrices * self.task.noise, order, axis=-1)

    def build(self, boxes: Boxes, curvature: Array) -> Chain:
        """One round."""
        task = self.task
        motion = self.motion
        remainder = task.dynamics.taylor_remainder(curvature, boxes.together()) + task.disturbance
        remainder = motion.slice_seconds * remainder * _RELATIVE_PADDING + PADDING * task.widths
        remainder = np.fmin(remainder, _LARGEST * task.widths)
        variation = self._variation(boxes, remainder)
        slack = self._slack(remainder, np.abs(motion.drift) + variation)

        by_noise = motion.by_input @ self.feedback.gains[:, :, None]
        closed_loop = motion.by_state + by_noise
        centres = motion.centres[..., 1:, :]
        misses = np.abs(motion.predicted[..., -1, :] - centres) + 1e-14 * np.abs(centres)
        found = self._shapes(
            closed_loop[:, :, -1], by_noise[:, :, -1], slack[:, :, -1] + misses, boxes.returning
        )

        spread = _widths(closed_loop[:, :, :-1], found.shapes[:, :, None])
        spread = spread + self._noise_widths(by_noise[:, :, :-1]) + slack[:, :, :-1]
        inputs = self.input_widths(found.shapes, np.eye(motion.inputs.shape[-1]))
        inputs = inputs + PADDING * task.input_widths
        needed = self._boxes_for(spread, inputs, remainder, boxes)
        if self.junction is not None:
            needed = needed._replace(returning=_RETURN_GROWTH * found.ends[:, -1])
        return Chain(*found, variation * _RELATIVE_PADDING, needed)

    def _variation(self, boxes: Boxes, remainder: Array) -> Array:
        """How far the velocity can be from the drift, within the boxes."""
        by_state = _apply(np.abs(self.motion.jacobian), boxes.states)
        return by_state + _apply(np.abs(self.motion.gain), boxes.inputs[:, :, None]) + remainder

    def _boxes_for(self, spread: Array, inputs: Array, remainder: Array, assumed: Boxes) -> Boxes:
        """Boxes that pass the checker's test, if they are no larger than the assumed ones.

        The test has the box on both sides, so a few rounds of it alone hasten the whole.
        """
        offsets = self.motion.predicted[..., :-1, :] - self.motion.points
        at_end = np.abs(offsets + self.motion.drift)
        radii = assumed.states
        for _ in range(3):
            variation = self._variation(Boxes(radii, inputs), remainder)
            needed = (spread + np.maximum(np.abs(offsets), at_end + variation)) * _RELATIVE_PADDING
            radii = np.maximum(assumed.states, needed)
        largest = Boxes(_LARGEST * self.task.widths, _LARGEST * self.task.input_widths)
        return Boxes(np.fmin(needed, largest.states), np.fmin(inputs, largest.inputs))

    def _slack(self, remainder: Array, speeds: Array) -> Array:
        """The errors that have built up at the beginning of each slice, and at the hold's end."""
        sizes = np.abs(self.motion.jacobian)
        added = funnel_bounds.TAIL_COEFFICIENT * speeds
        for coefficient in reversed(funnel_bounds.SERIES_COEFFICIENTS):
            added = coefficient * remainder + _apply(sizes, added)
        slack = [np.zeros_like(added[:, :, 0])]
        for index in range(self.motion.slices):
            carried = _apply(np.abs(self.motion.flow[..., index, :, :]), slack[-1])
            slack.append(carried + added[:, :, index])
        return np.stack(slack, axis=2) * _RELATIVE_PADDING

    def _shapes(
        self, closed_loop: Array, by_noise: Array, slack: Array, returning: Array | None
    ) -> _Shapes:
        """The ellipsoid at each reading, and the sizes of its terms in the Riccati metric."""
        metrics = self.feedback.metrics
        noise_terms = (by_noise * self.task.noise)[:, :, None]
        if not self.task.noise.any():
            noise_terms = noise_terms[:, :, :0]
        elif not self.task.noise_is_round:
            noise_terms = noise_terms.swapaxes(2, 4)
        noise_squares = noise_terms @ noise_terms.swapaxes(-1, -2)
        other_sizes, other_sums = _weigh(noise_squares, slack, metrics[:, 1:])
        other_totals = other_sizes.sum(axis=-1)

        shape = np.diag(self.first.radii**2)[None] * _RELATIVE_PADDING**2
        closure = np.zeros(len(metrics))
        shapes = []
        ends = []
        leg_sizes = []
        carried_sizes = []
        for hold in range(self.motion.holds):
            if hold == self.junction:
                shape = at_junction = shape if returning is None else enclosing(shape, returning)
            if hold in self.motion.limits:
                own_slack = self.first.slack * _RELATIVE_PADDING if hold == 0 else 0
                sizes, shape = self._first_of_leg(shape, own_slack, metrics[:, hold])
                leg_sizes.append(sizes)
            shapes.append(shape)
            step = closed_loop[:, hold]
            carried = step @ shape @ step.swapaxes(1, 2)
            size = np.sqrt(np.einsum("cij,cij->c", metrics[:, hold + 1], carried))
            size = np.fmax(size, 1e-6 * other_totals[:, hold])
            total = size + other_totals[:, hold]
            shape = (carried / size[:, None, None] + other_sums[:, hold]) * total[:, None, None]
            shape *= self._padding
            ends.append(shape)
            carried_sizes.append(size)
        if self.junction is not None:
            closure = share_taken(shape, at_junction)
        hold_sizes = np.concatenate([np.array(carried_sizes).T[..., None], other_sizes], axis=-1)
        stacked = [np.stack(parts, axis=1) for parts in (shapes, ends, leg_sizes)]
        return _Shapes(stacked[0], stacked[1], stacked[2], hold_sizes, closure)

    def _first_of_leg(
        self, shape: Array, slack: Array | float, metrics: Array
    ) -> tuple[Array, Array]:
        """The weights and the shape of an ellipsoid that holds another, plus a box."""
        sizes, total = _weigh(shape[:, None], slack + PADDING * self.task.widths, metrics)
        return sizes, total * sizes.sum(axis=-1)[:, None, None] * self._padding

    @cached_property
    def _padding(self) -> Array:
        """The factor on each entry of a shape."""
        return _GROWTH + _THICKENING * np.eye(len(self.task.widths))


def _weigh(squares: Array, slack: Array, metrics: Array) -> tuple[Array, Array]:
    """The size of each term G·Gᵀ [..., term, axis, axis] and each axis's slack; and Σ G·Gᵀ/size."""
    axis_sizes = slack * np.sqrt(np.diagonal(metrics, axis1=-2, axis2=-1))
    term_sizes = np.sqrt(np.abs((squares * metrics[..., None, :, :]).sum(axis=(-2, -1))))
    least = 1e-6 * axis_sizes.sum(axis=-1, keepdims=True)
    term_sizes = np.maximum(term_sizes, least)
    axis_sizes = np.maximum(axis_sizes, least)
    total = (squares / term_sizes[..., None, None]).sum(axis=-3)
    total = total + (slack**2 / axis_sizes)[..., None] * np.eye(slack.shape[-1])
    return np.concatenate([term_sizes, axis_sizes], axis=-1), total
