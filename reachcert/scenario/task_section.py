"""Reading what the plant is to do: [task]."""

from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..exact import Array, floats
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.lattice import Box, Lattice
from ..geometry.space import Space
from .section import POSITIVE, Section
from .sets import read_point, read_state_set, refuse_flat
from .space_sections import StateDomain
from .values import read_vector


@dataclass(frozen=True)
class TaskEnd:
    """The start or the target. Both fields are None if the scenario leaves it out."""

    convex: Enclosure | None = None
    point: Array | None = None  # the point that was given, or the centre of the set, in floats


def read_start(task: Section, domain: StateDomain, space: Space) -> TaskEnd:
    """task.start: a point or a set, within the domain and clear of the obstacles."""
    key = task.key_of("start")
    value = task.get("start")
    if value is None:
        return TaskEnd()
    if not isinstance(value, dict):
        read_point(value, key, domain.names, domain.convex)  # reports faults as those of a point
        value = {"lower": value, "upper": value}
    start = read_state_set(value, key, domain.axes, widen=False)
    if not start.outer.within(domain.convex.outer.rows):
        raise InputError(f"{key}: the set reaches outside the domain")
    _refuse_obstructed(start.outer, key, space)
    return TaskEnd(start, floats(start.outer.centre))


def read_target(task: Section, domain: StateDomain, space: Space, lattice: Lattice) -> TaskEnd:
    """task.target: a set, or a point, which stands for its finest cell."""
    key = task.key_of("target")
    value = task.get("target")
    if value is None:
        return TaskEnd()
    if isinstance(value, dict):
        return _read_target_set(value, key, domain)
    point = read_point(value, key, domain.names, domain.convex)
    _refuse_obstructed(ConvexSet(point, point), key, space)
    cell = _cell_of(value, key, domain, lattice)
    return TaskEnd(Enclosure(inner=cell, outer=cell), floats(point))


def read_tolerance(task: Section) -> float | None:
    """task.tolerance: how near `run` must come to the target's point."""
    return task.optional_number("tolerance", POSITIVE)


def _read_target_set(value: Any, key: str, domain: StateDomain) -> TaskEnd:
    """A target that is a set. Its point is the centre of its part in the domain."""
    target = read_state_set(value, key, domain.axes, widen=True)
    refuse_flat(target, key, domain.names)
    part_in_domain = domain.convex.inner.cut(*target.inner.rows)
    if not part_in_domain.solid:
        raise InputError(f"{key}: the set lies outside the domain")
    return TaskEnd(target, floats(part_in_domain.centre))


def _cell_of(value: Any, key: str, domain: StateDomain, lattice: Lattice) -> ConvexSet:
    """The box of the finest cell that holds a point, with irrational coordinates rounded up."""
    rounded_up = [coordinate.upper for coordinate in read_vector(value, key, domain.names)]
    lower = lattice.index(rounded_up)
    upper = tuple(index + 1 for index in lower)
    cell = lattice.region(Box(lower, upper))
    return ConvexSet(cell.lower, cell.upper)


def _refuse_obstructed(convex: ConvexSet, key: str, space: Space) -> None:
    """Check that the set misses the inside of every obstacle. It may touch one."""
    for index, obstacle in enumerate(space.obstacles):
        if convex.enters(obstacle.outer.rows):
            raise InputError(f"{key}: it reaches inside obstacle[{index}]")
