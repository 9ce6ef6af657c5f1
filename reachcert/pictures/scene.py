"""What the figure and the report both show of a result, in state coordinates."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..geometry.lattice import as_box
from ..results.policy import quickest_claims
from ..results.stored import Claim, StoredResult
from .graph_table import GraphTable

MAX_PLAN_CELLS = 10_000  # the search for a graph's plan holds every certified claim in memory


@dataclass(frozen=True)
class Region:
    """A region of a route, or that of a mission's step. Only a certified one has a claim."""

    status: str
    points: Array
    claim: Claim | None


class Scene:
    def __init__(self, stored: StoredResult, keep: int = 0) -> None:
        """`keep` is the number of cells, nearest to the start, whose evidence is wanted."""
        self.stored, self.scenario, self.space = stored, stored.scenario, stored.scenario.space
        self.domain, self.dimension = self.space.domain.outer, self.space.dimension
        start = self.scenario.start_point
        self.focus: Array = floats(self.domain.centre) if start is None else start
        self.index = self.scenario.lattice.index(self.focus)
        self.graph = GraphTable.read(stored, self.index, keep)
        self.states = stored.trajectory[:, 1 : 1 + self.dimension]

    @property
    def outcome(self) -> str:
        return str(self.stored.summary.get("outcome", self.stored.kind))

    @property
    def tally(self) -> str:
        summary, route = self.stored.summary, self.stored.kind == "route"
        parts = [f"{len(self.regions):,} regions" if route else f"{len(self.graph):,} cells"]
        for name in () if route else ("edges", "steps"):
            if counts := [
                f"{count:,} {status}" for status, count in summary.get(name, {}).items() if count
            ]:
                parts.append(f"{name}: {', '.join(counts)}")
        if bound := summary.get("time_bound"):
            parts.append(f"time bound about {bound:.4g}")
        return "; ".join([*parts, f"{self.scenario.bounds} bounds"])

    @cached_property
    def plane(self) -> list[int]:
        """The axes to draw first: above two dimensions, those that do not wrap are preferred."""
        axes = range(self.dimension)
        return sorted(sorted(axes, key=lambda k: k in self.space.periodic)[:2])

    @cached_property
    def heading(self) -> int | None:
        """An axis off the plane that wraps at a full turn, or whose cosine and sine drive the plane's axes."""
        rates = self.scenario.document.get("plant", {}).get("dynamics")
        for k, name in enumerate(self.scenario.states):
            patterns = [rf"\b{function}\(\s*{re.escape(name)}\s*\)" for function in ("cos", "sin")]
            steers = rates and all(
                re.search(p, str(rates[axis])) for p, axis in zip(patterns, self.plane)
            )
            if k not in self.plane and (
                steers or math.isclose(self.space.periods[k], math.tau, rel_tol=1e-2)
            ):
                return k
        return None

    def _in_domain(self, images: list[ConvexSet]) -> list[ConvexSet]:
        return [part for image in images if (part := self.domain.cut(*image.rows)).solid]

    @cached_property
    def obstacles(self) -> list[ConvexSet]:
        return self._in_domain(self.space.obstacle_images)

    @cached_property
    def targets(self) -> list[ConvexSet]:
        """The target, in several parts if it lies across a seam."""
        target = self.scenario.target
        return self._in_domain(self.space.images(target.inner, grow=False)) if target else []

    @cached_property
    def stuck(self) -> Array | None:
        """The lower and upper corner of the place where a proof stopped."""
        box = self.stored.summary.get("stuck")
        return floats([box["lower"], box["upper"]]) if box else None

    @cached_property
    def _route(self) -> list[tuple[Claim, ConvexSet]]:
        claims = self.stored.claims() if self.stored.kind == "route" else ()
        return [(claim, self.stored.region(claim)) for claim in claims]

    @cached_property
    def regions(self) -> list[Region]:
        """A step counts as certified only if the certificate still claims it: broken assumptions void the claims."""
        if self.stored.kind != "mission":
            return [Region("certified", region.points, claim) for claim, region in self._route]
        claims, found = {claim.source: claim for claim in self.stored.certified_steps()}, []
        for i, step in enumerate(self.stored.history):
            claim = claims.get(f"step {i}")
            status = (
                "certified" if claim else "relaxed" if step["status"] == "relaxed" else "uncertain"
            )
            found.append(Region(status, floats(step["vertices"]), claim))
        return found

    @property
    def plan_omitted(self) -> bool:
        return (
            self.stored.kind == "graph" and bool(self.targets) and len(self.graph) > MAX_PLAN_CELLS
        )

    @cached_property
    def _policy(self) -> dict[int, Claim]:
        return (
            quickest_claims(self.stored)
            if self.stored.kind == "graph" and not self.plan_omitted
            else {}
        )

    @cached_property
    def marked(self) -> tuple[str, str, list[int]]:
        """The name of a colour, a label, and the cells to be filled with it."""
        if self.stored.kind == "impossible":
            return "trap", "trap: cannot be left", self.stored.end["cells"]
        return "winning", "certified way to the target", sorted(self._policy)

    @cached_property
    def blocked(self) -> Array:
        """The faces [face, lower or upper, axis] through which a trap cannot be left, as lattice indices."""
        entries = self.stored.end["blocked"] if self.stored.kind == "impossible" else []
        inside, beyond = (self.graph.boxes[[entry[side] for entry in entries]] for side in (0, 1))
        lower, upper = (
            np.maximum(inside[:, 0], beyond[:, 0]),
            np.minimum(inside[:, 1], beyond[:, 1]),
        )
        seam = np.where(inside[:, 0] == 0, 0, inside[:, 1])
        return np.where((lower > upper)[:, None], seam[:, None], np.stack([lower, upper], axis=1))

    @cached_property
    def plan(self) -> tuple[str, list[Array]]:
        """A label, and the lines of the plan."""
        if self.stored.kind == "route":
            return "route, through each exit", [self._through_exits()]
        if self.stored.kind == "mission":
            plans = (self.plan_at(i) for i, step in enumerate(self.stored.history) if step["plan"])
            return "first plan", next(([plan] for plan in plans), [])
        return "certified plan", self._from_start()

    def plan_at(self, number: int) -> Array:
        """The plan of a mission's step, from the state at which the step began."""
        step = self.stored.history[number]
        return np.vstack(
            [
                self.states[step["row"] : step["row"] + 1],
                floats(step["plan"]).reshape(-1, self.dimension),
            ]
        )

    def _from_start(self) -> list[Array]:
        """A segment for each edge that the quickest certified controller may take from the start's cell."""
        if self.scenario.start is None or not self._policy:
            return []
        pending = self.graph.holding(self.index, list(range(self.dimension))).tolist()
        seen, pairs = set(pending), []
        while pending:
            if claim := self._policy.get(cell := pending.pop()):
                pairs += [[cell, other] for other in claim.successors]
                pending += [other for other in claim.successors if other not in seen]
                seen.update(claim.successors)
        middles = {cell: self._middle(cell) for cell in seen}
        return [np.array([middles[a], middles[b]]) for a, b in pairs]

    def _middle(self, cell: int) -> Array:
        lattice, box = self.scenario.lattice, self.graph.boxes[cell]
        return (
            lattice.region(as_box(box)).points if self.domain.cuts else lattice.position(box)
        ).mean(axis=0)

    def _through_exits(self) -> Array:
        """From the start to the middle of one exit after another, so that each segment lies in a region."""
        points, choices = [self.focus], self.stored.end["start"]

        def depth(region: ConvexSet) -> float:
            return float(
                region.depths(self.space.unwrap(points[-1], region.points.mean(axis=0))).min()
            )

        for _ in self._route:
            if not choices or any(depth(target) > -1e-9 for target in self.targets):
                break
            claim, region = self._route[
                max(choices, key=lambda i: (min(depth(self._route[i][1]), -1e-9), -i))
            ]
            faces = [region.facets[row] for row in claim.record["exits"] if row in region.facets]
            points += [region.points[face].mean(axis=0) for face in faces[:1]]
            choices = claim.record["to"]
        return np.array(points)

    def continuous(self, line: Array) -> Array:
        """The line without jumps at the seams; it may leave the domain on periodic axes."""
        jumps = np.diff(line, axis=0)
        turns = np.cumsum(self.space.unwrap(jumps, np.zeros(self.dimension)) - jumps, axis=0)
        return np.vstack([line[:1], line[1:] + turns])

    @cached_property
    def headings(self) -> Array:
        """States at even distances along the trajectory or the route, at which to mark the heading."""
        path = self.plan[1][0] if self.stored.kind == "route" else self.states
        if self.heading is None or len(path) < 2:
            return np.zeros((0, self.dimension))
        path, extent = self.continuous(path), np.ptp(self.domain.points, axis=0)
        along = np.cumsum(
            [0, *np.linalg.norm(np.diff(path / extent, axis=0)[:, self.plane], axis=1)]
        )
        places = np.linspace(0, along[-1], min(int(along[-1] / 0.07) + 2, 200))
        return self.space.wrap(
            np.stack([np.interp(places, along, column) for column in path.T], axis=1)
        )
