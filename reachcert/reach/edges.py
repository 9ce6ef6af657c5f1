"""Deciding edges in bulk: certified, refuted or uncertain, each with its evidence.

A *question* asks whether one region of the batch can be left through some of its facets. Floats
answer nearly all questions, and the few that are too close to call go to `rational`.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import compress

import numpy as np

from ..exact import GRID, Array, floats, fractions, to_integers
from ..models.model import ModelLibrary
from . import rational
from .claims import Certified, Decision, Epsilons, Refuted, Uncertain
from .context import DecisionContext
from .obligations import CitedRegions, Obligations
from .programs import Errors, Programs, orthants, vertex_programs
from .regions import RegionBatch, incident_facets
from .rounding import Attempt, RoundingSolver
from .simplex import solve

WALL_MARGIN = Fraction(1, 32)
"""The share of the progress that each wall keeps. It absorbs rounding, and briefly held inputs."""


class EdgeBatch:
    """Regions of one shape, each with the model `cited` for it, ready to be asked about.

    Facets are numbered by their place in `regions`. Progress is made along one of `directions`,
    which by default are the normals of the facets.
    """

    def __init__(
        self,
        context: DecisionContext,
        regions: RegionBatch,
        library: ModelLibrary,
        cited: Array,
        directions: Array | None = None,
    ) -> None:
        self.context = context
        self.regions = regions
        self.library = library
        self.cited = cited
        self._progress = regions.normals if directions is None else directions
        self._epsilons = context.epsilons(regions, library, cited)

        # Every region has an obligation for each facet, and then one for each direction.
        all_vertices = np.ones((len(self._progress), regions.vertex_count), dtype=bool)
        self._directions = np.vstack([regions.normals, -self._progress])[None]
        self._faces = np.vstack([regions.faces, all_vertices])[None]
        models = library.batch[cited]
        epsilons = None if self._epsilons is None else self._epsilons / GRID
        posed = CitedRegions(context.constants.floats, models, models, regions.vertices, epsilons)
        self._obligations = self._pose(posed, floats(self._directions))
        self._exact_obligations: dict[int, Obligations] = {}

    def _pose(self, cited: CitedRegions, directions: Array) -> Obligations:
        """The obligations of the facets and of progress, in floats or in fractions."""
        return cited.along(directions, self._faces)

    def _binding_facets(self) -> Array:
        """The facets [vertex, place] that bind each vertex if they are walls, padded with -1."""
        return incident_facets(self.regions.faces)

    def epsilons(self, region: int) -> Epsilons | None:
        """The paper's ε for one region; None with plant bounds."""
        if self._epsilons is None:
            return None
        return Epsilons(*to_integers(self._epsilons[region]))

    def binding(self, exits: Array, along: Array) -> Array:
        """The obligations [question, vertex, row] that bind each vertex, padded with -1.

        `exits` [question, facet] marks the exits, and `along` numbers the direction of progress.
        """
        facets = self._binding_facets()
        walls = np.where(exits[:, facets], -1, facets)
        progress = (len(self.regions.rows) + along)[:, None, None]
        progress = np.broadcast_to(progress, (len(along), len(facets), 1))
        return np.concatenate([walls, progress], axis=2)

    def single_exits(self, facets: Array) -> Array:
        """`binding` for questions that each leave by one facet, along its normal."""
        return self.binding(self.regions.only(facets), facets)

    def conditions(self, regions: Array, binding: Array, errors: Errors) -> Programs:
        """The programs of all vertices of the questions, in floats."""
        input_set = self.context.solver_for(errors).inputs
        return vertex_programs(self._obligations, regions, binding, input_set, errors)

    def exact_conditions(self, region: int, binding: Array, errors: Errors) -> Programs:
        """The programs of the vertices of one question, in fractions."""
        if region not in self._exact_obligations:
            model = self.library.exact([self.cited[region]])
            epsilons = self.epsilons(region)
            posed = CitedRegions(
                self.context.constants,
                model,
                model,
                fractions([self.regions.exact_vertices(region)]),
                None if epsilons is None else fractions([epsilons], GRID),
            )
            self._exact_obligations[region] = self._pose(posed, fractions(self._directions))
        found = self._exact_obligations[region]
        input_set = self.context.solver_for(errors).inputs
        return vertex_programs(found, np.zeros(1, dtype=int), binding[None], input_set, errors)

    def nominal_margins(self, regions: Array, facets: Array) -> Array:
        """The margin that progress and walls can share at the worst vertex, for an exact model."""
        solver = self.context.inner
        conditions = self.conditions(regions, self.single_exits(facets), Errors.IGNORED)
        solved = solve(conditions, solver.weights(conditions, 1.0), solver.box)
        return solved.margin.reshape(len(regions), -1).min(axis=1)

    def certify(
        self, regions: Array, exits: Array, along: Array, wall_margin: Fraction
    ) -> list[Certified | None]:
        """The evidence for each question whose answer is yes; see `binding` for the arguments."""
        binding = self.binding(exits, along)
        conditions = self.conditions(regions, binding, Errors.HINDER)
        robust = self.context.inner.attempt(conditions, float(wall_margin))
        found = self._certified_in_floats(regions, along, robust)
        surely_not = robust.infeasible.reshape(len(regions), -1).max(axis=1)
        answers: list[Certified | None] = []
        for question, region in enumerate(regions):
            answer = found.get(question)
            if answer is None and not surely_not[question]:
                exact = self._certify_exactly(region, binding[question], wall_margin)
                answer = exact if isinstance(exact, Certified) else None
            if answer is not None and self._epsilons is not None:
                answer = replace(answer, epsilons=self.epsilons(region))
            answers.append(answer)
        return answers

    def decide_in_floats(self, regions: Array, facets: Array) -> dict[int, Decision]:
        """`decide`, by question, without the paper's ε and only wherever floats can tell."""
        binding = self.single_exits(facets)
        conditions = self.conditions(regions, binding, Errors.HINDER)
        robust = self.context.inner.attempt(conditions, float(WALL_MARGIN))
        found: dict[int, Decision] = {**self._certified_in_floats(regions, facets, robust)}

        vertex_count = self.regions.vertex_count
        failed = np.flatnonzero(~robust.feasible.reshape(-1, vertex_count).all(axis=1))
        if len(failed):
            their_programs = (failed[:, None] * vertex_count + np.arange(vertex_count)).ravel()
            expanded = self.conditions(regions[failed], binding[failed], Errors.HELP)
            search = _RefutationSearch(
                self.context.outer, expanded, robust[their_programs], vertex_count
            )
            questions = failed.tolist()
            for place, decision in search.decisions().items():
                found[questions[place]] = decision
        return found

    def decide(self, regions: Array, facets: Array) -> list[Decision]:
        """The evidence for each edge that leaves regions[i] by facets[i]."""
        found = self.decide_in_floats(regions, facets)
        decisions = []
        for question in range(len(regions)):
            if question in found:
                decisions.append(found[question])
            else:
                (binding,) = self.single_exits(facets[question : question + 1])
                decisions.append(self._decide_exactly(regions[question], binding))
        if self._epsilons is None:
            return decisions
        epsilons = to_integers(self._epsilons[regions])
        return [replace(d, epsilons=Epsilons(*values)) for d, values in zip(decisions, epsilons)]

    def _certified_in_floats(
        self, regions: Array, along: Array, robust: Attempt
    ) -> dict[int, Certified]:
        """The evidence, by question, wherever the rounded inputs surely work at every vertex."""
        vertex_count = self.regions.vertex_count
        denominator = self.context.inner.denominator
        certified = np.flatnonzero(robust.feasible.reshape(-1, vertex_count).all(axis=1))

        vertices = self.regions.vertices
        directions = floats(self._progress).T
        float_error = 1e-14 * (np.abs(vertices).max(axis=1) @ np.abs(directions))
        spans = np.ptp(vertices @ directions, axis=1) + float_error
        rates = robust.rate.reshape(-1, vertex_count)[certified].min(axis=1)
        seconds = spans[regions[certified], along[certified]] / rates

        times = to_integers(np.ceil(seconds * denominator))
        inputs = to_integers(robust.inputs.reshape(len(regions), -1)[certified])
        return {
            question: Certified(denominator, vertex_inputs, time)
            for question, vertex_inputs, time in zip(certified.tolist(), inputs, times)
        }

    def _certify_exactly(
        self, region: int, binding: Array, wall_margin: Fraction
    ) -> Certified | rational.Infeasible:
        """Decide the robust conditions of one question in fractions."""
        progress_obligation = binding[0, -1]
        direction = self._directions[0, progress_obligation]
        heights = fractions(self.regions.exact_vertices(region)) @ direction
        robust = self.exact_conditions(region, binding, Errors.HINDER)
        span = heights.max() - heights.min()
        return rational.certify(robust, span, self.context.inner.inputs, wall_margin)

    def _decide_exactly(self, region: int, binding: Array) -> Decision:
        """Decide one edge in fractions."""
        robust = self._certify_exactly(region, binding, WALL_MARGIN)
        if isinstance(robust, Certified):
            return robust
        conditions = self.exact_conditions(region, binding, Errors.HELP)
        expanded = rational.refute(conditions, self.context.outer.inputs)
        if isinstance(expanded, Refuted):
            return expanded
        return Uncertain(expanded.denominator, expanded.inputs, robust.vertex, robust.dual)


