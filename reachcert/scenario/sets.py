"""Reading points and convex sets. A set is round, or a box cut by its `constraints`."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from ..errors import InputError
from ..exact import Point, floats
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.round_set import RoundSet
from .constant_bounds import ConstantBounds
from .faults import blame
from .inequalities import read_half_spaces
from .keys import SET_KEYS
from .round_sets import is_round, read_round_set
from .section import Section
from .values import Parameters, read_constant, read_list, read_state_names, read_table, read_vector

MAX_CONSTRAINTS = 200


class WrittenRange(NamedTuple):
    """The two ends of a box on one axis, as raw TOML values."""

    lower: Any
    upper: Any


class _AxisRange(NamedTuple):
    """The two ends of a box on one axis, each of which may be irrational."""

    low_end: ConstantBounds
    high_end: ConstantBounds


@dataclass(frozen=True)
class StateAxis:
    """One axis of the domain, with what a set of states needs to know about it."""

    name: str
    written: WrittenRange
    ends: _AxisRange
    periodic: bool


def read_axes(state: Section, names: Sequence[str], periodic: Sequence[str]) -> list[StateAxis]:
    """The axes of the domain, from a [state] whose bounds are known to be sound."""
    axes = []
    for name, lower, upper in zip(names, state.get("lower"), state.get("upper")):
        written = WrittenRange(lower, upper)
        axes.append(StateAxis(name, written, _read_range(written, state), name in periodic))
    return axes


def read_point(
    value: Any, key: str, names: Sequence[str], domain: Enclosure, parameters: Parameters
) -> Point:
    """A point of the domain. An irrational coordinate is rounded to the middle of its bounds."""
    point = tuple(coordinate.middle for coordinate in read_vector(value, key, names, parameters))
    if not domain.outer.contains(point):
        raise InputError(f"{key}: the point {floats(point).tolist()} is outside the domain")
    return point


def read_whole_set(section: Section, names: Sequence[str]) -> Enclosure:
    """The domain or the input set, which is bounded on every axis and has an inside."""
    _refuse_infinite(section.get("lower"), section.key_of("lower"))
    _refuse_infinite(section.get("upper"), section.key_of("upper"))
    low_ends = section.vector("lower", names)
    high_ends = section.vector("upper", names)
    ranges = [_AxisRange(low, high) for low, high in zip(low_ends, high_ends)]
    convex = _cut_box(section, names, ranges)
    refuse_flat(convex, section.key, names)
    return convex


def _refuse_infinite(value: Any, key: str) -> None:
    """Check that a list of bounds holds no `inf`."""
    for entry in read_list(value, key):
        if isinstance(entry, Decimal) and entry.is_infinite():
            raise InputError(f"{key}: the set is unbounded; every bound must be finite")


def read_state_set(
    value: Any, key: str, axes: Sequence[StateAxis], parameters: Parameters, widen: bool
) -> Enclosure:
    """An obstacle, the start or the target. It spans the domain on an axis that it leaves out.

    With `widen`, it runs far past the domain on such an axis, and on a periodic one that it fills.
    Otherwise its box then shrinks to what the constraints leave: a clocked controller uses the box.
    """
    section = Section(key, read_table(value, key, SET_KEYS), parameters)
    if not section.table or section.table == {"constraints": []}:
        raise InputError(f"{key}: give lower and upper, constraints, or centre and radius")
    names = [axis.name for axis in axes]
    if is_round(section):
        return _enclose_round_set(read_round_set(section, names), key, axes, widen)
    given = _given_ranges(section, names)
    ranges = []
    for axis in axes:
        written = given.get(axis.name, axis.written)
        axis_range = _read_range(written, section)
        _refuse_past_period(axis_range, axis, key)
        left_out = axis.name not in given
        # Only the same spelling counts: the Decimal 1.0 equals 1, but has another repr.
        fills_period = axis.periodic and repr(written) == repr(axis.written)
        if widen and (left_out or fills_period):
            axis_range = _widened(axis_range)
        ranges.append(axis_range)
    convex = _cut_box(section, names, ranges)
    refuse_periodic_cuts(convex, key, axes)
    if not widen and len(given) < len(axes):
        return convex._replace(outer=convex.outer.in_least_box())
    return convex


def _enclose_round_set(
    ellipsoid: RoundSet, key: str, axes: Sequence[StateAxis], widen: bool
) -> Enclosure:
    """The round set, with a box inside it and its bounding box."""
    ranges = [_widened(axis.ends) if widen else axis.ends for axis in axes]
    half_widths = zip(ellipsoid.inner_half_widths, ellipsoid.outer_radii)
    for index, middle, (inner, outer) in zip(ellipsoid.axes, ellipsoid.centre, half_widths):
        ranges[index] = _AxisRange(
            low_end=ConstantBounds(middle - outer, middle - inner),
            high_end=ConstantBounds(middle + inner, middle + outer),
        )
        _refuse_past_period(ranges[index], axes[index], key)
    boxes = _enclose_box(key, [axis.name for axis in axes], ranges)
    return Enclosure(boxes.inner, boxes.outer, ellipsoid)


def _given_ranges(section: Section, states: list[str]) -> dict[str, WrittenRange]:
    """The ends that a set gives, by the name of the axis; none if it has only constraints."""
    if section.table.keys() == {"constraints"}:
        return {}
    names = read_state_names(section.get("axes", states), section.key_of("axes"), states)
    low_ends = read_list(section.get("lower"), section.key_of("lower"), names)
    high_ends = read_list(section.get("upper"), section.key_of("upper"), names)
    return {name: WrittenRange(low, high) for name, low, high in zip(names, low_ends, high_ends)}


def _read_range(written: WrittenRange, section: Section) -> _AxisRange:
    """Both ends as constants, for the set with this table."""
    return _AxisRange(
        low_end=read_constant(written.lower, section.key_of("lower"), section.parameters),
        high_end=read_constant(written.upper, section.key_of("upper"), section.parameters),
    )


def _refuse_past_period(axis_range: _AxisRange, axis: StateAxis, key: str) -> None:
    """Check that a range stays between the domain's bounds, if its axis is periodic."""
    if not axis.periodic:
        return
    starts_before = axis_range.low_end.lower < axis.ends.low_end.lower
    ends_after = axis_range.high_end.upper > axis.ends.high_end.upper
    if starts_before or ends_after:
        raise InputError(
            f"{key}: {axis.name} passes the end of its period; keep it between the state's bounds"
        )


