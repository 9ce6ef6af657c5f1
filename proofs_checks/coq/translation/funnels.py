"""A funnel, with the checker's model of each slice, as a `funnel` of Statements.v."""

from fractions import Fraction
from math import ceil

from ...geometry.uncertainty import Uncertainty
from ...reading.funnels import CentredBox, Ellipsoid, Funnel, Hold
from ...reading.problem import Problem
from ...rejection import Rejected
from ...rules.funnels import held_inputs, reading_errors
from ...rules.slices import ModelSource
from . import terms
from .terms import Definitions, record, sparse_table, sparse_vector, vector


class FunnelTerms:
    """Defines funnels for one plant under one clock."""

    def __init__(
        self, problem: Problem, plant: ModelSource, noise: Uncertainty, period: Fraction
    ) -> None:
        self._disturbance = problem.disturbance.along_axes
        self._plant = plant
        self._noise = noise
        self._period = period

    def define(self, name: str, funnel: Funnel, data: Definitions) -> str:
        """Define the funnel and each of its holds, and return its name."""
        if not funnel.holds:
            raise Rejected("shape", "a funnel needs a hold")
        holds = []
        present = funnel.first
        for number, hold in enumerate(funnel.holds):
            try:
                term = self._hold(present, hold, funnel.denominator)
            except Rejected as rejection:
                raise rejection.at(f"hold {number}") from None
            holds.append(data.define(f"{name}_hold_{number}", "hold", term))
            present = hold.after
        term = record(
            first=_ellipsoid(funnel.first, funnel.denominator),
            holds=terms.listed(holds),
            units=f"{funnel.denominator}%positive",
        )
        return data.define(name, "funnel", term)

    def _hold(self, present: Ellipsoid, hold: Hold, unit: int) -> str:
        if not hold.slices:
            raise Rejected("shape", "a hold needs a slice")
        inputs = held_inputs(hold, reading_errors(present, self._noise, unit), unit).box
        duration = self._period / len(hold.slices)
        return record(
            base_input=vector(hold.input, unit),
            feedback_gain=sparse_table(hold.gain, unit),
            slices=terms.listed([self._slice(box, inputs, duration, unit) for box in hold.slices]),
            after=_ellipsoid(hold.after, unit),
        )

    def _slice(self, states: CentredBox, inputs: CentredBox, duration: Fraction, unit: int) -> str:
        """The checker's model counts time in slices and includes the disturbance; this does not."""
        radii = tuple(max(radius, 0) for radius in states.radii)  # an empty box fits any model
        both = CentredBox(states.centre + inputs.centre, radii + inputs.radii)
        model = self._plant.model(both, duration, unit)
        per_second = unit * duration
        remainder = [
            whole - ceil(bound * per_second)
            for whole, bound in zip(model.remainder, self._disturbance)
        ]
        return record(
            slice_centre=vector(states.centre, unit),
            state_radii=vector(states.radii, unit),
            input_radii=sparse_vector(inputs.radii, unit),
            rate=sparse_vector(model.drift, per_second),
            per_state=sparse_table(model.jacobian, per_second),
            per_input=sparse_table(model.gain, per_second),
            remainder=sparse_vector(remainder, per_second),
        )


def _ellipsoid(stated: Ellipsoid, unit: int) -> str:
    triangle = [row[: axis + 1] for axis, row in enumerate(stated.factor)]
    return record(
        centre=vector(stated.centre, unit),
        factor=sparse_table(triangle, unit),
        weights=vector(stated.weights),
    )
