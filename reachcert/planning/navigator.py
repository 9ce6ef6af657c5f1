"""Algorithm 3 on box cells: refine, identify, update the graph, search it, take one step."""

import time
from collections import Counter
from fractions import Fraction

import numpy as np

from ..exact import Array, Record, floats
from ..geometry.convex import ConvexSet, HalfSpace
from ..geometry.partition import Box, is_finest
from ..reach.moves import Move
from .approach import approach_by_clf_cbf, approach_by_legs, fly_leg, is_near
from .legs import around_state, leg_to_facet
from .one_way import holding_remark, next_aim
from .pilot import Pilot
from .roadmap import Roadmap
from .robot import MissionEnded
from .search import MAX_SETBACKS, Search

_LOOK_AHEAD = 3  # cells of the plan that are refined to the finest size
_REFUTED_COST = 12.0  # in uncertain edges
_NO_ROOM = "there is no room to probe the plant safely at the start"
_USUAL_VISITS = 16  # enough to cross a cell in the shortest legs; more means going round in circles
_RESERVE = 2  # in typical errors of a guess
_PASSES_PER_LINE = 60  # the budget: passes of the loop for each line of the lattice


class Navigator:
    def __init__(self, pilot: Pilot, roadmap: Roadmap) -> None:
        self.pilot, self.roadmap, self.tree, self.search = pilot, roadmap, roadmap.tree, Search(roadmap)
        self.scenario, self.space, self.lattice = pilot.rules.scenario, pilot.space, roadmap.tree.lattice
        self.settings, self.target = self.scenario.planner, self.scenario.task()[1].inner
        self.aim = floats(self.scenario.target_point)
        self.explored: set[Box] = set()
        self._visits = Counter[tuple[Box, int]]()  # tries of each facet; -1 stands for a leg straight at the target
        self.replanning_times: list[float] = []

    @property
    def state(self) -> Array:
        return self.space.wrap(self.pilot.robot.state)

    def navigate(self) -> str:
        """Returns a remark once the target is reached; raises MissionEnded otherwise."""
        self.tree.refine_around_obstacles()
        for _ in range(min(_PASSES_PER_LINE * sum(self.lattice.counts), 20_000)):
            if self._in_target():
                return self._finish()
            cell = self.tree.refine_at(self.lattice.index(self.state))
            if self._wants_model(cell):
                self.pilot.learner.identify()
            self.explored.add(cell)
            path = self._replan(cell)
            if len(path) == 1:
                return self._finish()
            if not self._homing(path):
                self._advance(cell, path[1])
        raise MissionEnded("stalled", "the robot made no lasting progress within its budget of steps")

    def _in_target(self) -> bool:
        near = self.scenario.tolerance is not None and is_near(self.pilot, self.aim, self.scenario.tolerance)
        return near or bool(self.target.depths(self.state).min() >= self.pilot.learner.known.noise)

    def _one_way(self) -> bool:
        """Whether the drift at the target point is so strong that an overshoot may never be undone."""
        return bool(
            self.pilot.learner.fits and not self.settings.paper and holding_remark(self.pilot, self.aim, _RESERVE)
        )

    def _homing(self, path: list[Box]) -> bool:
        """A step may end anywhere in a cell. In one-way terrain, a robot level with its target flies legs to it."""
        gaps = np.abs(np.subtract(path[0][0], path[-1][0]))
        if self.scenario.tolerance is None or gaps.min() > 2 or len(path) > gaps.sum() + 1 or not self._one_way():
            return False
        self._visits[path[0], -1] += 1
        aim = next_aim(self.pilot, self.aim) if self._visits[path[0], -1] <= _USUAL_VISITS else None
        return aim is not None and fly_leg(self.pilot, aim, self.scenario.tolerance)

    def _wants_model(self, cell: Box) -> bool:
        """In each new cell, unless noise makes probing costly. Relaxed edges depend on the heading at each entry."""
        learner = self.pilot.learner
        if self.settings.relax_angle is not None:
            return cell not in self.explored or not self.pilot.knows_here()
        return cell not in self.explored and (not learner.fits or learner.probing_is_cheap)

    def _replan(self, cell: Box) -> list[Box]:
        began = time.perf_counter()
        self.tree.refine_along(self.state, self.aim)
        while True:
            self.roadmap.update()
            if cell not in self.roadmap.graph and cell not in self._goals():
                return [cell, self._nearest_free(cell)]
            path = self._search(cell)
            coarse = [box for box in path[: _LOOK_AHEAD + 1] if not is_finest(box)]
            if not coarse:
                break
            for box in coarse:
                self.tree.split(box)
        self.pilot.plan = self.lattice.position(np.array(path)).mean(axis=1)
        self.replanning_times.append(time.perf_counter() - began)
        return path

    def _search(self, cell: Box) -> list[Box]:
        """A refutation speaks of a whole cell and one model. So where no path is left, smaller cells are tried."""
        while cell not in (goals := self._goals()):
            relaxed = self.settings.relax_angle is not None
            if path := self.search.shortest_path(cell, goals, _REFUTED_COST if relaxed else None):
                return path
            path = self.search.shortest_path(cell, goals, _REFUTED_COST) or []
            refuted = [a for a, b in zip(path, path[1:]) if self._claim(a, b)["status"] == "refuted"]
            if refuted == [cell]:
                return path
            if all(map(is_finest, refuted)):
                raise MissionEnded("no-path", f"no path of unrefuted edges is left from {self.state.round(3).tolist()}")
            for box in (box for box in refuted if not is_finest(box)):
                self.tree.split(box)
            self.roadmap.update()
        return [cell]

    def _claim(self, cell: Box, following: Box) -> Record:
        return self.roadmap.claim(cell, self.roadmap.graph.edges[cell, following]["facet"])

    def _goals(self) -> list[Box]:
        """The free cells inside the target; failing those, the nearest free cell, from which legs go on."""
        inside = [box for box in self.tree.meeting(self.target) if self.lattice.region(box).within(self.target.rows)]
        home = self.tree.refine_at(self.lattice.index(self.aim))
        free = [box for box in (*inside, home) if box not in self.roadmap.obstructed]
        return [box for box in free if box in inside] or free or [self._nearest_free(home, self.aim)]

    def _nearest_free(self, cell: Box, point: Array | None = None) -> Box:
        """The nearest free cell around an obstructed one whose middle can be seen from the point."""
        point = self.state if point is None else point
        around = [
            b
            for b in self.tree.overlapping([i - 1 for i in cell[0]], [i + 1 for i in cell[1]])
            if b in self.roadmap.graph
        ]
        middles = {box: self.lattice.region(box).points.mean(axis=0) for box in around}
        seen = [box for box in around if self.space.clearance(np.linspace(point, middles[box], 200)).min() >= 0]
        if not seen:
            raise MissionEnded(
                "no-path", f"no free cell is next to {point.round(3).tolist()}; a smaller min_size may help"
            )
        return min(seen, key=lambda box: float(np.linalg.norm(middles[box] - point)))

    def _advance(self, cell: Box, following: Box) -> None:
        """A certified step if there is one; else a new model, then another plan, and only then a gamble."""
        pilot = self.pilot
        if not pilot.learner.fits:
            raise MissionEnded("stalled", _NO_ROOM)
        if cell not in self.roadmap.graph:
            middle = self.lattice.region(following).points.mean(axis=0)
            if not approach_by_legs(pilot, middle, 0.4 * self.lattice.spacing.min()):
                raise MissionEnded("stalled", "no certified way leads out of a cell that an obstacle reaches into")
            return
        facet, region = self.roadmap.graph.edges[cell, following]["facet"], self.lattice.region(cell)
        if region.depths(pilot.state_near(region.points))[facet] < 0:  # probing has already carried the robot across
            return
        region, claim = around_state(pilot, region), self.roadmap.claim(cell, facet)
        move = pilot.certify(region, [facet], region.rows[facet].normal)
        if not move and not pilot.knows_here() and pilot.learner.identify() is not None:
            return
        move = move or (None if self.settings.paper else leg_to_facet(pilot, region, facet))
        if move:
            arrived = pilot.fly(move)
        elif "cuts" in claim or claim["status"] == "relaxed" and not self.settings.certified_only:
            arrived = self._relaxed_step(region, cell, facet, claim)
        elif self.search.setbacks[cell, facet] and claim["status"] != "refuted" and not self.settings.certified_only:
            hard = [
                row
                for row in region.facets
                if row >= len(self.roadmap.neighbours[cell]) or not self._is_open(cell, row)
            ]
            arrived = pilot.fly(pilot.gamble(region, facet, hard), "uncertain")
        else:
            arrived = False
        self._visits[cell, facet] += 1
        if not arrived or self._visits[cell, facet] > _USUAL_VISITS:
            self.search.setbacks[cell, facet] += MAX_SETBACKS if self.settings.certified_only and not move else 1

    def _is_open(self, cell: Box, facet: int) -> bool:
        others = self.roadmap.neighbours[cell][facet]
        return bool(others) and self.roadmap.obstructed.isdisjoint(others)

    def _relaxed_step(self, region: ConvexSet, cell: Box, facet: int, claim: Record) -> bool:
        """A pyramid's claim holds only if the state is inside it; a relaxed edge's never does."""
        part = self.lattice.region(cell).cut(
            *(HalfSpace(tuple(cut[:-1]), Fraction(cut[-1])) for cut in claim.get("cuts", []))
        )
        if "cuts" in claim and (move := self.pilot.certify(part, [facet], part.rows[facet].normal)):
            return self.pilot.fly(move, bounds=region)
        if self.settings.certified_only:
            return False
        inputs = floats(claim["inputs"]).reshape(len(part.points), -1) / claim["den"]
        return self.pilot.fly(
            Move(part, (facet,), inputs, np.inf), "uncertain" if "cuts" in claim else "relaxed", region
        )

    def _finish(self) -> str:
        """From the last cell into the target set, and on to the target point if a tolerance is given."""
        tolerance, pilot = self.scenario.tolerance, self.pilot
        if tolerance is None:
            if self._in_target():
                return ""
            part = self.space.domain.inner.cut(*self.target.rows)
            self.aim = part.points.mean(axis=0) if self.space.clearance(part.points.mean(axis=0)) > 0 else self.aim
            tolerance = float(max(part.depths(self.aim)[list(part.facets)].min(), self.lattice.spacing.min() / 100))
        if not pilot.learner.fits and not is_near(pilot, self.aim, tolerance) and pilot.learner.identify() is None:
            raise MissionEnded("stalled", _NO_ROOM)
        home = self.tree.refine_at(self.lattice.index(self.aim))
        cell = self.lattice.region(home)
        legs_only = self.settings.certified_only or self.space.obstructed(cell)
        by_legs = legs_only or self.lattice.index(self.state) != home[0] or self._one_way()
        if not (by_legs and approach_by_legs(pilot, self.aim, tolerance, self._one_way())):
            if legs_only:
                raise MissionEnded("stalled", "no certified leg leads on to the target point")
            approach_by_clf_cbf(pilot, around_state(pilot, cell), self.aim, tolerance)
        return holding_remark(pilot, self.aim) if pilot.learner.fits and self.scenario.tolerance else ""