def _widened(axis_range: _AxisRange) -> _AxisRange:
    """The range with twice its width added at each end."""
    lower = axis_range.low_end.lower
    upper = axis_range.high_end.upper
    margin = 2 * (upper - lower)
    return _AxisRange(
        low_end=ConstantBounds.exactly(lower - margin),
        high_end=ConstantBounds.exactly(upper + margin),
    )


def _enclose_box(key: str, names: Sequence[str], ranges: Sequence[_AxisRange]) -> Enclosure:
    """The rational boxes inside and around the one with these ranges."""
    inner = ConvexSet(
        lower=tuple(axis_range.low_end.upper for axis_range in ranges),
        upper=tuple(axis_range.high_end.lower for axis_range in ranges),
    )
    outer = ConvexSet(
        lower=tuple(axis_range.low_end.lower for axis_range in ranges),
        upper=tuple(axis_range.high_end.upper for axis_range in ranges),
    )
    for name, lower, upper in zip(names, outer.lower, outer.upper):
        if lower > upper:
            raise InputError(
                f"{key}: the set is empty: {key}.lower is above {key}.upper for {name}"
            )
    return Enclosure(inner, outer)


def _cut_box(section: Section, names: Sequence[str], ranges: Sequence[_AxisRange]) -> Enclosure:
    """The box with these ranges, cut by the section's constraints. It must not be empty."""
    box = _enclose_box(section.key, names, ranges)
    key = section.key_of("constraints")
    texts = read_list(section.get("constraints", []), key)
    with blame(key):
        refuse_too_many_constraints(len(texts))
    cuts = []
    for index, text in enumerate(texts):
        with blame(f"{key}[{index}]"):
            cuts += read_half_spaces(text, names, box.outer, section.parameters)
    inner_cuts = [cut.inner for cut in cuts]
    outer_cuts = [cut.outer for cut in cuts]
    with blame(key):
        outer = box.outer.cut(*outer_cuts)
        if outer.empty:
            raise InputError("the set is empty")
        is_rational = box.inner == box.outer and inner_cuts == outer_cuts
        inner = outer if is_rational else box.inner.cut(*inner_cuts)
    return Enclosure(inner, outer)


def refuse_too_many_constraints(count: int) -> None:
    """Check the number of constraints of one set."""
    if count > MAX_CONSTRAINTS:
        raise InputError(
            f"over {MAX_CONSTRAINTS} constraints: there are {count}; "
            "give a simpler set, such as the hull of fewer points"
        )


def refuse_flat(convex: Enclosure, key: str, names: Sequence[str]) -> None:
    """Check that the set has an inside. If not, say whether its box or its cuts are to blame."""
    with blame(key):
        if convex.inner.solid:
            return
    for name, lower, upper in zip(names, convex.inner.lower, convex.inner.upper):
        if lower >= upper:
            cause = f"{key}.lower equals {key}.upper for {name}"
            if lower > upper:
                cause += ", to within the 1e-12 to which an irrational bound is known"
            raise InputError(f"{key}: the set is flat: {cause}")
    raise InputError(f"{key}: the set is flat: {key}.constraints leave it no inside")


def refuse_periodic_cuts(convex: Enclosure, key: str, axes: Sequence[StateAxis]) -> None:
    """Check that no constraint of the set involves a periodic axis."""
    for index, axis in enumerate(axes):
        if axis.periodic and any(cut.normal[index] for cut in convex.outer.cuts):
            raise InputError(
                f"{key}.constraints: the periodic axis {axis.name} cannot be part of a constraint"
            )
