"""The online mission of a steered robot.

One turn on the spot serves to learn g. Corridors and turns then lead to the target.
"""

import numpy as np

from ..exact import floats
from ..reach.moves import Move
from ..synthesis.unicycle.heading import CourseMap, Drive
from ..synthesis.unicycle.manoeuvres import Frame, Manoeuvres
from ..synthesis.unicycle.waypoints import PlanarMap
from .executor import Executor
from .robot import MissionEnded

_MAX_LEGS = 400


class Steering:
    def __init__(self, executor: Executor, drive: Drive) -> None:
        self.executor, self.drive, self.space, scenario = (
            executor,
            drive,
            executor.space,
            executor.scenario,
        )
        self.robot = executor.robot
        self.learner = executor.learner
        self.noise = executor.noise
        self.domain = self.space.domain.inner
        self.manoeuvres = Manoeuvres(executor.context, executor.learner, drive)
        self.planar_map, self.tolerance = (
            PlanarMap(self.space, drive.plane, scenario.lattice.spacing),
            scenario.tolerance,
        )
        self.target = scenario.task()[1].inner
        part = self.domain.cut(*self.target.rows)
        self.aim = (
            part.points.mean(axis=0) if self.tolerance is None else floats(scenario.target_point)
        )
        room = part.depths(self.aim)[[i for i in part.facets if i // 2 != drive.axis]].min()
        self.accuracy = float(room if self.tolerance is None else self.tolerance / 2)

    def arrived(self) -> bool:
        noise = self.noise
        if self.tolerance is not None:
            return bool(
                np.linalg.norm(self.space.unwrap(self.executor.state, self.aim) - self.aim)
                <= self.tolerance - noise
            )
        target = self.executor.scenario.task().target
        return bool(self.space.depth_in(target, self.executor.state) >= noise)

    def survey(self) -> CourseMap | None:
        """Turn through all headings with a model at every step.

        None if the plant does not steer like that.
        """
        axis, period, learner = (
            self.drive.axis,
            float(self.space.periods[self.drive.axis]),
            self.learner,
        )
        start, step, box = self.robot.state[axis], self.drive.step, self.domain
        if period:
            stops = start + np.arange(1, np.ceil(period / step) + 2) * step
        else:
            lowest, highest = float(box.lower[axis]) + step, float(box.upper[axis]) - step
            stops = np.concatenate(
                [np.arange(start + step, highest, step), np.arange(start - step, lowest, -step)]
            )
        found = [(start, learner.fits[-1])]
        for stop in stops:
            if (
                not self._turn_to(self.executor.state[axis] + stop - self.robot.state[axis])
                or learner.identify() is None
            ):
                return None
            found.append((self.robot.state[axis], learner.fits[-1]))
        headings = np.array(
            [
                fit.point[axis]
                + (period * round((near - fit.point[axis]) / period) if period else 0)
                for near, fit in found
            ]
        )
        course_map = CourseMap(
            self.drive,
            headings,
            np.array([fit.model(learner.known).B[0] for _, fit in found]),
            period,
        )
        return course_map if course_map.usable else None

    def navigate(self, course_map: CourseMap) -> str:
        """Each leg is planned anew from the measured state, with a fresh model of the drift."""
        plane, axis, learner = self.drive.plane, self.drive.axis, self.learner
        for _ in range(_MAX_LEGS):
            if self.arrived():
                return ""
            if not self.executor.knows_here():
                learner.identify()
            if np.linalg.norm(self.executor.state[plane] - self.aim[plane]) <= 0.7 * self.accuracy:
                moved = self._turn_to(self.space.unwrap(self.aim, self.executor.state)[axis])
            else:
                moved = self._drive(course_map)
            if not moved:
                raise MissionEnded(
                    "stalled",
                    "no turn or corridor could be certified "
                    f"at {self.executor.state.round(3).tolist()}",
                )
        raise MissionEnded(
            "stalled", "the robot made no lasting progress within its budget of steps"
        )

    def _width(self, room: float) -> float:
        return min(0.3 * room, 0.4 * self.accuracy) + 2 * self.noise

    def _turn_to(self, heading: float) -> bool:
        """In parts, if one pyramid for the whole turn cannot be certified."""
        state, drive = self.executor.state, self.drive
        pad = self._width(float(self.planar_map.clearance(state[drive.plane])))
        for share in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16):
            frame = Frame.of(
                drive,
                state[drive.plane],
                0,
                state[drive.axis] + share * (heading - state[drive.axis]),
            )
            if moves := self.manoeuvres.turns(state[None], frame, 0, 0, pad):
                return self._fly(moves)
        return False

    def _drive(self, course_map: CourseMap) -> bool:
        position = self.executor.state[self.drive.plane]
        path = self.planar_map.path(position, self.aim[self.drive.plane], 6 * self.planar_map.step)
        if path is None:
            raise MissionEnded(
                "no-path", "no way through the plane is wide enough; a smaller min_size may help"
            )
        self.executor.plan = np.tile(self.aim, (len(path) + 1, 1))
        self.executor.plan[:, self.drive.plane] = [position, *path]
        goal = next(
            (
                corner
                for corner in path
                if np.linalg.norm(corner - position) > 2 * self.planar_map.step
            ),
            path[-1],
        )
        width = self._width(float(self.planar_map.along(position, goal).min()))
        found = self.manoeuvres.drive_to(self.executor.state[None], course_map, goal, width, width)
        if found is not None:
            return self._fly(found[0])
        course, now = (
            float(np.arctan2(*(goal - position)[::-1])),
            self.executor.state[self.drive.axis],
        )
        options = course_map.heading_for(course, float(np.linalg.norm(goal - position)), now)
        return (
            bool(options)
            and abs(options[0][0] - now) > self.drive.step
            and self._turn_to(options[0][0])
        )  # in parts

    def _fly(self, moves: list[Move]) -> bool:
        """Each move that holds the state when its time comes. False if none did."""
        flown = False
        for move in moves:
            if move.region.contains(self.executor.exact_state(move.region.points)):
                self.executor.fly(move)
                flown = True
        return flown
