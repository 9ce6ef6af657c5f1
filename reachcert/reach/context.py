"""What every decision about one scenario needs."""

import math
from functools import cached_property

import numpy as np

from ..exact import Array
from ..models.constants import Constants
from ..models.local_curvature import LocalCurvature
from ..models.model import ModelBatch, ModelLibrary
from ..scenario.scenario import Scenario
from .clock import ControlClock
from .obligations import paper_epsilons
from .programs import Errors
from .regions import RegionBatch
from .rounding import RoundingSolver
from .simplex import Solver, solve

_USELESSLY_SLOW = 1e4  # times the duration of the fastest motion


class DecisionContext:
    """A scenario, its constants, and a solver for each version of its input set.

    Certified inputs must lie in the inner input set, and a refutation must cover the outer one.
    """

    def __init__(self, scenario: Scenario, constants: Constants, solver: Solver = solve) -> None:
        self.scenario = scenario
        self.constants = constants
        self.paper = scenario.planner.paper
        self.clock = (
            None if scenario.period is None else ControlClock(scenario.period, scenario.noise)
        )

        domain = scenario.space.domain.outer
        farthest = max(map(abs, domain.lower + domain.upper))
        extent = float(farthest / min(scenario.lattice.sizes))

        # Inputs are written with at least six decimals, and seven digits of the narrowest range.
        inputs = scenario.input_set.inner
        narrowest = min(upper - lower for lower, upper in zip(inputs.lower, inputs.upper))
        denominator = 10 ** max(6, 7 - math.floor(math.log10(narrowest)))

        self.inner = RoundingSolver(scenario.input_set.inner, denominator, extent, solver)
        self.outer = RoundingSolver(scenario.input_set.outer, denominator, extent, solver)

    @cached_property
    def curvature(self) -> LocalCurvature:
        """Gives models from the equations their local constants, where the format allows any."""
        return LocalCurvature(self.scenario, self.constants)

    def solver_for(self, errors: Errors) -> RoundingSolver:
        """The solver over the input set that such conditions speak of."""
        return self.outer if errors == Errors.HELP else self.inner

    def useful_time(self, models: ModelBatch) -> Array:
        """For each model, the time for one finest cell beyond which a true claim is of no use."""
        speeds = np.abs(models.f) + np.abs(models.B) @ self.inner.largest
        cells_per_second = (speeds / self.scenario.lattice.spacing).max(axis=1)
        return _USELESSLY_SLOW / (cells_per_second + 1e-300)

    def epsilons(self, regions: RegionBatch, library: ModelLibrary, cited: Array) -> Array | None:
        """The paper's ε [region, 3] for the cited models; None with plant bounds."""
        if not self.paper:
            return None

        def exact_point(region: int) -> Array:
            return library.exact([cited[region]]).point[0]

        return paper_epsilons(self.constants, library.batch[cited], regions, exact_point)
