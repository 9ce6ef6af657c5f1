"""Regions take each round set by a box. That may spoil a task which the true shapes allow."""

from ..exact import floats
from ..geometry.convex import ConvexSet
from ..results.summary import FloatBox
from ..scenario.scenario import Scenario
from .routes import Stuck


def spoilt_by_boxes(scenario: Scenario) -> Stuck | None:
    """Why no route of regions can exist, if a box in place of a round set is the cause."""
    start, target = scenario.task()
    space = scenario.space
    if not space.domain.inner.enters(target.inner.rows):
        return _stuck_at(target.outer, "only the rim of the round target lies in the domain")
    if not start.outer.within(space.domain.outer.rows):
        return _stuck_at(start.outer, "the box around the round start leaves the domain")
    for index, obstacle in enumerate(space.obstacles):
        if start.outer.overlaps(obstacle.outer):
            cause = f"with round sets taken by their boxes, the start meets obstacle[{index}]"
            return _stuck_at(start.outer, cause)
    return None


def _stuck_at(box: ConvexSet, cause: str) -> Stuck:
    """The cause, with the box as its place."""
    return Stuck(FloatBox(floats(box.lower).tolist(), floats(box.upper).tolist()), cause)
