"""Reading where the plant may be: [state], [input], [[obstacle]] and [partition]."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..exact import Point
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.lattice import Lattice
from ..geometry.space import Space
from .section import Section
from .sets import (
    StateAxis,
    read_axes,
    read_state_set,
    read_whole_set,
    refuse_flat,
    refuse_periodic_cuts,
)
from .values import read_list, read_new_names, read_state_names, read_vector

_MAX_INPUT_VALUES = 64
_MAX_CELLS_PER_AXIS = 1 << 30
# A cell must span less than half a period, so that two cells meet on one side only.
_MIN_PERIODIC_CELLS = 3
# A state that crosses the seam must land in the first layer of cells, though the period is rounded.
_MIN_PERIODIC_SIZE = Fraction(1, 10**9)
# With no partition.min_size, the format fixes the cells on each axis, by the number of states.
_DEFAULT_CELLS = {1: 64, 2: 32, 3: 16, 4: 8}
_DEFAULT_CELLS_BEYOND = 4


@dataclass(frozen=True)
class StateDomain:
    """What [state] says: the set of all states, and its axes."""

    convex: Enclosure
    axes: tuple[StateAxis, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)


def read_states(state: Section) -> tuple[str, ...]:
    """state.names."""
    return read_new_names(state.get("names"), state.key_of("names"))


def read_inputs(section: Section, states: Sequence[str]) -> tuple[str, ...]:
    """input.names; none if [input] is empty or left out."""
    if not section.table:
        return ()
    if section.get("names") == []:
        raise InputError(
            f"{section.key_of('names')}: for a plant with no inputs, leave [input] out"
        )
    return read_new_names(section.get("names"), section.key_of("names"), taken=states)


def read_input_values(section: Section, names: Sequence[str]) -> tuple[Point, ...]:
    """input.values, without repeats; none if the inputs have bounds instead."""
    if "values" not in section.table:
        return ()
    key = section.key_of("values")
    for other in ("lower", "upper", "constraints"):
        if other in section.table:
            raise InputError(f"{key}: it takes the place of {section.key_of(other)}; give only one")
    listed = read_list(section.get("values"), key)
    if not 0 < len(listed) <= _MAX_INPUT_VALUES:
        raise InputError(f"{key}: expected 1 to {_MAX_INPUT_VALUES} vectors, found {len(listed)}")
    values = []
    for index, written in enumerate(listed):
        entries = read_vector(written, f"{key}[{index}]", names, section.parameters)
        if any(entry.lower != entry.upper for entry in entries):
            raise InputError(
                f"{key}[{index}]: a controller must give it exactly, so it must be rational "
                'as written, such as 0.5236 or "1/3"'
            )
        values.append(tuple(entry.lower for entry in entries))
    return tuple(dict.fromkeys(values))


def read_input_set(section: Section, names: Sequence[str], values: Sequence[Point]) -> Enclosure:
    """The bounds in [input], or the box around its values. With no inputs, it has dimension 0."""
    if values or not names:
        columns = list(zip(*values))
        box = ConvexSet(tuple(map(min, columns)), tuple(map(max, columns)))
        return Enclosure(inner=box, outer=box)
    return read_whole_set(section, names)


def read_domain(state: Section, names: Sequence[str]) -> StateDomain:
    """The keys of [state] other than the names."""
    periodic = read_state_names(state.get("periodic", []), state.key_of("periodic"), names)
    convex = read_whole_set(state, names)
    axes = read_axes(state, names, periodic)
    refuse_periodic_cuts(convex, state.key, axes)
    return StateDomain(convex, tuple(axes))


def read_free_space(root: Section, domain: StateDomain) -> Space:
    """The domain less each [[obstacle]] of the document."""
    obstacle_tables = root.get("obstacle", [])
    if isinstance(obstacle_tables, dict):
        raise InputError(
            "obstacle: write each obstacle under [[obstacle]], with two pairs of brackets"
        )
    obstacles = []
    for index, table in enumerate(read_list(obstacle_tables, "obstacle")):
        key = f"obstacle[{index}]"
        obstacle = read_state_set(table, key, domain.axes, root.parameters, widen=True)
        refuse_flat(obstacle, key, domain.names)
        obstacles.append(obstacle)
    periodic = tuple(index for index, axis in enumerate(domain.axes) if axis.periodic)
    return Space(domain.convex, periodic, tuple(obstacles))


def read_lattice(partition: Section, names: Sequence[str], space: Space) -> Lattice:
    """partition.min_size. Each axis gets ⌊width/size⌋ equal cells, and at least one."""
    key = partition.key_of("min_size")
    if "min_size" in partition.table:
        sizes = [size.lower for size in partition.vector("min_size", names)]
    else:
        sizes = _default_sizes(space.domain.outer)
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


def _default_sizes(box: ConvexSet) -> list[Fraction]:
    """The sizes that divide each axis into the format's default number of cells."""
    count = _DEFAULT_CELLS.get(box.dimension, _DEFAULT_CELLS_BEYOND)
    return [(upper - lower) / count for lower, upper in zip(box.lower, box.upper)]


def read_is_uniform(partition: Section) -> bool:
    """Whether partition.kind asks for the whole grid."""
    return partition.choice("kind", "adaptive", ("adaptive", "uniform")) == "uniform"
