"""Random numbers and polytopes.

Hypothesis only ever draws whole numbers below 100 here. It mixes literals from the imported source files into its
draws, but none that small, so a seed gives the same cases whatever else is imported.
"""

import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from ..exact import Array
from ..geometry.convex import ConvexSet, HalfSpace

STATES, INPUTS, SEEDS = st.integers(1, 4), st.integers(1, 3), st.integers(0, 99)
_TENTHS = st.sampled_from(
    [sign * size for size in (10, 0, 5, 1, 2, 3, 4, 6, 7, 8, 9) for sign in (1, -1)]
)


def tenths(draw: st.DrawFn, *shape: int) -> Array:
    """Entries from -1 to 1. The coarse grid makes ties and singular matrices common."""
    return np.array([draw(_TENTHS) for _ in range(math.prod(shape))]).reshape(shape) / 10


def one_of(draw: st.DrawFn, *choices: float) -> float:
    return draw(st.sampled_from(choices))


def switches(draw: st.DrawFn, count: int) -> list[bool]:
    """Which sources of error are present. Often just one is, so that its bound cannot hide in the others' slack."""
    alone = draw(st.integers(0, count + 2))
    return [alone == i if alone < count else draw(st.integers(0, 3)) < 3 for i in range(count)]


def polytope(draw: st.DrawFn, dimension: int, spread: int) -> ConvexSet:
    """A box centred within spread/10 of the origin on each axis, with up to two slanted cuts."""
    centre = [Fraction(draw(st.integers(-spread, spread)), 10) for _ in range(dimension)]
    half = [Fraction(draw(st.integers(3, 10)), 10) for _ in range(dimension)]
    cuts: dict[tuple[int, ...], HalfSpace] = {}
    for i in range(draw(st.sampled_from((1, 0, 2, 1))) if dimension > 1 else 0):
        normal = [draw(st.sampled_from((1, -1, 2, -2, 3, 0))) for _ in range(dimension)]
        kept = Fraction(
            draw(st.integers(i, 3)), 4
        )  # only the first may pass through the centre, so an inside remains
        if np.count_nonzero(normal) > 1:
            cut = HalfSpace.of(
                normal, sum(a * x + kept * abs(a) * h for a, x, h in zip(normal, centre, half))
            )
            cuts[cut.normal] = cut
    lower, upper = (tuple(x + sign * h for x, h in zip(centre, half)) for sign in (-1, 1))
    return ConvexSet(lower, upper, tuple(cuts.values()))


def unit(vectors: Array) -> Array:
    """Along the last axis; zero stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def mixtures(generator: np.random.Generator, among: Array, count: int) -> Array:
    """Convex weights [point, vertex] on the flagged vertices: each vertex alone, then `count` random mixtures."""
    weights = np.vstack(
        [np.eye(among.sum()), generator.dirichlet(np.full(among.sum(), 0.5), count)]
    )
    return weights @ np.eye(len(among))[among]
