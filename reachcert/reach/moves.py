"""Certificates on single convex regions, in which each obligation may cite its own models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..exact import GRID, Array, floats, fractions, norms, to_integers
from ..geometry.convex import ConvexSet
from ..models.model import ModelLibrary
from . import rational
from .claims import Certified, Epsilons
from .clock import ControlClock, HoldBounds
from .context import DecisionContext
from .obligations import CitedRegions, Obligations, obligations
from .programs import Errors, Programs, vertex_programs
from .regions import RegionBatch, incident_facets
from .simplex import solve

_HARD_WALL_SHARE = 0.05  # of the shortfall that other walls take, where the conditions fail


class ModelPair(NamedTuple):
    """The numbers of the models that one obligation takes f and g from."""

    drift: int
    gain: int


class ModelSource(Protocol):
    """Offers models for the faces of a region."""

    library: ModelLibrary

    def cite(self, points: Array, faces: Array) -> list[ModelPair]:
        """For each face [face, point], good models from the library."""


@dataclass(frozen=True)
class Move:
    """A certified way out of a convex region, through one of its exits."""

    region: ConvexSet
    exits: tuple[int, ...]  # rows of the region
    progress: tuple[int, ...]  # the direction in which the state advances
    models: tuple[ModelPair, ...]  # one for each row of the region, and one more for progress
    evidence: Certified

    @cached_property
    def inputs(self) -> Array:
        """The inputs [vertex, input] in floats."""
        return self.evidence.input_array(len(self.region.points))

    @property
    def time(self) -> float:
        """A bound on the time to an exit, in seconds."""
        return self.evidence.seconds


class HeldConditions(NamedTuple):
    """The clocked conditions of a proposal. At each vertex, row i is that of wall i."""

    programs: Programs
    decays: Array  # [wall]: μ, in 1/s
    travel: Array  # [axis]: the most that one hold moves the state


class Proposal:
    """Asks whether a region can be left through some rows while the state advances steadily.

    It has an obligation for each of its `walls`, and a last one for progress.
    """

    def __init__(
        self,
        context: DecisionContext,
        model_source: ModelSource,
        region: ConvexSet,
        exits: Sequence[int],
        progress: Sequence[int],
    ) -> None:
        self.context = context
        self.library = model_source.library
        self.region = region
        self.progress = tuple(progress)
        self.exits = tuple(row for row in exits if row in region.facets)
        self.walls = [row for row in region.facets if row not in exits]

        shape = RegionBatch.of(region)
        wall_facets = [shape.rows.index(row) for row in self.walls]
        against_progress = -np.array(self.progress, dtype=object)
        all_vertices = np.ones(shape.vertex_count, dtype=bool)
        self._directions = np.vstack([shape.normals[wall_facets], against_progress])
        self._faces = np.vstack([shape.faces[wall_facets], all_vertices])
        self.walls_at = incident_facets(shape.faces[wall_facets])  # [vertex, place in `walls`]

        self.cited = model_source.cite(region.points, self._faces)
        if context.paper:  # the paper's bounds speak of one model
            only = self.cited[-1].gain
            self.cited = [ModelPair(only, only)] * len(self.cited)
        epsilons = context.epsilons(shape, self.library, np.array([self.cited[-1].drift]))
        self._epsilons = None if epsilons is None else Epsilons(*to_integers(epsilons[0]))

    def _obligations(self, exact: bool = False) -> Obligations:
        """In floats, or in fractions if `exact`."""
        drift_numbers = [pair.drift for pair in self.cited]
        gain_numbers = [pair.gain for pair in self.cited]
        if exact:
            constants = self.context.constants
            drift = self.library.exact(drift_numbers)
            gain = self.library.exact(gain_numbers)
            points = fractions([self.region.vertices])
        else:
            constants = self.context.constants.floats
            drift = self.library.batch[drift_numbers]
            gain = self.library.batch[gain_numbers]
            points = self.region.points[None]
        convert = fractions if exact else floats

        # Models belong to regions, so each obligation is posed as a region of its own.
        found = obligations(
            constants,
            drift,
            gain,
            np.repeat(points, len(self.cited), axis=0),
            convert(self._directions)[:, None],
            self._faces[:, None],
            None if self._epsilons is None else convert([self._epsilons]) / GRID,
        )
        return found.map(lambda part: part.swapaxes(0, 1))

    def conditions(self, errors: Errors, exact: bool = False) -> Programs:
        """One program for each vertex."""
        progress = np.full((len(self.region.points), 1), len(self.walls))
        binding = np.hstack([self.walls_at, progress])[None]
        found = self._obligations(exact)
        only_region = np.zeros(1, dtype=int)
        return vertex_programs(found, only_region, binding, self.context.inner.inputs, errors)

    def held_conditions(self, clock: ControlClock, decays: bool) -> HeldConditions:
        """One program for each vertex under a clock, in floats. Unless `decays`, every μ is 0."""
        context = self.context
        drift = self.library.batch[[pair.drift for pair in self.cited]]
        gain = self.library.batch[[pair.gain for pair in self.cited]]
        points = np.repeat(self.region.points[None], len(self.cited), axis=0)
        of_progress = CitedRegions(context.constants.floats, drift[-1:], gain[-1:], points[-1:])
        hold = HoldBounds(
            clock, of_progress, RegionBatch.of(self.region).normals, context.inner.inputs
        )

        # Models belong to regions, so each obligation is posed as a region of its own.
        of_each = CitedRegions(context.constants.floats, drift, gain, points)
        numbers = np.arange(len(self.cited))
        is_wall = (numbers < len(self.walls))[:, None]
        clocked = hold.obligations(of_each, floats(self._directions)[:, None], is_wall & decays)
        found = clocked.found.map(lambda part: part.swapaxes(0, 1))
        binding = np.tile(numbers, (1, len(self.region.points), 1))
        only_region = np.zeros(1, dtype=int)
        programs = vertex_programs(found, only_region, binding, context.inner.inputs, Errors.HINDER)
        return HeldConditions(programs, clocked.decay[:-1, 0], hold.travel[0])

    def worst_speeds(self, inputs: Array) -> Array:
        """Bounds [input, obligation] on the speed out of each wall, and against progress.

        Each of the `inputs` is held constant on the whole region.
        """
        found = self._obligations().map(lambda part: part[0])
        drift = np.where(self._faces, found.nominal + found.error, -np.inf).max(axis=1)
        steered = inputs @ found.tilted_gain(Errors.HINDER).T + np.abs(inputs) @ found.per_input.T
        steered = steered + np.outer(norms(inputs), found.per_norm)
        return (drift + steered) / found.length

    def certify(self, wall_margin: Fraction) -> Move | None:
        """The move, if the answer is yes. Walls keep that share of the progress where they can."""
        evidence = self._evidence(wall_margin) if self.exits else None
        if evidence is None:
            return None
        for_progress = self.cited[-1]
        for_wall = dict(zip(self.walls, self.cited))
        for_rows = [for_wall.get(row, for_progress) for row in range(len(self.region.rows))]
        evidence = replace(evidence, epsilons=self._epsilons)
        return Move(self.region, self.exits, self.progress, (*for_rows, for_progress), evidence)

    def _evidence(self, wall_margin: Fraction) -> Certified | None:
        """From floats if they can tell, and else from fractions."""
        solver = self.context.inner
        found = solver.attempt(self.conditions(Errors.HINDER), float(wall_margin))
        if found.infeasible.any():
            return None
        heights = fractions(self.region.vertices) @ np.array(self.progress, dtype=object)
        span = heights.max() - heights.min()
        if found.feasible.all():
            seconds = float(span) / found.rate.min()
            time = int(seconds * solver.denominator * (1 + 1e-12)) + 1
            return Certified(solver.denominator, to_integers(found.inputs.ravel()), time)
        conditions = self.conditions(Errors.HINDER, exact=True)
        exact = rational.certify(conditions, span, solver.inputs, wall_margin)
        return exact if isinstance(exact, Certified) else None

    def best_effort(self, hard_walls: Sequence[int]) -> Array:
        """Inputs [vertex, input] with the best margin for exact models, even a negative one.

        The `hard_walls` give way last.
        """
        solver = self.context.inner
        conditions = self.conditions(Errors.IGNORED)
        weights = solver.weights(conditions, 1.0)
        wall_rows = np.array([*self.walls, -1])[self.walls_at]  # the padding stays -1
        shares = np.where(np.isin(wall_rows, hard_walls), _HARD_WALL_SHARE, 1.0)
        weights[:, : conditions.progress_row] *= shares
        found = solve(conditions, weights, solver.box)
        return np.array([solver.inputs.drawn_in(vertex_input) for vertex_input in found.inputs])
