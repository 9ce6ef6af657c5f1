"""The rules about a task: the steps of a mission, a route from start to target, and a trap that nothing leaves."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from .edges import GraphRules
from .models import Model
from .obligations import ROBUST, Bounds, edge_conditions
from .polytopes import Polytope, Row, dot, opposite
from .problem import Shape
from .reading import Record, Rejected, fields, index, integers, items, positive, rational, rationals, require, show

_MOVE = {"lower", "upper", "cuts", "exits", "progress", "models", "den", "inputs", "time"}


class Stage(NamedTuple):
    rank: int
    rows: tuple[Row, ...]
    time: Fraction  # the longest from this region of a route to the target


class Rules(GraphRules):
    def _check_move(self, claim: Record) -> Polytope:
        """The edge rule on any convex region of free space. It may pass a seam by half a period."""
        n, domain = self.problem.n, self.problem.domain.inner
        polytope = self._solid(Polytope.box(zip(*(rationals(claim[s], n) for s in ("lower", "upper")))), claim["cuts"])
        room = {k: (domain.ends[k][1] - domain.ends[k][0]) / 2 for k in self.problem.periodic}
        limits = [(a, b + room.get(i // 2, 0)) for i, (a, b) in enumerate(domain.rows)]
        require(polytope.within(limits), "domain", "the region leaves the domain")
        require(not self._obstructed(polytope), "obstacle", "the region meets the inside of an obstacle")
        region, exits, progress = polytope.region(), integers(claim["exits"]), integers(claim["progress"], n)
        require(all(row in region.facets for row in exits), "region", "an exit is no facet of the region")
        cited = [integers(pair, 2) for pair in items(claim["models"], len(polytope.rows) + 1)]
        require(not self.eps or len({*sum(cited, ())}) == 1, "epsilon", "the paper's bounds take a single model")
        bounds = [Bounds(self.constants, region, self._model(f), self._model(g), claim.get("eps")) for f, g in cited]
        conditions = edge_conditions(region, exits, progress, bounds)
        self.inner.check_certified(claim, region, conditions, progress)
        return polytope

    def check_step(self, record: Record) -> str:
        """A step of a mission. A certified one carries its claim, whose region holds the state at which it began."""
        require(record.get("status") in ("certified", "uncertain", "relaxed"), "fields", "unknown status")
        evidence = _MOVE | self.eps if record["status"] == "certified" else set()
        state = rationals(fields(record, {"status", "state"} | evidence)["state"], self.problem.n)
        rows = self._check_move(record).rows if evidence else ()
        require(all(dot(a, state) <= b for a, b in rows), "step", "the step began outside its region")
        return str(record["status"])

    def _task(self) -> tuple[Polytope, Shape]:
        start, target = self.problem.start, self.problem.target
        if self.eps or not start or not target or not start.outer.vertices:
            raise Rejected("task", "a proof of a task needs plant bounds, a start that is not empty, and a target")
        return start.outer, target

    def _check_cover(self, parts: Sequence[Polytope], cover: Sequence[Stage], rule: str) -> Fraction:
        """The stages and the target cover the parts. Returns the longest time from there."""
        sets = [self._task()[1].inner.rows, *(stage.rows for stage in cover)]
        images = [image for rows in sets for image in self.problem.images(rows, grow=False)]
        require(all(part.covered_by(images) for part in parts), rule, "a point is in no listed region, nor the target")
        return max((stage.time for stage in cover), default=Fraction(0))

    def check_stage(self, record: Record, stages: Sequence[Stage]) -> Stage:
        """A region of a route: its exits lead into regions of lower rank or into the target."""
        self._task()
        polytope, rank = self._check_move(fields(record, _MOVE | {"rank", "to"})), positive(record["rank"])
        successors = [stages[index(i, len(stages))] for i in items(record["to"])]
        require(all(stage.rank < rank for stage in successors), "rank", f"a successor's rank is not below {rank}")
        exits = [polytope.clip(opposite(polytope.rows[row])) for row in record["exits"]]
        later = self._check_cover(exits, successors, "cover")
        return Stage(rank, polytope.rows, Fraction(record["time"], record["den"]) + later)

    def check_route(self, record: Record, stages: Sequence[Stage]) -> Fraction:
        first = [stages[index(i, len(stages))] for i in items(fields(record, {"start", "time"})["start"])]
        start, stated = self._task()[0], rational(record["time"])
        require(start.within(self.problem.domain.outer.rows), "domain", "the start leaves the domain")
        require(not self._obstructed(start), "obstacle", "the start meets the inside of an obstacle")
        time = self._check_cover([start], first, "start")
        require(stated >= time, "time", f"the time bound {show(stated)} is below {show(time)}")
        return stated

    def check_trap(self, record: Record) -> None:
        """The cells hold the start and miss the target. Each face towards another cell is blocked or in an obstacle."""
        partition, (start, target) = self.partition, self._task()
        listed = integers(fields(record, {"cells", "blocked"})["cells"])
        boxes = {cell: partition.box(index(cell, partition.size)) for cell in listed}
        models = {(a, b): model for a, b, model in (integers(face, 3) for face in items(record["blocked"]))}
        cells, goals = list(map(partition.polytope, boxes.values())), list(self.problem.images(target.outer.rows, True))
        touching = (cell.rows for cell in cells if start.clip(*cell.rows).vertices)
        require(start.covered_by(touching), "start", "the trap does not hold the start")
        require(not any(cell.clip(*goal).vertices for cell in cells for goal in goals), "trap", "it touches the target")
        for (cell, box), facet in product(boxes.items(), range(2 * self.problem.n)):
            for other in partition.beyond(cell, box, facet):
                at_seam = box[facet // 2][facet % 2] in (0, partition.counts[facet // 2])
                require(other in boxes or not at_seam, "trap", "it ends at the seam of a periodic axis")
                walls = (obstacle.inner.rows for obstacle in self.problem.obstacles)
                if other not in boxes and not (face := partition.shared(box, facet, other)).covered_by(walls):
                    require((cell, other) in models, "trap", f"nothing closes the face from cell {cell} to {other}")
                    self._check_blocked(face, facet, self._model(models[cell, other]))

    def _check_blocked(self, face: Polytope, facet: int, model: Model) -> None:
        """normal·dx/dt < 0 on the face for every input. The bound is convex in both, so the vertices decide."""
        count, bounds = len(face.vertices), Bounds(self.constants, face.region(), model, model, None)
        obligation = bounds.obligation((face.rows[facet][0], tuple(range(count))))
        for *u, den in self.problem.inputs.outer.vertices:
            worst = max(obligation.values(ROBUST, self.outer.admit(u * count, count, den), den))
            require(worst < 0, "blocked", f"the state may cross a face at {show(worst, obligation.scale * den)}")
