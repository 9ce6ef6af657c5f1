"""Which axes the cuts of a set tie together. The set is a product of sets over such groups."""

from collections.abc import Iterable

from ..errors import InputError
from .halfspace import HalfSpace

MAX_TIED_AXES = 8  # a group's vertices are enumerated


def tied_axes(cuts: Iterable[HalfSpace]) -> list[tuple[int, ...]]:
    """The smallest groups of axes such that each cut involves only one group.

    An axis that no cut involves is in none. Raises InputError if a group is too large.
    """
    groups: list[set[int]] = []
    for cut in cuts:
        involved = {axis for axis, entry in enumerate(cut.normal) if entry != 0}
        joined = involved.union(*(group for group in groups if group & involved))
        if len(joined) > MAX_TIED_AXES:
            raise InputError(
                f"constraints tie {len(joined)} axes together; the limit is {MAX_TIED_AXES}"
            )
        groups = [group for group in groups if not group & involved]
        groups.append(joined)
    return [tuple(sorted(group)) for group in groups]
