"""A random edge, put to the code that writes certificates."""

from fractions import Fraction

import numpy as np

from ..exact import Array, spell, to_integers
from ..geometry.halfspace import HalfSpace
from ..models.constants import FOR_GRAPHS
from ..models.derivation import constants_of
from ..models.model import Estimate, Model, ModelLibrary
from ..reach.claims import Decision
from ..reach.context import DecisionContext
from ..reach.edges import EdgeBatch
from ..reach.programs import Errors, Programs
from ..reach.regions import RegionBatch
from ..scenario.scenario import Scenario
from .affine_edges import DECIMALS, AffineEdge

_DENOMINATOR = 10**DECIMALS
_DOMAIN_HALF_WIDTH = 4  # the domain holds every random region and every model's point


class PosedEdge:
    """One edge as a batch with one region, one model and one question."""

    def __init__(self, edge: AffineEdge) -> None:
        scenario = _scenario_of(edge)
        library = ModelLibrary([_model_of(edge)])
        context = DecisionContext(scenario, constants_of(scenario, FOR_GRAPHS))
        self.solver = context.inner  # a random input set is a polytope, so `outer` is the same
        self._batch = EdgeBatch(context, RegionBatch.of(edge.region), library, np.array([0]))
        self._regions = np.array([0])
        self._exits = np.array([edge.exit])

    def decide(self) -> Decision:
        """The evidence that a certificate would carry."""
        (decision,) = self._batch.decide(self._regions, self._exits)
        return decision

    def conditions(self, errors: Errors) -> Programs:
        """The program of each vertex, in floats."""
        binding = self._batch.single_exits(self._exits)
        return self._batch.conditions(self._regions, binding, errors)

    def exact_conditions(self, vertex: int, errors: Errors) -> Programs:
        """The program of one vertex, in fractions."""
        (binding,) = self._batch.single_exits(self._exits)
        programs = self._batch.exact_conditions(0, binding, errors)
        return programs[vertex : vertex + 1]


def _scenario_of(edge: AffineEdge) -> Scenario:
    """A scenario with the edge's input set, constants and kind of bounds."""
    states, inputs = edge.B.shape
    document = {
        "state": {
            "names": [f"x{axis}" for axis in range(states)],
            "lower": [-_DOMAIN_HALF_WIDTH] * states,
            "upper": [_DOMAIN_HALF_WIDTH] * states,
        },
        "input": {
            "names": [f"u{j}" for j in range(inputs)],
            "lower": spell(edge.inputs.lower),
            "upper": spell(edge.inputs.upper),
            "constraints": [_input_constraint(cut) for cut in edge.inputs.cuts],
        },
        "assume": {
            "lipschitz_df": edge.lipschitz_df,
            "lipschitz_g": edge.lipschitz_g,
            "disturbance": edge.disturbance,
        },
        "partition": {"min_size": [Fraction(1, 2)] * states},
        "planner": {"bounds": edge.bounds},
    }
    return Scenario(document)


def _input_constraint(cut: HalfSpace) -> str:
    """A cut of the input set, as a scenario writes it."""
    terms = [f"({entry})*u{j}" for j, entry in enumerate(cut.normal)]
    return f"{' + '.join(terms)} <= {cut.offset}"


def _model_of(edge: AffineEdge) -> Model:
    """The edge's model, as a certificate states it."""

    def whole(values: Array) -> list[int]:
        return to_integers(np.rint(values.ravel() * _DENOMINATOR))

    def estimate(values: Array) -> Estimate:
        errors = np.full(values.shape, edge.model_error)
        return Estimate(whole(values), whole(errors))

    return Model(
        denominator=_DENOMINATOR,
        point=whole(edge.point),
        drift=estimate(edge.f),
        jacobian=estimate(edge.A),
        gain=estimate(edge.B),
    )
