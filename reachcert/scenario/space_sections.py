"""Reading where the plant may be: [state], [input], [[obstacle]] and [partition]."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..errors import InputError
from ..geometry.convex import Enclosure
from ..geometry.lattice import Lattice
from ..geometry.space import Space
from .section import Section
from .sets import (
    StateAxis,
    WrittenRange,
    read_state_set,
    read_whole_set,
    refuse_flat,
    refuse_periodic_cuts,
)
from .values import read_list, read_new_names, read_state_names, read_vector

_MAX_CELLS_PER_AXIS = 1 << 30
# A cell must span less than half a period, so that two cells meet on one side only.
_MIN_PERIODIC_CELLS = 3
# A state that crosses the seam must land in the first layer of cells, though the period is rounded.
_MIN_PERIODIC_SIZE = Fraction(1, 10**9)


@dataclass(frozen=True)
class StateDomain:
    """What [state] says: the set of all states, and its axes."""

    convex: Enclosure
    axes: tuple[StateAxis, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)


def read_names(section: Section, taken: Sequence[str] = ()) -> tuple[str, ...]:
    """state.names or input.names."""
    return read_new_names(section.get("names"), section.key_of("names"), taken)


def read_domain(state: Section, names: Sequence[str]) -> StateDomain:
    """The keys of [state] other than the names."""
    periodic = read_state_names(state.get("periodic", []), state.key_of("periodic"), names)
    convex = read_whole_set(state, names)
    axes = []
    for name, lower, upper in zip(names, state.get("lower"), state.get("upper")):
        axes.append(StateAxis(name, WrittenRange(lower, upper), periodic=name in periodic))
    refuse_periodic_cuts(convex, state.key, axes)
    return StateDomain(convex, tuple(axes))


def read_free_space(obstacle_tables: Any, domain: StateDomain) -> Space:
    """The domain less each [[obstacle]]."""
    if isinstance(obstacle_tables, dict):
        raise InputError(
            "obstacle: write each obstacle under [[obstacle]], with two pairs of brackets"
        )
    obstacles = []
    for index, table in enumerate(read_list(obstacle_tables, "obstacle")):
        key = f"obstacle[{index}]"
        obstacle = read_state_set(table, key, domain.axes, widen=True)
        refuse_flat(obstacle, key, domain.names)
        obstacles.append(obstacle)
    periodic = tuple(index for index, axis in enumerate(domain.axes) if axis.periodic)
    return Space(domain.convex, periodic, tuple(obstacles))


def read_lattice(partition: Section, names: Sequence[str], space: Space) -> Lattice:
    """partition.min_size. Each axis gets ⌊width/size⌋ equal cells, and at least one."""
    key = partition.key_of("min_size")
    sizes = [size.lower for size in read_vector(partition.get("min_size"), key, names)]
    if min(sizes) <= 0:
        raise InputError(f"{key}: every size must be positive")
    box = space.domain.outer
    counts = []
    for axis, name in enumerate(names):
        width = box.upper[axis] - box.lower[axis]
        count = max(1, math.floor(width / sizes[axis]))
        if axis in space.periodic and count < _MIN_PERIODIC_CELLS:
            raise InputError(
                f"{key}: the periodic axis {name} needs at least {_MIN_PERIODIC_CELLS} cells"
            )
        if axis in space.periodic and sizes[axis] < _MIN_PERIODIC_SIZE:
            raise InputError(f"{key}: the periodic axis {name} needs cells of at least 1e-9")
        if count > _MAX_CELLS_PER_AXIS:
            raise InputError(
                f"{key}: {name} would have {count:,} cells; the limit is {_MAX_CELLS_PER_AXIS:,}"
            )
        counts.append(count)
    return Lattice(space, counts)


def read_is_uniform(partition: Section) -> bool:
    """Whether partition.kind asks for the whole grid."""
    return partition.choice("kind", "adaptive", ("adaptive", "uniform")) == "uniform"
