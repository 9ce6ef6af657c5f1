"""Deciding edges in bulk: certified, refuted or uncertain, each with its evidence."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from ..exact import GRID, Array, Record, floats, fractions, to_integers
from ..models.constants import Constants
from ..models.model import ModelBatch, ModelLibrary
from ..scenario.scenario import Scenario
from . import rational
from .obligations import (
    Obligations,
    Programs,
    RegionBatch,
    in_orthant,
    incident,
    obligations,
    orthants,
    paper_epsilons,
    programs,
)
from .rounding import Attempt, Rounding
from .simplex import Solver, solve

WALL_MARGIN = Fraction(
    1, 32
)  # of the progress; it absorbs rounding, and inputs that are held for a short while
_CRAWL = 1e4  # times slower than the fastest motion


class DecisionContext:
    """What every decision about one scenario needs."""

    def __init__(self, scenario: Scenario, constants: Constants, solver: Solver = solve) -> None:
        self.scenario, self.constants, self.paper = scenario, constants, scenario.planner.paper
        box = scenario.space.domain.outer
        extent = float(max(map(abs, box.lower + box.upper)) / min(scenario.lattice.sizes))
        narrowest = min(
            hi - lo
            for lo, hi in zip(scenario.input_set.inner.lower, scenario.input_set.inner.upper)
        )
        den = 10 ** max(6, 7 - math.floor(math.log10(narrowest)))
        self.inner, self.outer = (
            Rounding(inputs, den, extent, solver) for inputs in scenario.input_set
        )

    def useful_time(self, models: ModelBatch) -> Array:
        """For each model, the time for one finest cell beyond which a claim, though true, is of no use to a robot."""
        pace = (
            np.abs(models.f) + np.abs(models.B) @ self.inner.largest
        ) / self.scenario.lattice.spacing
        return _CRAWL / (pace.max(axis=1) + 1e-300)

    def epsilons(self, shapes: RegionBatch, library: ModelLibrary, cited: Array) -> Array | None:
        if not self.paper:
            return None
        return paper_epsilons(
            self.constants,
            library.batch[cited],
            shapes,
            lambda i: library.exact([cited[i]]).point[0],
        )


class EdgeBatch:
    """Whether region regions[i] can be left through the facets exits[i], making progress along directions[along[i]].

    Each region cites one model. Facets are numbered by their place in `shapes`.
    """

    def __init__(
        self,
        context: DecisionContext,
        shapes: RegionBatch,
        library: ModelLibrary,
        cited: Array,
        directions: Array | None = None,
    ) -> None:
        self.context, self.shapes, self.library, self.cited = context, shapes, library, cited
        self.progress = shapes.normals if directions is None else directions
        self.eps = context.epsilons(shapes, library, cited)
        self._directions = np.vstack([shapes.normals, -self.progress])[None]
        self._faces = np.vstack(
            [shapes.faces, np.ones((len(self.progress), shapes.faces.shape[1]), dtype=bool)]
        )[None]
        models, eps = library.batch[cited], None if self.eps is None else self.eps / GRID
        self.found = obligations(
            context.constants.floats,
            models,
            models,
            shapes.vertices,
            floats(self._directions),
            self._faces,
            eps,
        )
        self._exact: dict[int, Obligations] = {}

    def rows(self, exits: Array, along: Array) -> Array:
        """The obligations [question, vertex, row] that bind each vertex."""
        walls = incident(self.shapes.faces)
        progress = np.broadcast_to(
            (len(self.shapes.rows) + along)[:, None, None], (len(along), len(walls), 1)
        )
        return np.concatenate([np.where(exits[:, walls], -1, walls), progress], axis=2)

    def single_exits(self, facets: Array) -> Array:
        return self.rows(facets[:, None] == np.arange(len(self.shapes.rows)), facets)

    def conditions(self, regions: Array, chosen: Array, sign: int) -> Programs:
        return programs(
            self.found,
            regions,
            chosen,
            (self.context.outer if sign < 0 else self.context.inner).inputs,
            sign,
        )

    def nominal_margins(self, regions: Array, facets: Array) -> Array:
        """The best margin that progress and the walls can share at the worst vertex, if the model were exact."""
        conditions, rounding = (
            self.conditions(regions, self.single_exits(facets), 0),
            self.context.inner,
        )
        solved = solve(
            conditions, rounding.weights(conditions, 1.0), rounding.lower, rounding.upper
        )
        return solved.margin.reshape(len(regions), -1).min(axis=1)

    def exact_conditions(self, region: int, chosen: Array, sign: int) -> Programs:
        if region not in self._exact:
            model, vertices = (
                self.library.exact([self.cited[region]]),
                fractions([self.shapes.exact_vertices(region)]),
            )
            eps = None if self.eps is None else fractions([to_integers(self.eps[region])], GRID)
            self._exact[region] = obligations(
                self.context.constants,
                model,
                model,
                vertices,
                fractions(self._directions),
                self._faces,
                eps,
            )
        inputs = (self.context.outer if sign < 0 else self.context.inner).inputs
        return programs(self._exact[region], np.zeros(1, dtype=int), chosen[None], inputs, sign)

    def _certify_exactly(self, region: int, chosen: Array, margin: Fraction) -> Record:
        heights = fractions(self.shapes.exact_vertices(region)) @ self._directions[0, chosen[0, -1]]
        robust = self.exact_conditions(region, chosen, 1)
        return rational.certify(
            robust, heights.max() - heights.min(), self.context.inner.inputs, margin
        )

    def _certified(self, regions: Array, along: Array, robust: Attempt) -> list[Record | None]:
        """The evidence for each question that floats certify."""
        corners, den = self.shapes.faces.shape[1], self.context.inner.den
        good = np.flatnonzero(robust.feasible.reshape(-1, corners).all(axis=1))
        heights = self.shapes.vertices @ floats(self.progress).T
        spans = np.ptp(heights, axis=1) + 1e-14 * (
            np.abs(self.shapes.vertices).max(axis=1) @ np.abs(floats(self.progress)).T
        )
        times = np.ceil(
            spans[regions[good], along[good]]
            / robust.rate.reshape(-1, corners)[good].min(axis=1)
            * den
        )
        result: list[Record | None] = [None] * len(regions)
        for i, inputs, time in zip(
            good.tolist(),
            to_integers(robust.inputs.reshape(len(regions), -1)[good]),
            to_integers(times),
        ):
            result[i] = {"status": "certified", "den": den, "inputs": inputs, "time": time}
        return result

    def certify(
        self, regions: Array, exits: Array, along: Array, margin: Fraction
    ) -> list[Record | None]:
        """Evidence where the answer is yes."""
        chosen = self.rows(exits, along)
        robust = self.context.inner.attempt(self.conditions(regions, chosen, 1), float(margin))
        result = self._certified(regions, along, robust)
        for i in np.flatnonzero(~robust.infeasible.reshape(len(regions), -1).any(axis=1)):
            if result[i] is None and "status" in (
                evidence := self._certify_exactly(regions[i], chosen[i], margin)
            ):
                result[i] = evidence
        return result

    def decide(self, regions: Array, facets: Array) -> list[Record]:
        """The status and evidence of the edges that leave by single facets."""
        chosen, corners = self.single_exits(facets), self.shapes.faces.shape[1]
        robust = self.context.inner.attempt(self.conditions(regions, chosen, 1), float(WALL_MARGIN))
        result = self._certified(regions, facets, robust)
        rest = np.flatnonzero([claim is None for claim in result])
        if len(rest):
            failed = Attempt(
                *(part[(rest[:, None] * corners + np.arange(corners)).ravel()] for part in robust)
            )
            for i, claim in zip(
                rest.tolist(),
                self._not_certified(self.conditions(regions[rest], chosen[rest], -1), failed),
            ):
                result[i] = claim
        claims = [
            claim or self._decide_exactly(regions[i], chosen[i]) for i, claim in enumerate(result)
        ]
        if self.eps is not None:
            for claim, eps in zip(claims, to_integers(self.eps[regions])):
                claim["eps"] = eps
        return claims

    def _decide_exactly(self, region: int, chosen: Array) -> Record:
        robust = self._certify_exactly(region, chosen, WALL_MARGIN)
        if "status" in robust:
            return robust
        expanded = rational.refute(
            self.exact_conditions(region, chosen, -1), self.context.outer.inputs
        )
        return expanded if expanded["status"] == "refuted" else expanded | robust

    def _not_certified(self, expanded: Programs, robust: Attempt) -> list[Record | None]:
        """Refuted or uncertain, where floats can tell. The robust dual often refutes the expanded conditions too."""
        outer, corners = self.context.outer, self.shapes.faces.shape[1]
        at_once = np.zeros_like(robust.infeasible)
        at_once[robust.infeasible] = outer.refutes(
            expanded[robust.infeasible], robust.duals[robust.infeasible]
        )
        open_ = np.flatnonzero(
            ~robust.feasible & ~at_once.reshape(-1, corners).any(axis=1).repeat(corners)
        )
        witnesses, witnessed, refuted = robust.inputs.copy(), robust.feasible.copy(), at_once.copy()
        refuted[open_], by_orthant = (
            True,
            np.zeros((len(expanded), 2 ** len(outer.lower), robust.duals.shape[1])),
        )
        for k, (signs, lower, upper) in enumerate(orthants(outer.lower, outer.upper)):
            if (lower <= upper).all() and len(open_):
                found = outer.attempt(in_orthant(expanded[open_], signs), 1.0, (lower, upper))
                sure = found.feasible
                witnesses[open_[sure]], witnessed[open_[sure]] = found.inputs[sure], True
                by_orthant[open_, k] = found.duals
                refuted[open_] &= found.infeasible
                open_ = open_[~sure]
        result: list[Record | None] = [None] * (len(expanded) // corners)
        used = expanded.length > 0
        for i, j, duals in _first(refuted & ~at_once, corners, by_orthant, used):
            result[i] = {"status": "refuted", "vertex": j, "duals": duals}
        for i, j, duals in _first(at_once, corners, robust.duals[:, None], used):
            result[i] = {"status": "refuted", "vertex": j, "duals": duals}
        doubted = robust.infeasible & witnessed.reshape(-1, corners).all(axis=1).repeat(corners)
        for i, j, (dual,) in _first(doubted, corners, robust.duals[:, None], used):
            inputs = to_integers(witnesses[i * corners : (i + 1) * corners].ravel())
            result[i] = {
                "status": "uncertain",
                "den": outer.den,
                "inputs": inputs,
                "vertex": j,
                "dual": dual,
            }
        return result


def _first(
    flags: Array, corners: int, duals: Array, used: Array
) -> Sequence[tuple[int, int, list[list[int]]]]:
    """For each question with a flagged vertex: its number, the first such vertex, and its duals without padding."""
    table = flags.reshape(-1, corners)
    batch = np.flatnonzero(table.any(axis=1))
    vertices = table[batch].argmax(axis=1)
    picked = batch * corners + vertices
    trimmed = [
        [list(compress(dual, keep)) for dual in group]
        for group, keep in zip(to_integers(duals[picked]), used[picked].tolist())
    ]
    return list(zip(batch.tolist(), vertices.tolist(), trimmed))
