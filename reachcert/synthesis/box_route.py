"""A route through box cells: a worst-case Dijkstra search backwards from the target, refining where it sticks."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..exact import floats
from ..geometry.convex import ConvexSet
from ..geometry.lattice import Box, FittedLattice, Lattice, is_finest
from ..geometry.partition import Tree
from ..graph.cells import by_shape
from ..models.linearise import linearise
from ..models.model import ModelLibrary
from ..progress import Progress
from ..reach.edges import DecisionContext, EdgeBatch
from ..reach.moves import move_of
from ..scenario.scenario import Scenario
from .routes import Route, RouteNode, Stuck

MAX_CELLS = 150_000
_MAX_LINES = 1 << 14
_WALL_MARGIN = Fraction(1, 8)
Option = tuple[
    Box, tuple[int, ...], tuple[int, ...]
]  # a cell, its exits and the direction of progress


def _fitted_lattice(scenario: Scenario, target: ConvexSet) -> Lattice:
    """Lines run along the target and the obstacles, so that neither loses a layer of cells."""
    space, (inner, outer) = scenario.space, scenario.space.domain
    lower, upper = (
        tuple(b if k in space.periodic else a for k, (a, b) in enumerate(zip(*sides)))
        for sides in ((inner.lower, outer.lower), (inner.upper, outer.upper))
    )
    boxes = [target, *(obstacle.outer for obstacle in space.obstacles)]
    marks = [
        [side[k] for box in boxes for side in (box.lower, box.upper)]
        for k in range(space.dimension)
    ]
    counts = [min(count, _MAX_LINES) for count in scenario.lattice.counts]
    return FittedLattice(Lattice(space, counts, ConvexSet(lower, upper, inner.cuts)), marks)


class BoxSearch:
    def __init__(self, context: DecisionContext, progress: Progress) -> None:
        self.context, self.progress, self.scenario = context, progress, context.scenario
        start, target = self.scenario.task()
        self.start, self.target = start.outer, target.inner
        self.lattice = _fitted_lattice(self.scenario, self.target)
        self.tree, self.library = Tree(self.lattice).refine_around_obstacles(), ModelLibrary()
        self.tree.refine_outline(self.target)
        inside = self.tree.inside(self.target)
        self.solved: dict[Box, RouteNode | None] = dict.fromkeys(
            self._free(inside)
        )  # None: inside the target
        self.tentative: dict[Box, RouteNode] = {}
        self.frontier: set[Box] = set()  # the unsolved cells next to solved ones
        self._models: dict[Box, int] = {}
        self._asked: set[Option] = set()

    def run(self) -> Route | Stuck:
        self._examine(self._around(self.solved))
        starts = self.tree.meeting(self.start)
        while (first := self._covering(starts)) is None:
            self.progress("cells with a route", len(self.solved), 0)
            if self.tentative:
                self._examine(self._around(self._settle()))
                continue
            coarse = sorted(box for box in self.frontier if not is_finest(box))
            if not coarse or len(self.tree) + (len(coarse) << len(self.start.lower)) > MAX_CELLS:
                return self._stuck(starts, bool(coarse))
            self.frontier.difference_update(coarse)
            self._examine([child for box in coarse for child in self.tree.split(box)])
            starts = self.tree.meeting(self.start)
        return Route(first, self.library)

    def _covering(self, starts: list[Box]) -> list[RouteNode] | None:
        done = [box for box in starts if box in self.solved]
        if self.start.solid and len(done) < len(starts) and not self.start.within(self.target.rows):
            return None
        if self.start.uncovered([self.target, *map(self.lattice.region, done)]):
            return None
        return (
            []
            if self.start.within(self.target.rows)
            else [stage for box in done if (stage := self.solved[box])]
        )

    def _settle(self) -> list[Box]:
        """Fix the quickest cell, and with it those that one more cell's time could hardly improve."""
        best = min(self.tentative.values(), key=lambda stage: stage.time)
        limit = best.time + Fraction(best.move.time)
        settled = [box for box, stage in self.tentative.items() if stage.time <= limit]
        self.solved |= {box: self.tentative.pop(box) for box in settled}
        self.frontier.difference_update(settled)
        return settled

    def _around(self, boxes: Iterable[Box]) -> list[Box]:
        return sorted(
            {
                b
                for box in boxes
                for others in self.tree.neighbours(box)
                for b in others
                if b not in self.solved
            }
        )

    def _free(self, boxes: list[Box]) -> list[Box]:
        return (
            [
                box
                for box, blocked in zip(boxes, self.lattice.obstructed(np.array(boxes)))
                if not blocked
            ]
            if boxes
            else []
        )

    def _examine(self, boxes: list[Box]) -> None:
        """Try each facet that leads only into solved cells as the one exit; failing that, all of them together."""
        neighbours, exits = {box: self.tree.neighbours(box) for box in self._free(boxes)}, {}
        for box, beyond in neighbours.items():
            if any(other in self.solved for others in beyond for other in others):
                self.frontier.add(box)
                exits[box] = tuple(
                    f
                    for f, others in enumerate(beyond)
                    if others and all(b in self.solved for b in others)
                )
        normals = [row.normal for row in self.lattice.domain.rows]
        self._try(
            [(box, (f,), normals[f]) for box, facets in exits.items() for f in facets], neighbours
        )
        several = [
            (box, facets)
            for box, facets in exits.items()
            if len(facets) > 1 and box not in self.tentative
        ]
        diagonals = [
            (box, facets, tuple(map(sum, zip(*(normals[f] for f in facets)))))
            for box, facets in several
        ]
        self._try(
            [(box, facets, normals[f]) for box, facets in several for f in facets]
            + [d for d in diagonals if any(d[2])],
            neighbours,
        )

    def _try(self, options: list[Option], neighbours: dict[Box, list[list[Box]]]) -> None:
        options = [option for option in dict.fromkeys(options) if option not in self._asked]
        self._asked.update(options)
        if not options:
            return
        new = list(dict.fromkeys(box for box, _, _ in options if box not in self._models))
        models = (
            linearise(self.scenario.known_equations(), [self.lattice.centre(box) for box in new])
            if new
            else []
        )
        self._models |= {box: self.library.add(model) for box, model in zip(new, models)}
        for places, shapes in by_shape(self.lattice, np.array([box for box, _, _ in options])):
            chosen = [options[i] for i in places]
            directions = list(dict.fromkeys(direction for _, _, direction in chosen))
            cited = np.array([self._models[box] for box, _, _ in chosen])
            batch = EdgeBatch(
                self.context, shapes, self.library, cited, np.array(directions, dtype=object)
            )
            exits = np.array([[row in facets for row in shapes.rows] for _, facets, _ in chosen])
            along = np.array([directions.index(direction) for _, _, direction in chosen])
            for (box, facets, direction), claim in zip(
                chosen, batch.certify(np.arange(len(chosen)), exits, along, _WALL_MARGIN)
            ):
                if claim:
                    region = self.lattice.region(box)
                    move = move_of(
                        region,
                        facets,
                        direction,
                        [(self._models[box],) * 2] * (len(region.rows) + 1),
                        claim,
                    )
                    stage = RouteNode.before(
                        move,
                        [s for f in facets for b in neighbours[box][f] if (s := self.solved[b])],
                    )
                    if box not in self.tentative or stage.time < self.tentative[box].time:
                        self.tentative[box] = stage

    def _stuck(self, starts: list[Box], exhausted: bool) -> Stuck:
        """The unsolved cell next to the solved ones that is nearest to the start."""
        if not self.solved:
            part = self.lattice.domain.cut(*self.target.rows).points
            return Stuck(
                part.min(axis=0).tolist(),
                part.max(axis=0).tolist(),
                "no free cell fits inside the target",
            )
        open_starts = [box for box in starts if box not in self.solved] or starts
        blocked = [box for box in open_starts if not self._free([box])]
        goal = floats(self.lattice.middle(open_starts[0]))
        box = min(
            blocked or self.frontier or open_starts,
            key=lambda b: (float(np.linalg.norm(floats(self.lattice.middle(b)) - goal)), b),
        )
        cause = "no inputs lead from this cell into those that already have a route"
        if blocked or not self.frontier:
            cause = (
                "an obstacle reaches into this cell of the start"
                if blocked
                else "obstacles leave no free cells from here to the target"
            )
        lower, upper = self.lattice.position(np.array(box)).tolist()
        return Stuck(
            lower,
            upper,
            cause + f", and the search is at its limit of {MAX_CELLS:,} cells" * exhausted,
        )
