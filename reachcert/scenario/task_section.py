"""Reading what the plant is to do, and by which clock: [task] and [controller]."""

from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..exact import Array, floats
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.lattice import Box, Lattice
from ..geometry.overlap import deepest_point, lies_within, reaches_inside
from ..geometry.space import Space
from .faults import blame
from .section import POSITIVE, Section
from .sets import read_point, read_state_set, refuse_flat
from .space_sections import StateDomain
from .values import read_expression, read_list

_MAX_VIA = 64
_ROUNDING_OVERLAP = 1e-9  # as a share of the domain's largest coordinate


@dataclass(frozen=True)
class TaskEnd:
    """The start or a goal. Both fields are None if the scenario leaves it out."""

    convex: Enclosure | None = None
    point: Array | None = None  # the point that was given, or the centre of the set, in floats


def read_start(task: Section, domain: StateDomain, space: Space) -> TaskEnd:
    """task.start: a point or a set, within the domain and clear of the obstacles."""
    key = task.key_of("start")
    value = task.get("start")
    if value is None:
        return TaskEnd()
    if not isinstance(value, dict):
        # This reports faults as those of a point.
        read_point(value, key, domain.names, domain.convex, task.parameters)
        value = {"lower": value, "upper": value}
    start = read_state_set(value, key, domain.axes, task.parameters, widen=False)
    if not lies_within(start, domain.convex.outer.rows):
        hint = ""
        if start.round is None:
            rows = domain.convex.outer.rows
            beyond = max(start.outer.reach_past(row) for row in rows)
            hint = _hint_at_rounding(beyond, space)
        raise InputError(f"{key}: the set reaches outside the domain{hint}")
    _refuse_obstructed(start, key, space)
    return TaskEnd(start, floats(start.outer.centre))


def read_goal(
    task: Section, name: str, domain: StateDomain, space: Space, lattice: Lattice
) -> TaskEnd:
    """task.target, or another goal: a set, or a point, which stands for its finest cell."""
    key = task.key_of(name)
    value = task.get(name)
    if value is None:
        return TaskEnd()
    if isinstance(value, dict):
        return _read_goal_set(task, name, domain)
    point = read_point(value, key, domain.names, domain.convex, task.parameters)
    alone = ConvexSet(point, point)
    _refuse_obstructed(Enclosure(inner=alone, outer=alone), key, space)
    cell = _cell_of_goal(task, name, domain, lattice)
    return TaskEnd(Enclosure(inner=cell, outer=cell), floats(point))


def read_via(
    task: Section, domain: StateDomain, space: Space, lattice: Lattice
) -> tuple[Enclosure, ...]:
    """task.via: the goals before the target."""
    listed = read_list(task.get("via", []), task.key_of("via"))
    if len(listed) > _MAX_VIA:
        raise InputError(f"{task.key_of('via')}: at most {_MAX_VIA} sets, found {len(listed)}")
    by_name = {f"via[{index}]": value for index, value in enumerate(listed)}
    section = Section(task.key, by_name, task.parameters)
    goals = [read_goal(section, name, domain, space, lattice).convex for name in by_name]
    return tuple(goal for goal in goals if goal is not None)


def refuse_senseless(task: Section) -> None:
    """Check that task.stay, task.repeat, task.via and task.target fit together."""
    stays = task.flag("stay", False)
    repeats = task.flag("repeat", False)
    if stays and repeats:
        raise InputError(
            "task.stay and task.repeat: a plant cannot both stay in its target and go round again; "
            "leave out one of the two"
        )
    if "target" not in task.table:
        if repeats:
            raise InputError("task.repeat: it needs a task.target, which ends each round")
        if task.get("via"):
            raise InputError("task.via: it needs a task.target, which comes after the last set")


def read_tolerance(task: Section) -> float | None:
    """task.tolerance: how near `run` must come to the target's point."""
    return task.optional_number("tolerance", POSITIVE)


def read_deadline(task: Section) -> Fraction | None:
    """task.deadline, in seconds. An irrational one is rounded down."""
    if task.optional_number("deadline", POSITIVE) is None:
        return None
    deadline = task.constant("deadline").lower
    if deadline <= 0:
        raise InputError(f"{task.key_of('deadline')}: an irrational deadline must exceed 1e-12")
    return deadline


def read_period(controller: Section, paper: bool) -> Fraction | None:
    """controller.period, in seconds. Claims depend on its exact value, so it must be rational."""
    if controller.optional_number("period", POSITIVE) is None:
        return None
    key = controller.key_of("period")
    period = read_expression(controller.get("period"), key, controller.parameters).number
    if period is None:
        raise InputError(f'{key}: must be rational as written, such as 0.01 or "1/60"')
    if paper:
        raise InputError(
            f'{key}: planner.bounds = "paper" speaks only of continuous feedback; '
            "leave out one of the two"
        )
    return period


def _read_goal_set(task: Section, name: str, domain: StateDomain) -> TaskEnd:
    """A goal that is a set. Its point is the centre of its inner version's part in the domain."""
    key = task.key_of(name)
    target = read_state_set(task.get(name), key, domain.axes, task.parameters, widen=True)
    refuse_flat(target, key, domain.names)
    with blame(key):
        part_in_domain = domain.convex.inner.cut(*target.inner.rows)
        if part_in_domain.solid:
            return TaskEnd(target, floats(part_in_domain.centre))
        rim_point = None
        if target.round is not None and domain.convex.inner.enters(target.outer.rows):
            rim_point = deepest_point(domain.convex, target)
        if rim_point is None:
            raise InputError("the set lies outside the domain")
    if "tolerance" in task.table:
        raise InputError(
            f"{task.key_of('tolerance')}: only the rim of the target lies in the domain, "
            "so it has no middle to come near"
        )
    return TaskEnd(target, rim_point)


def _cell_of_goal(task: Section, name: str, domain: StateDomain, lattice: Lattice) -> ConvexSet:
    """The box of the finest cell that holds the point, with irrational coordinates rounded up."""
    rounded_up = [coordinate.upper for coordinate in task.vector(name, domain.names)]
    lower = lattice.index(rounded_up)
    upper = tuple(index + 1 for index in lower)
    cell = lattice.region(Box(lower, upper))
    return ConvexSet(cell.lower, cell.upper)


def _refuse_obstructed(shape: Enclosure, key: str, space: Space) -> None:
    """Check that the set misses the inside of every obstacle. It may touch one."""
    for index, obstacle in enumerate(space.obstacles):
        with blame(key):
            if reaches_inside(shape, obstacle):
                depth = min(shape.outer.reach_past(row.opposite) for row in obstacle.outer.rows)
                hint = _hint_at_rounding(depth, space)
                raise InputError(f"it reaches inside obstacle[{index}]{hint}")


def _hint_at_rounding(overlap: float, space: Space) -> str:
    """The end of a message about an overlap that is too thin to be seen in the numbers."""
    domain = space.domain.outer
    largest_coordinate = max(map(abs, domain.lower + domain.upper))
    if overlap > _ROUNDING_OVERLAP * largest_coordinate:
        return ""
    return f", though only by {overlap:.1g}; numbers count exactly, so leave a small gap"
