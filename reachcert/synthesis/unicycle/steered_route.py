"""A route for a known steered robot: turns and corridors along a polyline.

Each region holds the exit of the one before.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...exact import Array, Point, decimal, floats
from ...geometry.convex import ConvexSet, HalfSpace
from ...models.linearise import linearise
from ...models.model import ModelBatch, ModelLibrary
from ...reach.context import DecisionContext
from ...reach.moves import ModelPair, Move
from ...results.summary import FloatBox
from ..routes import Route, RouteNode, Stuck
from .heading import CourseMap, Drive
from .manoeuvres import Frame, Manoeuvres, exit_of
from .waypoints import PlanarMap

_MAX_SPLITS = 6  # how often a start set that no one chain can carry is halved
_MAX_CORRIDORS = 600


class LinearisingSource:
    """Linearises in the middle of each face.

    Faces that differ only where nothing varies share a model.
    """

    def __init__(self, context: DecisionContext) -> None:
        self.scenario, self.library, known = (
            context.scenario,
            ModelLibrary(),
            context.constants.floats,
        )
        self.space = self.scenario.space
        self.domain = self.space.domain.inner
        self.spacing = self.scenario.lattice.spacing
        slopes, self._numbers = (known.lipschitz_df, known.lipschitz_g), dict[Point, int]()
        self._varies = [
            any(s.norm or s.table[..., k].any() for s in slopes)
            for k in range(self.space.dimension)
        ]
        self._varies = [True] * len(self._varies) if self.domain.cuts else self._varies

    def _point(self, corners: Array) -> Point:
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        axes = zip(middle.tolist(), self.spacing, self._varies, self.domain.centre)
        point = tuple(decimal(x, size / 10) if varies else fixed for x, size, varies, fixed in axes)
        if self.space.wall_distance(floats(point)) > 1e-6 * self.spacing.min():
            return point
        inward = zip(map(Fraction, corners.mean(axis=0)), self.domain.centre)
        return tuple(x + (centre - x) / 1000 for x, centre in inward)

    def cite(self, points: Array, faces: Array) -> list[ModelPair]:
        wanted = [self._point(points[face]) for face in faces]
        if new := list(dict.fromkeys(point for point in wanted if point not in self._numbers)):
            self._numbers |= {
                p: self.library.add(model)
                for p, model in zip(new, linearise(self.scenario.known_equations(), new))
            }
        return [ModelPair(self._numbers[point], self._numbers[point]) for point in wanted]


def known_course_map(context: DecisionContext) -> CourseMap | None:
    """None if the plant is not a position steered by a heading."""
    scenario = context.scenario
    box = scenario.space.domain.inner
    equations, centre = scenario.known_equations(), box.centre
    drive = Drive.recognise(
        context.constants,
        ModelBatch.of(linearise(equations, [centre])).B[0],
        scenario.input_set.inner,
    )
    if drive is None:
        return None
    period, lowest, highest = (
        float(scenario.space.periods[drive.axis]),
        float(box.lower[drive.axis]),
        float(box.upper[drive.axis]),
    )
    headings = np.linspace(
        lowest,
        highest + 2 * drive.step * bool(period),
        min(int((highest - lowest) / drive.step) + 4, 2000),
    )
    points = [
        tuple(Fraction(x) if k == drive.axis else c for k, c in enumerate(centre))
        for x in headings.round(9)
    ]
    course_map = CourseMap(drive, headings, ModelBatch.of(linearise(equations, points)).B, period)
    return course_map if course_map.usable else None


class SteeredSearch:
    def __init__(self, context: DecisionContext, course_map: CourseMap) -> None:
        self.scenario, self.course_map, self.drive, self.space = (
            context.scenario,
            course_map,
            course_map.drive,
            context.scenario.space,
        )
        self.model_source = LinearisingSource(context)
        self.manoeuvres = Manoeuvres(context, self.model_source, self.drive)
        self.planar_map = PlanarMap(self.space, self.drive.plane, self.scenario.lattice.spacing)
        target = self.scenario.task()[1].inner
        self.targets, part = (
            self.space.images(target, grow=False),
            self.space.domain.inner.cut(*target.rows),
        )
        self.aim = part.points.mean(axis=0)
        self.accuracy = float(
            part.depths(self.aim)[[i for i in part.facets if i // 2 != self.drive.axis]].min()
        )
        self.leeway = float(np.ptp(part.points[:, self.drive.axis])) / 2
        self._budget = _MAX_CORRIDORS

    def run(self) -> Route | Stuck:
        found = self._carry(self.scenario.task()[0].outer, _MAX_SPLITS)
        return (
            found
            if isinstance(found, Stuck)
            else Route.starting_with(found, self.model_source.library)
        )

    def _carry(self, start: ConvexSet, splits: int) -> list[RouteNode] | Stuck:
        found, extent = self._chain(start), np.ptp(start.points[:, self.drive.plane], axis=0)
        if not isinstance(found, Stuck) or not splits or not extent.any() or self._budget <= 0:
            return found
        axis = self.drive.plane[int(extent.argmax())]
        half, stages = HalfSpace.of([int(k == axis) for k in range(3)], start.centre[axis]), []
        for row in (half, half.opposite):
            if isinstance(found := self._carry(start.cut(row), splits - 1), Stuck):
                return found
            stages += found
        return stages

    def _chain(self, start: ConvexSet) -> list[RouteNode] | Stuck:
        """Groups of moves, one after the other: each takes in what the one before lets out."""
        plane, current, groups = self.drive.plane, start, list[tuple[list[Move], list[Move]]]()
        position, size = (
            start.points[:, plane].mean(axis=0),
            float(np.ptp(start.points[:, plane], axis=0).max()),
        )
        path = self.planar_map.path(
            position, self.aim[plane], max(6 * self.planar_map.step, 2 * size)
        )
        if path is None:
            return _stuck(
                start.points, "no way through the plane from here to the target is wide enough"
            )
        rooms = [float(self.planar_map.along(a, b).min()) for a, b in zip([position, *path], path)]
        while current.uncovered(self.targets):
            points, self._budget = self._in_chart(current.points), self._budget - 1
            narrow = min(0.35 * min(rooms, default=np.inf), 0.25 * self.accuracy)
            if turns := self._final_turns(points, narrow):
                groups.append((turns, []))
                break
            radius = float(np.linalg.norm(np.ptp(points[:, plane], axis=0)))
            while (
                len(path) > 1
                and np.linalg.norm(path[0] - points[:, plane].mean(axis=0)) < radius + narrow
            ):
                path, rooms = path[1:], rooms[1:]
            found = (
                path
                and self._budget > 0
                and self.manoeuvres.drive_to(points, self.course_map, path[0], narrow, narrow / 2)
            )
            if not found:
                return _stuck(
                    points, "no turn or corridor from here could be certified in the free space"
                )
            groups.append((found[0][:-1], found[0][-1:]))
            current = exit_of(found[0][-1])
            path, rooms = (path[1:], rooms[1:] or rooms) if found[1] else (path, rooms)
        return self._link(start, groups)

    def _in_chart(self, points: Array) -> Array:
        middle = points.mean(axis=0)
        return points + self.space.wrap(middle) - middle

    def _final_turns(self, points: Array, width: float) -> list[Move] | None:
        """Turns on the spot whose exits lie in the target."""
        position, axis = points[:, self.drive.plane].mean(axis=0), self.drive.axis
        if np.linalg.norm(position - self.aim[self.drive.plane]) > 4 * self.accuracy:
            return None
        now, period = points[:, axis].mean(), self.space.periods[axis]
        nearest = self.space.unwrap(self.aim, points.mean(axis=0))[axis]
        for middle in dict.fromkeys(
            (nearest, nearest - period * np.sign(nearest - now))
        ):  # either way round
            heading = np.clip(now, middle - 0.9 * self.leeway, middle + 0.9 * self.leeway)
            turns = self.manoeuvres.turns(
                points, Frame.of(self.drive, position, 0, heading), 0, 0, width / 20
            )
            if turns and not any(exit_of(turn).uncovered(self.targets) for turn in turns):
                return turns
        return None

    def _node(self, move: Move, candidates: Sequence[RouteNode]) -> RouteNode:
        """The move, followed by those of the candidates that its exit touches."""
        exit_face = exit_of(move)
        touched = []
        for node in candidates:
            if any(map(exit_face.touches, self.space.images(node.move.region, grow=False))):
                touched.append(node)
        return RouteNode.before(move, touched)

    def _link(
        self, start: ConvexSet, groups: Sequence[tuple[list[Move], list[Move]]]
    ) -> list[RouteNode] | Stuck:
        """The regions were laid out in floats, so each hand-over is confirmed exactly."""
        following, handovers = list[RouteNode](), []
        for turns, corridor in reversed(groups):
            driving = [self._node(move, following) for move in corridor]
            following = [*(self._node(move, driving) for move in turns), *driving]
            handovers += [(exit_of(stage.move), stage.successors) for stage in following]
        for part, stages in [*handovers, (start, tuple(following))]:
            regions = [
                image
                for stage in stages
                for image in self.space.images(stage.move.region, grow=False)
            ]
            if part.uncovered(regions + self.targets):
                return _stuck(part.points, "the next regions do not take in all that arrives here")
        return following


def _stuck(points: Array, cause: str) -> Stuck:
    return Stuck(FloatBox(points.min(axis=0).tolist(), points.max(axis=0).tolist()), cause)
