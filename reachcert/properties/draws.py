"""Random numbers and polytopes.

Hypothesis only ever draws whole numbers below 100 here. It mixes literals from the imported source
files into its draws, but none that small, so a seed gives the same cases whatever else is imported.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np
from hypothesis import strategies as st

from ..exact import Array
from ..geometry.convex import ConvexSet
from ..geometry.halfspace import HalfSpace

STATE_COUNTS = st.integers(1, 4)
INPUT_COUNTS = st.integers(1, 3)
SEEDS = st.integers(0, 99)

# Hypothesis starts from the first entry of such a list, and shrinks towards it.
_TENTHS = st.sampled_from(
    [10, -10, 0, 0, 5, -5, 1, -1, 2, -2, 3, -3, 4, -4, 6, -6, 7, -7, 8, -8, 9, -9]
)
_CUT_COUNTS = st.sampled_from((1, 0, 2, 1))
_NORMAL_ENTRIES = st.sampled_from((1, -1, 2, -2, 3, 0))

_CONCENTRATION = 0.5  # of random convex weights; below 1 they favour the boundary

Choice = TypeVar("Choice")


def tenths(draw: st.DrawFn, *shape: int) -> Array:
    """Entries from -1 to 1. The coarse grid makes ties and singular matrices common."""
    entries = [draw(_TENTHS) for _ in range(math.prod(shape))]
    return np.array(entries).reshape(shape) / 10


def one_of(draw: st.DrawFn, *choices: Choice) -> Choice:
    """One of the choices. The first counts as the simplest, and a repeated one is more likely."""
    return draw(st.sampled_from(choices))


def switches(draw: st.DrawFn, count: int) -> list[bool]:
    """Which of `count` sources of error are present.

    Often just one is, so that its bound cannot hide in the slack of the others. Otherwise each is
    present three times in four.
    """
    only_source = draw(st.integers(0, count + 2))
    if only_source < count:
        return [source == only_source for source in range(count)]
    return [draw(st.integers(0, 3)) < 3 for _ in range(count)]


def polytope(draw: st.DrawFn, dimension: int, spread: int) -> ConvexSet:
    """A box centred within spread/10 of the origin on each axis, with up to two slanted cuts."""
    centre = [Fraction(draw(st.integers(-spread, spread)), 10) for _ in range(dimension)]
    half_widths = [Fraction(draw(st.integers(3, 10)), 10) for _ in range(dimension)]
    lower = tuple(middle - half for middle, half in zip(centre, half_widths))
    upper = tuple(middle + half for middle, half in zip(centre, half_widths))
    if dimension == 1:
        return ConvexSet(lower, upper)
    return ConvexSet(lower, upper, _slanted_cuts(draw, centre, half_widths))


def _slanted_cuts(
    draw: st.DrawFn, centre: Sequence[Fraction], half_widths: Sequence[Fraction]
) -> tuple[HalfSpace, ...]:
    """Cuts of a box, with different normals.

    Each lies a whole number of quarters of the way from the centre to the farthest corner. Only
    the first may pass through the centre, so an inside remains.
    """
    cuts_by_normal = {}
    for number in range(draw(_CUT_COUNTS)):
        normal = [draw(_NORMAL_ENTRIES) for _ in centre]
        share_kept = Fraction(draw(st.integers(number, 3)), 4)
        if np.count_nonzero(normal) > 1:
            at_centre = sum(entry * middle for entry, middle in zip(normal, centre))
            to_corner = sum(abs(entry) * half for entry, half in zip(normal, half_widths))
            cut = HalfSpace.of(normal, at_centre + share_kept * to_corner)
            cuts_by_normal[cut.normal] = cut
    return tuple(cuts_by_normal.values())


def mixtures(generator: np.random.Generator, face: Array, count: int) -> Array:
    """Convex weights [point, vertex] on the vertices that `face` marks.

    Each of those vertices comes alone, and then `count` random mixtures follow.
    """
    size = face.sum()
    random_weights = generator.dirichlet(np.full(size, _CONCENTRATION), count)
    weights_on_face = np.vstack([np.eye(size), random_weights])
    return weights_on_face @ np.eye(len(face))[face]
