"""Algorithm 3 on box cells: refine, identify, update the graph, search it, take one step."""

import time
from collections import Counter

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet, HalfSpace
from ..geometry.lattice import Box, is_finest
from ..reach.claims import Certified, Claim, Relaxed
from .approach import approach_by_legs
from .executor import Executor, UncertifiedMove
from .final_approach import NO_ROOM, USUAL_VISITS, FinalApproach
from .legs import around_state, leg_to_facet
from .path_search import MAX_SETBACKS, PathSearch
from .roadmap import Roadmap
from .robot import MissionEnded

_LOOK_AHEAD = 3  # cells of the plan that are refined to the finest size
_REFUTED_COST = 12.0  # in uncertain edges
_PASSES_PER_LINE = 60  # the budget: passes of the loop for each line of the lattice


class Navigator:
    def __init__(self, executor: Executor, roadmap: Roadmap) -> None:
        self.executor, self.roadmap, self.tree, self.search = (
            executor,
            roadmap,
            roadmap.tree,
            PathSearch(roadmap),
        )
        self.scenario, self.space, self.lattice = (
            executor.scenario,
            executor.space,
            roadmap.lattice,
        )
        self.settings, self.target = self.scenario.planner, self.scenario.task()[1].inner
        self.aim, self.final_approach = floats(self.scenario.target_point), FinalApproach(executor)
        self.learner = executor.learner
        self.explored: set[Box] = set()
        self._visits = Counter[tuple[Box, int]]()  # tries of each facet
        self.replanning_times: list[float] = []

    def navigate(self) -> str:
        """Returns a remark once the target is reached; raises MissionEnded otherwise."""
        self.tree.refine_around_obstacles()
        for _ in range(min(_PASSES_PER_LINE * sum(self.lattice.counts), 20_000)):
            if self.final_approach.in_target():
                return self.final_approach.finish()
            cell = self.tree.refine_at(self.lattice.index(self.executor.state))
            if self._wants_model(cell):
                self.learner.identify()
            self.explored.add(cell)
            path = self._replan(cell)
            if len(path) == 1:
                return self.final_approach.finish()
            if not self.final_approach.home_in(path):
                self._advance(cell, path[1])
        raise MissionEnded(
            "stalled", "the robot made no lasting progress within its budget of steps"
        )

    def _wants_model(self, cell: Box) -> bool:
        """In each new cell, unless noise makes probing costly.

        Relaxed edges depend on the heading at each entry.
        """
        learner = self.learner
        if self.settings.relax_angle is not None:
            return cell not in self.explored or not self.executor.knows_here()
        return cell not in self.explored and (not learner.fits or learner.probing_is_cheap)

    def _replan(self, cell: Box) -> list[Box]:
        began = time.perf_counter()
        self.tree.refine_along(self.executor.state, self.aim)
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
        self.executor.plan = self.lattice.position(np.array(path)).mean(axis=1)
        self.replanning_times.append(time.perf_counter() - began)
        return path

    def _search(self, cell: Box) -> list[Box]:
        """A path to a goal. Where none is left, smaller cells are tried.

        They may help, because a refutation speaks of a whole cell and one model.
        """
        while cell not in (goals := self._goals()):
            relaxed = self.settings.relax_angle is not None
            if path := self.search.shortest_path(cell, goals, _REFUTED_COST if relaxed else None):
                return path
            path = self.search.shortest_path(cell, goals, _REFUTED_COST) or []
            refuted = [a for a, b in zip(path, path[1:]) if self._claim(a, b).status == "refuted"]
            if refuted == [cell]:
                return path
            if all(map(is_finest, refuted)):
                raise MissionEnded(
                    "no-path",
                    "no path of unrefuted edges is left "
                    f"from {self.executor.state.round(3).tolist()}",
                )
            for box in (box for box in refuted if not is_finest(box)):
                self.tree.split(box)
            self.roadmap.update()
        return [cell]

    def _claim(self, cell: Box, following: Box) -> Claim:
        return self.roadmap.claim(cell, self.roadmap.graph.edges[cell, following]["facet"])

    def _goals(self) -> list[Box]:
        """The free cells inside the target, or else the nearest free one, from which legs go on."""
        inside = self.tree.inside(self.target)
        home = self.tree.refine_at(self.lattice.index(self.aim))
        free = [box for box in (*inside, home) if box not in self.roadmap.obstructed]
        return (
            [box for box in free if box in inside] or free or [self._nearest_free(home, self.aim)]
        )

    def _nearest_free(self, cell: Box, point: Array | None = None) -> Box:
        """The nearest free cell around an obstructed one whose middle is in sight of the point."""
        point = self.executor.state if point is None else point
        around = [
            b
            for b in self.tree.overlapping([i - 1 for i in cell[0]], [i + 1 for i in cell[1]])
            if b in self.roadmap.graph
        ]
        middles = {box: self.lattice.region(box).points.mean(axis=0) for box in around}
        seen = [
            box
            for box in around
            if self.space.clearance(np.linspace(point, middles[box], 200)).min() >= 0
        ]
        if not seen:
            raise MissionEnded(
                "no-path",
                f"no free cell is next to {point.round(3).tolist()}; a smaller min_size may help",
            )
        return min(seen, key=lambda box: float(np.linalg.norm(middles[box] - point)))

    def _advance(self, cell: Box, following: Box) -> None:
        """Take a certified step if there is one.

        Failing that, try a new model, then another plan, and only then an uncertified step.
        """
        executor = self.executor
        if not self.learner.fits:
            raise MissionEnded("stalled", NO_ROOM)
        if cell not in self.roadmap.graph:
            middle = self.lattice.region(following).points.mean(axis=0)
            if not approach_by_legs(executor, middle, 0.4 * self.lattice.spacing.min()):
                raise MissionEnded(
                    "stalled", "no certified way leads out of a cell that an obstacle reaches into"
                )
            return
        facet, region = (
            self.roadmap.graph.edges[cell, following]["facet"],
            self.lattice.region(cell),
        )
        if region.depths(executor.state_near(region.points))[facet] < 0:
            return  # probing has already carried the robot across
        region, claim = around_state(executor, region), self.roadmap.claim(cell, facet)
        move = executor.certify(region, [facet], region.rows[facet].normal)
        if not move and not executor.knows_here() and self.learner.identify() is not None:
            return
        move = move or (None if self.settings.paper else leg_to_facet(executor, region, facet))
        if move:
            arrived = executor.fly(move)
        elif _cuts(claim) or claim.status == "relaxed" and not self.settings.certified_only:
            arrived = self._relaxed_step(region, cell, facet, claim)
        elif (
            self.search.setbacks[cell, facet]
            and claim.status != "refuted"
            and not self.settings.certified_only
        ):
            hard = [
                row
                for row in region.facets
                if row >= len(self.roadmap.neighbours[cell]) or not self._is_open(cell, row)
            ]
            arrived = executor.fly(executor.best_effort_move(region, facet, hard), "uncertain")
        else:
            arrived = False
        self._visits[cell, facet] += 1
        if not arrived or self._visits[cell, facet] > USUAL_VISITS:
            self.search.setbacks[cell, facet] += (
                MAX_SETBACKS if self.settings.certified_only and not move else 1
            )

    def _is_open(self, cell: Box, facet: int) -> bool:
        others = self.roadmap.neighbours[cell][facet]
        return bool(others) and self.roadmap.obstructed.isdisjoint(others)

    def _relaxed_step(self, region: ConvexSet, cell: Box, facet: int, claim: Claim) -> bool:
        """A pyramid's claim holds only if the state is inside it; a relaxed edge's never does."""
        cuts = _cuts(claim)
        part = self.lattice.region(cell).cut(*cuts)
        if cuts and (move := self.executor.certify(part, [facet], part.rows[facet].normal)):
            return self.executor.fly(move, bounds=region)
        if self.settings.certified_only or not isinstance(claim.evidence, Certified | Relaxed):
            return False
        unproved = UncertifiedMove(part, (facet,), claim.evidence.input_array(len(part.points)))
        return self.executor.fly(unproved, "uncertain" if cuts else "relaxed", region)


def _cuts(claim: Claim) -> tuple[HalfSpace, ...]:
    """The sides of the pyramid, if the claim holds only for one."""
    return claim.evidence.cuts if isinstance(claim.evidence, Certified) else ()
