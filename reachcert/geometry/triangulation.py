"""A triangulation of a polytope.

It uses only the exact face structure, so thin and far-away regions are no trouble.
"""

from collections.abc import Iterator

from .convex import ConvexSet

_Face = frozenset[int]  # the numbers of its vertices


def triangulate(region: ConvexSet) -> list[tuple[int, ...]]:
    """The simplices of the pulling triangulation, each by its places in `region.vertices`."""
    facets = set()
    for lies_on_facet in region.facets.values():
        facets.add(frozenset(vertex for vertex, lies_on in enumerate(lies_on_facet) if lies_on))
    whole = frozenset(range(len(region.points)))
    return list(_simplices(whole, facets))


def _simplices(face: _Face, facets: set[_Face]) -> Iterator[tuple[int, ...]]:
    """Triangulate a face: join its first vertex to the simplices of its sides that lack it."""
    apex = min(face)
    if len(face) == 1:
        yield (apex,)
        return
    for side in _sides(face, facets):
        if apex not in side:
            for simplex in _simplices(side, facets):
                yield (apex, *simplex)


def _sides(face: _Face, facets: set[_Face]) -> list[_Face]:
    """The faces of one dimension less that bound a face, in lexicographic order.

    They are its largest proper intersections with the facets of the polytope.
    """
    intersections = {face & facet for facet in facets}
    intersections.discard(face)
    sides = []
    for candidate in sorted(intersections, key=sorted):
        if not any(candidate < other for other in intersections):
            sides.append(candidate)
    return sides
