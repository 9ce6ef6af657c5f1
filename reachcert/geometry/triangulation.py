"""A triangulation of a polytope from its exact face structure, so that thin and far-away regions are no trouble."""

from collections.abc import Iterator

from .convex import ConvexSet


def triangulate(region: ConvexSet) -> list[tuple[int, ...]]:
    """The pulling triangulation: join each face's first vertex to the simplices of its facets that lack it."""
    facets = {frozenset(j for j, on in enumerate(face) if on) for face in region.facets.values()}

    def pull(face: frozenset[int]) -> Iterator[tuple[int, ...]]:
        apex = min(face)
        if len(face) == 1:
            yield (apex,)
            return
        below = {face & facet for facet in facets} - {face}
        for side in sorted(below, key=sorted):
            if apex not in side and not any(side < other for other in below):
                yield from ((apex, *simplex) for simplex in pull(side))

    return list(pull(frozenset(range(len(region.points)))))
