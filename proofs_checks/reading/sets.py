"""The sets of a problem: the domain, the inputs, the start, the target and the obstacles."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

from ..arithmetic.expressions import Algebra
from ..arithmetic.intervals import Interval
from ..arithmetic.vectors import GRID, bit_length, dot
from ..geometry.polytopes import HalfSpace, Polytope
from ..geometry.round_set import RoundSet
from ..geometry.space import Enclosure, Space
from ..limits import spend
from ..rejection import Rejected
from .formulas import Names, bounds_of, expression
from .values import JsonObject, fields, shape


def sensible(holds: bool, fault: str) -> None:
    """One of the demands of the rule `problem`."""
    if not holds:
        raise Rejected("problem", fault)


class Range(NamedTuple):
    """The two ends of a set on one axis, each known to lie in an interval."""

    lower: Interval
    upper: Interval


class SetReader:
    """Reads sets whose axes have the given names, as one version of the format has them."""

    def __init__(
        self, names: Sequence[str], parameters: Names, version: int, algebra: Algebra
    ) -> None:
        self._names = names
        self._parameters = parameters
        self._version = version
        self._algebra = algebra

    def constant(self, text: Any) -> Interval:
        """Bounds on a number of the problem."""
        return bounds_of(expression(text, self._parameters, self._algebra))

    def whole_space(self, table: JsonObject) -> Enclosure:
        """The domain or the input set, from the table `state` or `input`."""
        lower = shape(table["lower"], len(self._names))
        upper = shape(table["upper"], len(self._names))
        ranges = [Range(self.constant(low), self.constant(high)) for low, high in zip(lower, upper)]
        found = self._cut_box(ranges, table.get("constraints", []))
        sensible(found.inner.is_solid, "the domain or the input set is empty or flat")
        return found

    def subset(self, value: Any, state: JsonObject, space: Space, endless: bool) -> Enclosure:
        """A point or a set of states. `state` is the table that `space` was read from.

        If `endless`, an axis that is left out runs two widths past the domain on each side, so
        that the set has no side there. So does a periodic axis that is given whole. Otherwise
        the box of a set that leaves an axis out is shrunk to it: a clocked controller uses the box.
        """
        if type(value) is list:
            value = {"lower": value, "upper": value}
        ellipsoid = None
        given = {}
        if self._version > 1 and type(value) is dict and {"centre", "radius"} & value.keys():
            ellipsoid = self._round_set(fields(value, {"centre", "radius"}, {"axes"}))
        else:
            given = self._given_ends(
                fields(value, set(), {"axes", "lower", "upper", "constraints"})
            )
        round_ranges = {} if ellipsoid is None else _ranges_of(ellipsoid)

        domain = space.domain.outer
        ranges = []
        for axis, name in enumerate(self._names):
            whole = (state["lower"][axis], state["upper"][axis])
            ends = given.get(name, whole)
            if axis in round_ranges:
                found = round_ranges[axis]
                is_whole = False
            else:
                found = Range(*map(self.constant, ends))
                is_whole = ends == whole if axis in space.periodic else name not in given
            if axis in space.periodic:
                starts_inside = domain.lower[axis] <= found.lower.lower
                ends_inside = found.upper.upper <= domain.upper[axis]
                sensible(starts_inside and ends_inside, "a set passes the seam")
            if endless and is_whole:
                margin = 2 * (domain.upper[axis] - domain.lower[axis])
                far_below = Interval.point(domain.lower[axis] - margin)
                found = Range(far_below, Interval.point(domain.upper[axis] + margin))
            ranges.append(found)
        boxes = self._cut_box(ranges, value.get("constraints", []))
        outer = boxes.outer
        if self._version > 1 and not endless and len(given) < len(self._names):
            outer = outer.in_least_box()
        return Enclosure(boxes.inner, outer, ellipsoid)

    def _axes(self, table: JsonObject) -> Sequence[str]:
        """The names of the axes that a set speaks of, in the order of its lists."""
        axes = shape(table.get("axes", self._names))
        known_axes = [name for name in self._names if name in axes]
        sensible(len(known_axes) == len(axes), "an axis is unknown or repeated")
        return axes

    def _round_set(self, table: JsonObject) -> RoundSet:
        """Ellipsoids inside and around the stated one (soundness.md, section 1).

        The true centre is within δ_k of the middle of its bounds, so with s >= Σ δ_k/r_k the radii
        shrink by the factor 1 - s, and grow by 1 + s.
        """
        names = self._axes(table)
        sensible(len(names) > 0, "a round set has no axes")
        written_radii = table["radius"]
        if type(written_radii) is not list:
            written_radii = [written_radii] * len(names)
        centre = dict(zip(names, map(self.constant, shape(table["centre"], len(names)))))
        radii = dict(zip(names, map(self.constant, shape(written_radii, len(names)))))

        doubt = Fraction(0)
        for name in names:
            sensible(radii[name].lower > 0, "a radius is not positive")
            doubt += (centre[name].upper - centre[name].lower) / 2 / radii[name].lower
            spend(8, bit_length([doubt]))
        share = Fraction(ceil(doubt * GRID), GRID)
        sensible(share < 1, "a radius is too small for an irrational centre")
        in_order = [name for name in self._names if name in names]
        return RoundSet(
            axes=tuple(self._names.index(name) for name in in_order),
            centre=tuple((centre[name].lower + centre[name].upper) / 2 for name in in_order),
            inner_radii=tuple(radii[name].lower * (1 - share) for name in in_order),
            outer_radii=tuple(radii[name].upper * (1 + share) for name in in_order),
        )

    def _given_ends(self, table: JsonObject) -> dict[str, tuple[Any, Any]]:
        """The lower and the upper bound as written, for each axis that has them."""
        if table.keys() <= {"constraints"}:
            return {}
        axes = self._axes(table)
        lower = shape(table.get("lower", []), len(axes))
        upper = shape(table.get("upper", []), len(axes))
        return dict(zip(axes, zip(lower, upper)))

    def _cut_box(self, ranges: Sequence[Range], constraints: Any) -> Enclosure:
        """A box, cut by chains of inequalities such as "0 <= x + y <= 3"."""
        lower = [ends.lower for ends in ranges]
        upper = [ends.upper for ends in ranges]
        inner = Polytope(tuple(end.upper for end in lower), tuple(end.lower for end in upper))
        outer = Polytope(tuple(end.lower for end in lower), tuple(end.upper for end in upper))
        reach = [max(-low, high) for low, high in zip(outer.lower, outer.upper)]
        for text in shape(constraints):
            parts = re.split("([<>]=)", text) if type(text) is str else []
            sensible(len(parts) > 1, "a constraint needs <= or >=")
            for sign, (left, right) in zip(parts[1::2], pairwise(parts[::2])):
                smaller, larger = (left, right) if sign == "<=" else (right, left)
                inner_cut, outer_cut = self._half_spaces(smaller, larger, reach)
                inner = inner.cut(inner_cut)
                outer = outer.cut(outer_cut)
        return Enclosure(inner, outer)

    def _half_spaces(
        self, smaller: str, larger: str, reach: Sequence[Fraction]
    ) -> tuple[HalfSpace, HalfSpace]:
        """Half-spaces inside and around smaller <= larger, where each |x_k| <= reach[k].

        The difference of the sides is a·x + c. The normal takes the middle of each a_k, and the
        doubt about an irrational one goes into the offset.
        """
        algebra = self._algebra
        axes = range(len(self._names))
        variables = {name: algebra.variable(axis) for axis, name in enumerate(self._names)}
        origin = dict.fromkeys(self._names, algebra.zero)
        difference, at_origin = (
            algebra.subtract(expression(smaller, at, algebra), expression(larger, at, algebra))
            for at in ({**self._parameters, **variables}, {**self._parameters, **origin})
        )
        slopes = [algebra.derivative(difference, axis) for axis in axes]
        for slope in slopes:
            is_constant = all(algebra.derivative(slope, axis) is algebra.zero for axis in axes)
            sensible(is_constant, "a constraint is not linear")

        coefficients = [bounds_of(slope, len(axes)) for slope in slopes]
        constant = bounds_of(at_origin)
        normal = [(a.lower + a.upper) / 2 for a in coefficients]
        doubt = dot([(a.upper - a.lower) / 2 for a in coefficients], reach)
        inner = half_space(normal, -constant.upper - doubt)
        return inner, half_space(normal, -constant.lower + doubt)


def _ranges_of(ellipsoid: RoundSet) -> dict[int, Range]:
    """For each axis of a round set, ends that lie between a box inside it and its bounding box."""
    half_widths = zip(ellipsoid.inner_half_widths, ellipsoid.outer_radii)
    ranges = {}
    for axis, middle, (inner, outer) in zip(ellipsoid.axes, ellipsoid.centre, half_widths):
        ranges[axis] = Range(
            lower=Interval.between(middle - outer, middle - inner),
            upper=Interval.between(middle + inner, middle + outer),
        )
    return ranges


def half_space(normal: Sequence[Fraction], offset: Fraction) -> HalfSpace:
    """normal·x <= offset, for a constraint of the problem or a cut of a region."""
    if not any(normal):
        raise Rejected("region", "a half-space has a zero normal")
    return HalfSpace.scaled(normal, offset)