class _RefutationSearch:
    """Tells refuted edges from uncertain ones, in floats, once their robust conditions failed.

    `expanded` and `robust` have one entry for each vertex of each edge.
    """

    def __init__(
        self, solver: RoundingSolver, expanded: Programs, robust: Attempt, vertex_count: int
    ) -> None:
        self._solver = solver
        self._expanded = expanded
        self._robust = robust
        self._vertex_count = vertex_count

    def decisions(self) -> dict[int, Refuted | Uncertain]:
        """The evidence, by edge, wherever floats can tell."""
        robust = self._robust

        # The dual of the robust conditions often refutes the expanded ones too.
        by_robust_dual = np.zeros_like(robust.infeasible)
        by_robust_dual[robust.infeasible] = self._solver.refutes(
            self._expanded[robust.infeasible], robust.duals[robust.infeasible]
        )
        on_refuted_edge = self._by_edge(by_robust_dual).any(axis=1).repeat(self._vertex_count)
        in_orthants = self._try_orthants(np.flatnonzero(~robust.feasible & ~on_refuted_edge))

        decisions: dict[int, Refuted | Uncertain] = {}
        for edge, vertex, duals in self._first_flagged(in_orthants.infeasible, in_orthants.duals):
            decisions[edge] = Refuted(vertex, duals)
        for edge, vertex, duals in self._first_flagged(by_robust_dual, robust.duals[:, None]):
            decisions[edge] = Refuted(vertex, duals)

        witnessed = self._by_edge(in_orthants.feasible).all(axis=1).repeat(self._vertex_count)
        uncertain = self._first_flagged(robust.infeasible & witnessed, robust.duals[:, None])
        by_edge = in_orthants.inputs.reshape(len(witnessed) // self._vertex_count, -1)
        witnesses = to_integers(by_edge[[edge for edge, _, _ in uncertain]])
        for (edge, vertex, (dual,)), inputs in zip(uncertain, witnesses):
            decisions[edge] = Uncertain(self._solver.denominator, inputs, vertex, dual)
        return decisions

    def _by_edge(self, flags: Array) -> Array:
        """Flags of programs as a table [edge, vertex]."""
        return flags.reshape(-1, self._vertex_count)

    def _try_orthants(self, pending: Array) -> Attempt:
        """Solve the pending expanded programs in one orthant after another, until one is feasible.

        The duals of the result are [program, orthant, row]. A program that is not pending keeps
        its robust input, which meets the expanded conditions if it meets the robust ones.
        """
        robust = self._robust
        all_orthants = orthants(self._solver.box)
        inputs = robust.inputs.copy()
        feasible = robust.feasible.copy()
        duals = np.zeros((len(feasible), len(all_orthants), robust.duals.shape[1]))
        infeasible = np.zeros_like(feasible)
        infeasible[pending] = True
        for number, orthant in enumerate(all_orthants):
            if orthant.box.empty or not len(pending):
                continue
            programs = self._expanded[pending].in_orthant(orthant.signs)
            found = self._solver.attempt(programs, 1.0, orthant.box)
            solved = pending[found.feasible]
            inputs[solved] = found.inputs[found.feasible]
            feasible[solved] = True
            duals[pending, number] = found.duals
            infeasible[pending] &= found.infeasible
            pending = pending[~found.feasible]
        return replace(robust, inputs=inputs, feasible=feasible, duals=duals, infeasible=infeasible)

    def _first_flagged(self, flags: Array, duals: Array) -> list[tuple[int, int, list[list[int]]]]:
        """For each edge with a flagged vertex: the edge, its first such vertex, and its duals.

        `duals` is [program, dual, row]. The weights of padding rows are left out.
        """
        table = self._by_edge(flags)
        edges = np.flatnonzero(table.any(axis=1))
        vertices = table[edges].argmax(axis=1)
        programs = edges * self._vertex_count + vertices
        rows_in_use = (self._expanded.length[programs] > 0).tolist()
        trimmed = []
        for padded, in_use in zip(to_integers(duals[programs]), rows_in_use):
            trimmed.append([list(compress(dual, in_use)) for dual in padded])
        return list(zip(edges.tolist(), vertices.tolist(), trimmed))
