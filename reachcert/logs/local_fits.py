"""Local models from a log: its samples are grouped by place, and each place picks the few that say most about it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ..exact import Array, floats, norms
from ..geometry.space import Space
from ..models.identify import Fit, identify, sample_errors
from ..models.model import Model, ModelBatch
from ..progress import Progress
from .recording import Recording

_MOST_TILES = 256
_OWN, _LENT = (
    48,
    8,
)  # how many samples of each length a tile offers to its own model, and to those of other tiles
_BORROWED, _ADJACENT = 192, 64
_PER_UNKNOWN, _MOST_SAMPLES = 4, 40


@dataclass(frozen=True)
class Tiles:
    """An even grid on the domain's box."""

    space: Space
    counts: Array

    @property
    def origin(self) -> Array:
        return floats(self.space.domain.outer.lower)

    @property
    def size(self) -> Array:
        return (floats(self.space.domain.outer.upper) - self.origin) / self.counts

    def numbers(self, points: Array) -> Array:
        indices = np.floor((points - self.origin) / self.size).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(indices.T), tuple(self.counts), mode="clip"))

    def centres(self, numbers: Array) -> Array:
        return (
            self.origin
            + (np.column_stack(np.unravel_index(numbers, tuple(self.counts))) + 0.5) * self.size
        )

    def group(self, points: Array) -> tuple[Array, list[Array]]:
        """The tiles that hold points, and which points each holds."""
        numbers = self.numbers(points)
        order = np.argsort(numbers, kind="stable")
        visited, starts = np.unique(numbers[order], return_index=True)
        return visited, np.split(order, starts[1:])[: len(visited)]


@dataclass(frozen=True)
class Local:
    model: Model
    fit: Fit
    chosen: Array  # its samples, as the recording numbers them


class Survey:
    """`best[i]` is the model that errs least on visited tile i, whose samples are `members[i]`."""

    def __init__(self, recording: Recording, progress: Progress) -> None:
        self.recording, self.known, self.space = (
            recording,
            recording.constants.floats,
            recording.space,
        )
        self.largest = np.abs(recording.scenario.input_set.outer.points).max(axis=0)
        self.tiles = self._tiles()
        visited, self.members = self.tiles.group(recording.samples.middle)
        self.centres = self.tiles.centres(visited)
        found = list(self._candidates(progress))
        self.best, self.errors = list[Local](), np.zeros(0)
        if found:
            models = reduce(ModelBatch.__add__, (local.fit.model(self.known) for local in found))
            errors = self._errors(models)
            self.best, self.errors = [found[i] for i in errors.argmin(axis=0)], errors.min(axis=0)

    def _tiles(self) -> Tiles:
        """The finest cells, or larger tiles if the log visits too many of those."""
        middles = self.recording.samples.middle
        middles = middles[:: len(middles) // 50_000 + 1]
        counts = np.minimum(self.recording.scenario.lattice.counts, 1 << 60 // self.space.dimension)
        while len(np.unique(Tiles(self.space, counts).numbers(middles))) > _MOST_TILES:
            counts = np.maximum(counts * 7 // 8, 1)
        return Tiles(self.space, counts)

    def _errors(self, models: ModelBatch) -> Array:
        """The worst error of the velocity [model, tile]."""
        reach = np.abs(self.centres - models.point[:, None]) + self.tiles.size / 2
        ball, box = models.drift_error(self.known, models.point[:, None] + reach)
        gain = self.known.lipschitz_g
        box = box + (models.dB[:, None] + gain.per_entry(reach)) @ self.largest
        return ball + gain.norm * norms(reach) * norms(self.largest) + box.max(axis=2)

    def _liveliness(self) -> Array:
        """For each sample, how widely the inputs vary around it for the distance travelled meanwhile."""
        samples = self.recording.samples
        count, m = samples.input.shape
        changes = np.diff(
            samples.input / self.largest, axis=0, prepend=samples.input[:1] / self.largest
        )
        start, stop = (np.clip(np.arange(count) + shift, 0, count - 1) for shift in (-2 * m, 2 * m))
        spread = np.cumsum(changes[:, :, None] * changes[:, None], axis=0)
        travel = np.linalg.norm(
            (samples.middle[stop] - samples.middle[start]) / self.tiles.size, axis=1
        )
        return np.abs(np.linalg.det(spread[stop] - spread[start])) ** (0.5 / m) / (travel + 0.02)

    def _candidates(self, progress: Progress) -> Iterator[Local]:
        """Models about the middle of each tile, and about its best excited spot."""
        if not self.members:
            return
        middles, level, lively = (
            self.recording.samples.middle,
            self.recording.level,
            self._liveliness(),
        )
        generator, seen = np.random.default_rng(0), set[bytes]()
        by_length = [
            [
                generator.permutation(members[level[members] == k])[:_OWN]
                for k in np.unique(level[members])
            ]
            for members in self.members
        ]
        lent = np.concatenate([part[:_LENT] for parts in by_length for part in parts])
        for i, (members, centre) in enumerate(zip(self.members, self.centres)):
            progress("identifying models", i, len(self.members))
            central = members[self._distances(middles[members], centre).argmin()]
            for anchor in dict.fromkeys([central, members[lively[members].argmax()]]):
                borrowed = lent[
                    np.argsort(self._distances(middles[lent], middles[anchor]), kind="stable")[
                        :_BORROWED
                    ]
                ]
                adjacent = np.arange(
                    max(anchor - _ADJACENT, 0), min(anchor + _ADJACENT, len(middles))
                )
                pool = np.unique(np.concatenate([*by_length[i], borrowed, adjacent]))
                for order in (1, 0):
                    chosen = self._informative(pool, middles[anchor], order)
                    if chosen.tobytes() in seen:
                        continue
                    seen.add(chosen.tobytes())
                    if local := self._identify(chosen, middles[anchor]):
                        yield local
                        if local.fit.order:
                            break

    def _distances(self, points: Array, centre: Array) -> Array:
        return np.linalg.norm(
            (self.space.unwrap(points, centre) - centre) / self.tiles.size, axis=1
        )

    def _informative(self, pool: Array, point: Array, order: int) -> Array:
        """A greedy D-optimal design, in which a sample counts for less the larger its error bound about the point."""
        samples = self.recording.samples[pool]
        offsets = self.space.unwrap(samples.middle, point) - point
        errors = sample_errors(
            self.known, replace(samples, middle=point + offsets), offsets, order
        ).sum(axis=1)
        rows = (
            np.hstack([np.ones((len(pool), 1)), samples.input, *[offsets] * order])
            / errors[:, None]
        )
        rows = np.linalg.qr(rows)[0] * 1e4  # scaled so that the first picks span the regressors
        free, unknowns = np.ones(len(pool), dtype=bool), rows.shape[1]
        for _ in range(
            min(len(pool), max(min(_PER_UNKNOWN * unknowns, _MOST_SAMPLES), 2 * unknowns))
        ):
            news = np.einsum("ij,ij->i", rows, rows)
            pick = np.where(free, news, -1).argmax()
            free[pick], grown = False, np.sqrt(1 + news[pick])
            rows = rows - np.outer(rows @ rows[pick], rows[pick] / (grown * (grown + 1)))
        return pool[~free]

    def _identify(self, chosen: Array, near: Array) -> Local | None:
        rows, den = self.recording.exact_rows(chosen, near)
        constants, reach = self.recording.constants, self.tiles.size / 2
        found = identify(rows, den, constants, self.space, reach, self.largest) if rows else None
        return Local(*found, chosen) if found else None
