"""Choosing, among a log's many samples, the few that say most about the plant at one place."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..exact import Array
from ..geometry.space import Space
from ..models.constants import Constants
from ..models.sample_bounds import Samples, sample_errors
from .tiles import Tiles

# How many samples of each level a tile offers to its own models, and to those of other tiles.
_OFFERED_TO_OWN = 48
_OFFERED_TO_OTHERS = 8
_NEAREST_TAKEN = 192  # of all that is offered to other tiles
_ADJACENT_TAKEN = 64  # of the samples before an anchor in the log, and of those after it

_SAMPLES_PER_UNKNOWN = 4
_MOST_SAMPLES = 40  # unless that leaves too few for each unknown
_LEAST_SAMPLES_PER_UNKNOWN = 2
_REGRESSOR_SCALE = 1e4  # so large that the first picks span the regressors

_LEAST_TRAVEL = 0.02  # in tile widths; keeps the excitation of a plant at rest finite


class SamplePools:
    """For each visited tile, where its models are taken and which samples they may use.

    An anchor is a sample about whose middle a model is sought. Samples are given by number, and
    tiles by their place among the visited ones.
    """

    def __init__(
        self,
        samples: Samples,
        levels: Array,
        tiles: Tiles,
        members: Sequence[Array],
        largest_input: Array,
    ) -> None:
        """`levels` is [sample], and `members` has the samples of each of at least one tile."""
        self._middles = samples.middle
        self._tiles = tiles
        self._members = members
        self._excitation = _excitation(samples, tiles.size, largest_input)

        random = np.random.default_rng(0)
        self._offered_to_own: list[Array] = []
        offered_to_others = []
        for in_tile in members:
            own = []
            for level in np.unique(levels[in_tile]):
                shuffled = random.permutation(in_tile[levels[in_tile] == level])
                own.append(shuffled[:_OFFERED_TO_OWN])
                offered_to_others.append(shuffled[:_OFFERED_TO_OTHERS])
            self._offered_to_own.append(np.concatenate(own))
        self._offered_to_others = np.concatenate(offered_to_others)

    def anchors(self, tile: int, centre: Array) -> list[int]:
        """The tile's sample nearest its centre and, if that is another, its best excited one."""
        members = self._members[tile]
        central = int(members[self._tiles.distances(self._middles[members], centre).argmin()])
        best_excited = int(members[self._excitation[members].argmax()])
        if best_excited == central:
            return [central]
        return [central, best_excited]

    def pool(self, tile: int, anchor: int) -> Array:
        """Some samples of the tile, some near the anchor in space, and those near it in time."""
        offered = self._offered_to_others
        distances = self._tiles.distances(self._middles[offered], self._middles[anchor])
        nearest = offered[np.argsort(distances, kind="stable")[:_NEAREST_TAKEN]]
        start = max(anchor - _ADJACENT_TAKEN, 0)
        stop = min(anchor + _ADJACENT_TAKEN, len(self._middles))
        adjacent = np.arange(start, stop)
        return np.unique(np.concatenate([self._offered_to_own[tile], nearest, adjacent]))


def _excitation(samples: Samples, tile_size: Array, largest_input: Array) -> Array:
    """For each sample, how widely the inputs vary around it for the distance travelled meanwhile.

    With m inputs, it is det(Σ Δu·Δuᵀ)^(1/2m) / travel, over the 2m samples on either side.
    """
    count, input_count = samples.input.shape
    scaled_inputs = samples.input / largest_input
    changes = np.diff(scaled_inputs, axis=0, prepend=scaled_inputs[:1])
    running_sums = np.cumsum(changes[:, :, None] * changes[:, None], axis=0)

    half_window = 2 * input_count
    start = np.clip(np.arange(count) - half_window, 0, count - 1)
    stop = np.clip(np.arange(count) + half_window, 0, count - 1)
    travel = np.linalg.norm((samples.middle[stop] - samples.middle[start]) / tile_size, axis=1)
    determinants = np.linalg.det(running_sums[stop] - running_sums[start])
    variation = np.abs(determinants) ** (0.5 / input_count)
    return variation / (travel + _LEAST_TRAVEL)


def most_informative(
    samples: Samples, point: Array, order: int, constants: Constants, space: Space
) -> Array:
    """Which of the samples best determine a model of that order about the point, as a mask.

    A sample counts for less the larger its error bound about the point. `constants` are floats.
    """
    offsets = space.unwrap(samples.middle, point) - point
    unwrapped = replace(samples, middle=point + offsets)
    errors = sample_errors(constants, unwrapped, offsets, order).sum(axis=1)
    blocks = [np.ones((len(samples), 1)), samples.input]
    if order == 1:
        blocks.append(offsets)
    return _greedy_d_optimal(np.hstack(blocks) / errors[:, None])


def _greedy_d_optimal(regressors: Array) -> Array:
    """A mask of rows r of the regressors [sample, unknown] that makes det(I + Σ r·rᵀ) large.

    The rows are kept in coordinates in which the matrix so far is the identity. Picking a row r
    then multiplies the determinant by 1 + |r|², so the longest row is the best.
    """
    rows = np.linalg.qr(regressors).Q * _REGRESSOR_SCALE
    sample_count, unknowns = rows.shape
    wanted = min(_SAMPLES_PER_UNKNOWN * unknowns, _MOST_SAMPLES)
    wanted = max(wanted, _LEAST_SAMPLES_PER_UNKNOWN * unknowns)

    picked = np.zeros(sample_count, dtype=bool)
    for _ in range(min(sample_count, wanted)):
        squared_lengths = np.einsum("ij,ij->i", rows, rows)
        best = np.where(picked, -1, squared_lengths).argmax()
        picked[best] = True
        # Multiply by (I + r·rᵀ)^(-1/2) = I - r·rᵀ / (s·(s + 1)), where s = √(1 + |r|²).
        stretch = np.sqrt(1 + squared_lengths[best])
        rows = rows - np.outer(rows @ rows[best], rows[best] / (stretch * (stretch + 1)))
    return picked
