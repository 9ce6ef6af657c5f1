"""A funnel in the whole numbers of its record, which docs/certificate.md specifies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..geometry.convex import ConvexSet


class Ellipsoid(NamedTuple):
    """The points centre + L·ξ with ‖ξ‖ <= 1, over the denominator of its funnel."""

    centre: Sequence[int]
    shape: Sequence[int]  # the lower triangle of L, row after row
    weights: Sequence[int]  # the shares of the terms that it holds


class Hold(NamedTuple):
    """One period of a funnel. A reading y gets the input + gain·(y - the centre before)."""

    input: Sequence[int]
    gain: Sequence[int]  # row after row
    slices: Sequence[Sequence[int]]  # the centre and then the radii of the box of each
    after: Ellipsoid


class FunnelPlace(NamedTuple):
    """Where a funnel stands in the graph of its route. The defaults are those of the format."""

    takes_start: bool = True
    due: int = 0  # the goal to be reached next; their count, once the state has only to stay
    arrives: bool = True  # whether it ends in that goal, or in a region
    rank: int = 1
    following: Sequence[int] = ()  # the funnels of which one takes over at its last reading


@dataclass(frozen=True)
class Funnel:
    """A chain of ellipsoids, one for each reading."""

    denominator: int
    entry: ConvexSet | None  # the box of first readings for which it is chosen; None for all
    first: Ellipsoid
    holds: Sequence[Hold]
    successor: int | None  # the region of the route in which it ends, if there is one
    place: FunnelPlace
