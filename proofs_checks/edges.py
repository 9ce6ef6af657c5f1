"""The rules of the graph: every edge between two cells is certified, refuted, uncertain or relaxed."""

from collections import Counter
from typing import Any

from .intervals import cos, point
from .models import Constants, Model, read_model
from .obligations import EXPANDED, ROBUST, Bounds, Conditions, InputSet, edge_conditions
from .partition import Box, Partition
from .polytopes import Polytope, dot, half_space
from .problem import Problem
from .reading import Record, Rejected, fields, index, integers, items, positive, rational, rationals, require

MAX_CUTS = 256
EVIDENCE = {
    "certified": {"status", "to", "model", "den", "inputs", "time"},
    "refuted": {"status", "to", "model", "vertex", "duals"},
    "uncertain": {"status", "to", "model", "den", "inputs", "vertex", "dual"},
    "relaxed": {"status", "to", "model", "den", "inputs", "waived"},
}


class GraphRules:
    """What the head of a certificate establishes, and the rules for the cells that follow it."""

    def __init__(self, header: Record) -> None:
        self.problem = problem = Problem(header["problem"])
        self.constants = Constants(problem, header["derived"], rational(header["resolution"]))
        self.partition, self.models = Partition(problem, header.get("splits", ".")), list[Model]()
        self.inner, self.outer = map(InputSet, problem.inputs)
        self.hazards = [rows for shape in problem.obstacles for rows in problem.images(shape.outer.rows, grow=True)]
        self.eps = {"eps"} if problem.bounds == "paper" else set()  # the field that the paper's bounds add

    def _model(self, reference: Any) -> Model:
        return self.models[index(reference, len(self.models))]

    def _obstructed(self, polytope: Polytope) -> bool:
        return any(polytope.enters(rows) for rows in self.hazards)

    def _solid(self, box: Polytope, cuts: Any) -> Polytope:
        require(len(items(cuts)) <= MAX_CUTS, "limit", "a region has too many cuts")
        polytope = box.clip(*(half_space(r[:-1], r[-1]) for r in (rationals(cut, self.problem.n + 1) for cut in cuts)))
        require(polytope.enters(polytope.rows), "region", "the region is empty or flat")
        return polytope

    def check_cell(self, cell: int, record: Record, tally: Counter[str]) -> None:
        """One claim for each facet that borders on other cells within the domain. Counts the edges by status."""
        box, shared = self.partition.box(cell), dict[Any, Bounds]()
        if integers(fields(record, {"box", "facets"}, {"model"})["box"]) != sum(zip(*box), ()):
            raise Rejected("tiling", f"cell {cell} must span {box}")
        own = read_model(record["model"], self.constants) if "model" in record else None
        require(not (own and own.sampled), "fields", "a cell's own model comes from the equations")
        tally["linearised"] += bool(own)
        for facet, claim in enumerate(items(record["facets"], 2 * len(box))):
            beyond = self.partition.successors(cell, box, facet)
            if claim is None and not beyond:
                continue
            if not beyond or type(claim) is not dict or list(integers(claim.get("to"))) != beyond:
                raise Rejected("adjacency", f"facet {facet} needs a claim for just these cells: {beyond[:20]}")
            try:
                if self._needs_evidence(box, claim):
                    self._check_edge(facet, claim, self._bounds(box, claim, own, shared))
            except Rejected as error:
                raise Rejected(error.args[0], f"cell {cell}, facet {facet}: {error.args[1]}") from None
            tally[claim["status"]] += len(beyond)
            if "cuts" in claim:
                tally["partial"] += len(beyond)

    def _needs_evidence(self, box: Box, claim: Record) -> bool:
        """An edge that geometry rules out must be uncertain. It gives a reason in place of evidence."""
        status, larger = claim.get("status"), self.eps and len(claim["to"]) > 1
        blocked = self.hazards and self._obstructed(self.partition.polytope(box))
        if status == "uncertain" and "reason" in claim:
            reason = fields(claim, {"status", "to", "reason"})["reason"]
            beyond = (self._obstructed(self.partition.polytope(self.partition.box(cell))) for cell in claim["to"])
            holds = reason == "larger" and larger or reason == "no-model" and not self.models
            require(holds or reason == "obstacle" and (blocked or any(beyond)), "reason", "the reason does not apply")
            return False
        require(type(status) is str and status in EVIDENCE, "fields", "unknown status")
        require(not blocked, "obstacle", "the cell meets the inside of an obstacle")
        require(not larger, "adjacency", "with the paper's bounds an edge has one successor")
        may_cut = status == "certified" and self.problem.relax_angle is not None
        fields(claim, EVIDENCE[claim["status"]] | self.eps, {"cuts"} if may_cut else set())
        return True

    def _bounds(self, box: Box, claim: Record, own: Model | None, shared: dict[Any, Bounds]) -> Bounds:
        """The claims of a cell that cite the same model share their obligations."""
        model = own if own and claim["model"] == "own" else self._model(claim["model"])
        if "cuts" in claim:
            part = self._solid(self.partition.polytope(box), claim["cuts"])
            return Bounds(self.constants, part.region(), model, model, claim["eps"])
        if (key := (model, integers(claim["eps"]) if self.eps else None)) not in shared:
            shared[key] = Bounds(self.constants, self.partition.region(box), model, model, claim.get("eps"))
        return shared[key]

    def _check_edge(self, facet: int, claim: Record, bounds: Bounds) -> None:
        region, status = bounds.region, claim["status"]
        require(facet in region.facets, "region", "the exit is no facet of the region")
        conditions = edge_conditions(region, (facet,), region.facets[facet][0], [bounds] * (max(region.facets) + 1))
        if status == "certified":
            self.inner.check_certified(claim, region, conditions, region.facets[facet][0])
        elif status == "refuted":
            vertex, duals = index(claim["vertex"], len(region.vertices)), items(claim["duals"])
            require(len(duals) in (1, 2**self.problem.m), "orthants", "expected one dual, or one for each orthant")
            for orthant, dual in enumerate(duals):
                self.outer.check_dual(conditions, vertex, dual, EXPANDED, orthant if len(duals) > 1 else None)
        elif status == "uncertain":
            self.inner.check_dual(conditions, index(claim["vertex"], len(region.vertices)), claim["dual"], ROBUST, None)
            self.outer.check_inputs(claim, conditions, EXPANDED)
        else:
            self._check_relaxed(facet, claim, bounds, conditions)

    def _check_relaxed(self, facet: int, claim: Record, bounds: Bounds, conditions: Conditions) -> None:
        """Each vertex meets its conditions; or is waived, has input zero, and can head nearly for the exit."""
        den, count, limit = positive(claim["den"]), len(bounds.region.vertices), self.problem.relax_angle
        waivers = [fields(waiver, {"vertex", "angle", "input"}) for waiver in items(claim["waived"])]
        waived, applied = [index(w["vertex"], count) for w in waivers], self.inner.admit(claim["inputs"], count, den)
        require(0 < len(set(waived)) < count, "relaxed", "some vertices must be waived, and not all")
        for vertex, waiver in zip(waived, waivers):
            require(not any(applied[vertex]), "relaxed", "a waived input is not 0")
            angle, (u,) = rational(waiver["angle"]), self.inner.admit(waiver["input"], 1, den)
            require(limit is not None and 0 <= angle <= limit, "relaxed", "an angle exceeds the threshold")
            rates = [bounds.obligation((a, (vertex,))) for a, _ in self.problem.domain.outer.rows[: 2 * self.problem.n]]
            velocity = [rate.nominal[0] * den + dot(rate.gain, u) for rate in rates]  # along the normal of each side
            aligned = velocity[facet] ** 2 >= cos(point(angle)).hi ** 2 * dot(velocity[::2], velocity[::2])
            require(velocity[facet] > 0 and aligned, "relaxed", f"the angle at vertex {vertex} is larger than stated")
        self.inner.check_inputs(claim, conditions, ROBUST, waived)
