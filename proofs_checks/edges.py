"""The graph: each cell's record has one claim for every facet that borders on other cells."""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import Any

from .conditions import (
    Conditions,
    check_certified,
    check_dual,
    check_refuted,
    check_signs,
    check_witnesses,
    edge_conditions,
    worst_cases,
)
from .context import Context
from .intervals import cos, point
from .models import read_model
from .obligations import Bounds
from .polytopes import Region, box_facets, dot
from .reading import Record, Rejected, fields, index, integers, items, positive, rational, require, show

_EVIDENCE = {
    "certified": {"status", "to", "model", "den", "inputs", "time"},
    "refuted": {"status", "to", "model", "vertex", "duals"},
    "uncertain": {"status", "to", "model", "den", "inputs", "vertex", "dual"},
    "relaxed": {"status", "to", "model", "den", "inputs", "waived"},
}
STATUSES = tuple(_EVIDENCE)


class Cell:
    def __init__(self, context: Context, number: int, record: Record) -> None:
        self.context, self.number, self.box = context, number, context.partition.box(number)
        n = context.constants.n
        self.claims = items(fields(record, {"box", "facets"}, {"model"})["facets"], 2 * n)
        if integers(record["box"], 2 * n) != self.box[0] + self.box[1]:
            raise Rejected("tiling", f"cell {number} must have the box {self.box}")
        self.own = read_model(record["model"], context.constants) if "model" in record else None
        self._bounds: dict[Any, Bounds] = {}

    @cached_property
    def region(self) -> Region:
        return self.context.partition.region(self.box)

    def check(self, tally: Counter[str]) -> None:
        """Check every claim, and count the edges by status."""
        tally["sampled"] += bool(self.own and self.own.sampled)
        for facet, claim in enumerate(self.claims):
            successors = self.context.partition.successors(self.box, facet)
            if claim is None and not successors:
                continue
            try:
                if not successors or type(claim) is not dict or list(integers(claim.get("to"))) != successors:
                    raise Rejected(
                        "adjacency", f"the cells beyond it are {successors[:20]}; the claim must name just those"
                    )
                self._check_claim(facet, claim, successors)
            except Rejected as error:
                raise Rejected(error.rule, f"cell {self.number}, facet {facet}: {error.detail}") from None
            tally[claim["status"]] += len(successors)
            if "cuts" in claim:
                tally["partial"] += len(successors)

    def _check_claim(self, facet: int, claim: Record, successors: list[int]) -> None:
        context, status = self.context, claim.get("status")
        require(status in STATUSES, "fields", "unknown status")
        if status == "uncertain" and "reason" in claim:
            return self._check_reason(fields(claim, {"status", "to", "reason"})["reason"], successors)
        paper, relaxing = context.problem.paper, context.problem.paper and context.problem.relax_angle is not None
        expected = _EVIDENCE[claim["status"]] | {"eps"} if paper else _EVIDENCE[claim["status"]]
        fields(claim, expected, {"cuts"} if relaxing and status == "certified" else set())
        region = self._part(claim["cuts"]) if "cuts" in claim else self.region
        require(facet in region.facets, "region", "the exit is no facet of the region")
        normal, bounds = region.facets[facet][0], self._cited(claim, region)
        conditions = edge_conditions(region, (facet,), normal, [bounds] * (max(region.facets) + 1))
        if status in ("certified", "relaxed"):
            require(not self._obstructed(self.number), "obstacle", "the cell meets the inside of an obstacle")
            require(not paper or len(successors) == 1, "adjacency", "the paper's edge has one successor")
        if status == "certified":
            check_certified(claim, region, conditions, normal, context.inner_inputs)
        elif status == "refuted":
            check_refuted(
                conditions, index(claim["vertex"], len(region.vertices)), claim["duals"], context.outer_inputs
            )
        elif status == "uncertain":
            vertex = index(claim["vertex"], len(region.vertices))
            check_dual(conditions, vertex, claim["dual"], context.inner_inputs, None, robust=True)
            check_witnesses(claim, region, conditions, context.outer_inputs)
        else:
            require(relaxing, "relaxed", "the problem allows no relaxation")
            self._check_relaxed(claim, facet, bounds, conditions)

    def _cited(self, claim: Record, region: Region) -> Bounds:
        model = self.own if claim["model"] == "own" and self.own else self.context.model(claim["model"])
        key = model, integers(claim.get("eps", [])), "cuts" in claim and region.vertices
        if key not in self._bounds:
            self._bounds[key] = Bounds(self.context.constants, region, model, model, claim.get("eps"))
        return self._bounds[key]

    def _part(self, cuts: Any) -> Region:
        area = self.context.partition.area(self.box)
        polytope = area.polytope().clip(*self.context.cuts(cuts))
        require(polytope.enters(polytope.rows), "region", "the region is empty or flat")
        return polytope.region()

    def _obstructed(self, cell: int) -> bool:
        partition = self.context.partition
        return bool(self.context.hazards) and self.context.obstructed(partition.area(partition.box(cell)).polytope())

    def _check_reason(self, reason: Any, successors: list[int]) -> None:
        if reason == "obstacle":
            holds = any(map(self._obstructed, [self.number, *successors]))
        elif reason == "larger":
            holds = self.context.problem.paper and len(successors) > 1
        else:
            holds = reason == "no-model" and not self.context.models
        require(holds, "reason", f"the reason {reason!r:.40} does not apply")

    def _check_relaxed(self, claim: Record, facet: int, bounds: Bounds, conditions: Conditions) -> None:
        """Each vertex meets its conditions, or provably cannot, has input zero, and can head nearly for the exit."""
        inputs, den, count = self.context.inner_inputs, positive(claim["den"]), len(self.region.vertices)
        applied, waived = inputs.admit(claim["inputs"], count, den), set()
        normals = [normal for normal, _ in box_facets(self.context.constants.n).values()]
        for waiver in items(claim["waived"]):
            vertex = index(fields(waiver, {"vertex", "dual", "angle", "input"})["vertex"], count)
            check_dual(conditions, vertex, waiver["dual"], inputs, None, robust=True)
            require(not any(applied[vertex]), "relaxed", f"the input at the waived vertex {vertex} is not zero")
            angle, limit = rational(waiver["angle"]), min(self.context.problem.relax_angle or 0, Fraction(3, 2))
            require(0 <= angle <= limit, "relaxed", f"the angle {show(angle)} is outside [0, {show(limit)}]")
            u, rates = inputs.admit(waiver["input"], 1, den)[0], [bounds.obligation(a, (vertex,)) for a in normals]
            velocity = [rate.nominal[0] * den + dot(rate.gain, u) for rate in rates]  # along each row's normal
            aligned = velocity[facet] ** 2 >= cos(point(angle)).hi ** 2 * dot(velocity[::2], velocity[::2])
            require(
                velocity[facet] > 0 and aligned,
                "relaxed",
                f"the velocity at vertex {vertex} is off by more than stated",
            )
            waived.add(vertex)
        require(0 < len(waived) < count, "relaxed", "some vertices must be waived, and not all")
        values = [[-1 if j in waived else x for j, x in zip(o.face, worst_cases(o, applied, den))] for o in conditions]
        check_signs(conditions, values, den, ("wall", "progress"))
