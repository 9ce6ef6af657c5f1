"""How a mission on box cells ends: when it has arrived, and how it covers the last stretch."""

from collections import Counter

import numpy as np

from ..exact import floats
from ..geometry.lattice import Box
from .approach import approach_by_clf_cbf, approach_by_legs, fly_leg, is_near
from .executor import Executor
from .legs import around_state
from .one_way import holding_remark, next_aim
from .robot import MissionEnded

NO_ROOM = "there is no room to probe the plant safely at the start"
USUAL_VISITS = 16  # enough to cross a cell in the shortest legs; more means going round in circles
_RESERVE = 2  # in typical errors of a guess


class FinalApproach:
    def __init__(self, executor: Executor) -> None:
        self.executor, self.space, self.scenario = (
            executor,
            executor.space,
            executor.scenario,
        )
        self.settings, self.lattice = self.scenario.planner, self.scenario.lattice
        self.target, self.aim = self.scenario.task()[1].inner, floats(self.scenario.target_point)
        self.learner = executor.learner
        self.noise = executor.noise
        self.domain = self.space.domain.inner
        self._legs_from = Counter[Box]()

    def in_target(self) -> bool:
        near = self.scenario.tolerance is not None and is_near(
            self.executor, self.aim, self.scenario.tolerance
        )
        depth = self.space.depth_in(self.scenario.task().target, self.executor.state)
        return near or bool(depth >= self.noise)

    def _one_way(self) -> bool:
        """Whether the drift at the target point is so strong that an overshoot may be final."""
        return bool(
            self.learner.fits
            and not self.settings.paper
            and holding_remark(self.executor, self.aim, _RESERVE)
        )

    def home_in(self, path: list[Box]) -> bool:
        """Under a one-way drift, a robot that is level with its target takes legs to it.

        A step would not do, since it may end anywhere in a cell.
        """
        gaps = np.abs(np.subtract(path[0][0], path[-1][0]))
        if (
            self.scenario.tolerance is None
            or gaps.min() > 2
            or len(path) > gaps.sum() + 1
            or not self._one_way()
        ):
            return False
        self._legs_from[path[0]] += 1
        aim = (
            next_aim(self.executor, self.aim) if self._legs_from[path[0]] <= USUAL_VISITS else None
        )
        return aim is not None and fly_leg(self.executor, aim, self.scenario.tolerance)

    def finish(self) -> str:
        """From the last cell into the target set, and to its point if a tolerance is given."""
        tolerance, executor = self.scenario.tolerance, self.executor
        if tolerance is None:
            if self.in_target():
                return ""
            part = self.domain.cut(*self.target.rows)
            self.aim = (
                part.points.mean(axis=0)
                if self.space.clearance(part.points.mean(axis=0)) > 0
                else self.aim
            )
            tolerance = float(
                max(
                    part.depths(self.aim)[list(part.facets)].min(), self.lattice.spacing.min() / 100
                )
            )
        if (
            not self.learner.fits
            and not is_near(executor, self.aim, tolerance)
            and self.learner.identify() is None
        ):
            raise MissionEnded("stalled", NO_ROOM)
        home = self.lattice.index(self.aim)
        cell = self.lattice.region(Box(home, tuple(i + 1 for i in home)))
        legs_only = self.settings.certified_only or self.space.obstructed(cell)
        one_way = self._one_way()
        by_legs = legs_only or one_way or self.lattice.index(self.executor.state) != home
        if not (by_legs and approach_by_legs(executor, self.aim, tolerance, one_way)):
            if legs_only:
                raise MissionEnded("stalled", "no certified leg leads on to the target point")
            approach_by_clf_cbf(executor, around_state(executor, cell), self.aim, tolerance)
        return (
            holding_remark(executor, self.aim)
            if self.learner.fits and self.scenario.tolerance
            else ""
        )
