"""Which axes the cuts of a polytope tie together (soundness.md, section 7)."""

from collections.abc import Iterable

from ..arithmetic.vectors import Integers
from ..limits import limit, spend

MAX_TIED_AXES = 8  # a group's vertices are enumerated


def tied_axes(normals: Iterable[Integers]) -> list[Integers]:
    """The smallest groups of axes such that each normal is zero outside of one group.

    An axis on which all normals are zero is in none.
    """
    groups: list[set[int]] = []
    for normal in normals:
        spend(len(normal))
        involved = {axis for axis, entry in enumerate(normal) if entry != 0}
        joined = involved.union(*(group for group in groups if group & involved))
        limit(len(joined) <= MAX_TIED_AXES, f"constraints tie over {MAX_TIED_AXES} axes together")
        groups = [group for group in groups if not group & involved]
        groups.append(joined)
    return [tuple(sorted(group)) for group in groups]
