"""An even grid on the domain, by which a log's samples are grouped."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats
from ..geometry.space import Space

_MOST_VISITED_TILES = 256
_MOST_POINTS_COUNTED = 50_000
_BITS_OF_TILE_NUMBER = 60  # so that it fits a machine integer


class VisitedTiles(NamedTuple):
    """The tiles that hold some points."""

    numbers: Array  # increasing
    members: list[Array]  # for each of these tiles, the indices of its points


@dataclass(frozen=True)
class Tiles:
    """An even grid on the domain's box. Tiles are numbered with the last axis varying fastest."""

    space: Space
    counts: Array  # [axis]

    @staticmethod
    def for_points(space: Space, finest_counts: Sequence[int], points: Array) -> "Tiles":
        """The finest grid, or a coarser one if the points [point, axis] visit too many tiles."""
        counted_points = thinned(points, _MOST_POINTS_COUNTED)
        most_per_axis = 2 ** (_BITS_OF_TILE_NUMBER // space.dimension)
        tiles = Tiles(space, np.minimum(finest_counts, most_per_axis))
        while len(np.unique(tiles.numbers(counted_points))) > _MOST_VISITED_TILES:
            an_eighth_fewer = tiles.counts * 7 // 8
            tiles = Tiles(space, np.maximum(an_eighth_fewer, 1))
        return tiles

    @cached_property
    def origin(self) -> Array:
        """The lower corner [axis] of the first tile."""
        return floats(self.space.domain.outer.lower)

    @cached_property
    def size(self) -> Array:
        """The widths [axis] of a tile."""
        return (floats(self.space.domain.outer.upper) - self.origin) / self.counts

    def numbers(self, points: Array) -> Array:
        """The tile of each point [point, axis]; the nearest tile for a point outside them all."""
        indices = np.floor((points - self.origin) / self.size).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(indices.T), tuple(self.counts), mode="clip"))

    def centres(self, numbers: Array) -> Array:
        """The centres [tile, axis] of these tiles."""
        indices = np.column_stack(np.unravel_index(numbers, tuple(self.counts)))
        return self.origin + (indices + 0.5) * self.size

    def distances(self, points: Array, centre: Array) -> Array:
        """How many tile widths each point [point, axis] is from the centre, the shorter way."""
        offsets = self.space.unwrap(points, centre) - centre
        return np.linalg.norm(offsets / self.size, axis=1)

    def group(self, points: Array) -> VisitedTiles:
        """The tiles that hold the points [point, axis], and which points each holds."""
        numbers = self.numbers(points)
        order = np.argsort(numbers, kind="stable")
        visited, starts = np.unique(numbers[order], return_index=True)
        if len(visited) == 0:
            return VisitedTiles(visited, [])
        return VisitedTiles(visited, np.split(order, starts[1:]))


def thinned(values: Array, most: int) -> Array:
    """Evenly spaced entries along the first axis, no more than `most` of them."""
    stride = len(values) // most + 1
    return values[::stride]
