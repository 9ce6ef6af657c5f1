"""The regions of a steered robot: pyramids to turn in, and sheared corridors to drive along.

They are ordinary regions under the ordinary edge rule. A corridor ties the heading to the sideways
offset, so that on each side wall the robot already points inward. A pyramid widens as the heading
advances, which outruns the drift.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from ...exact import Array, decimal
from ...geometry.convex import ConvexSet, HalfSpace
from ...models.probing import probing_inputs
from ...reach.context import DecisionContext
from ...reach.moves import ModelSource, Move, Proposal
from .heading import CourseMap, Drive

_WALL_MARGIN = Fraction(1, 16)
# How far the course points inward on a side wall, in radians.
_SPREADS = (0.3, 0.18, 0.45, 0.09, 0.04)
_THICKNESS = 1 / 8  # of the spread
# A corridor at most this many times slower than top speed ends the search for a better one.
_BRISK = 4
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
# As a drift, in top speeds: it keeps a margin on a pyramid's walls where nothing drifts.
_LEAST_FLARE = 0.02
_RESERVES = (0.2, 0.6, 2, 6)


@dataclass(frozen=True)
class Frame:
    """Coordinates (s, l, φ) from an origin: along a course, to the left of it, and the heading."""

    origin: Array
    axes: Array  # [coordinate, state]

    @staticmethod
    def of(drive: Drive, position: Array, course: float, heading: float) -> "Frame":
        origin, axes = np.zeros(3), np.zeros((3, 3))
        origin[drive.plane], origin[drive.axis], axes[2, drive.axis] = position, heading, 1
        axes[:2, drive.plane] = [
            [np.cos(course), np.sin(course)],
            [-np.sin(course), np.cos(course)],
        ]
        return Frame(origin, axes)

    def local(self, points: Array) -> Array:
        return (points - self.origin) @ self.axes.T

    def direction(self, normal: Sequence[float]) -> list[int]:
        vector = np.array(normal) @ self.axes
        return [round(x) for x in vector / np.abs(vector).max() * 10**7]

    def region(self, rows: Sequence[tuple[Sequence[float], float]], size: float) -> ConvexSet:
        """The set of rows (normal, offset) in this frame.

        It is cut from a box of the given half-width that holds it.
        """
        cuts = []
        for normal, offset in rows:
            whole, vector = self.direction(normal), np.array(normal) @ self.axes
            limit = whole @ self.origin + offset * 10**7 / np.abs(vector).max()
            cuts.append(HalfSpace.of(whole, decimal(limit, min(size, 1.0))))
        lower, upper = (
            tuple(decimal(x + side * size, size / 10) for x in self.origin) for side in (-1.2, 1.2)
        )
        return ConvexSet(lower, upper, tuple(cuts))


EXIT = 6  # every region here has its exit as its first cut


def exit_of(move: Move) -> ConvexSet:
    return move.region.face(EXIT)


class Manoeuvres:
    def __init__(self, context: DecisionContext, model_source: ModelSource, drive: Drive) -> None:
        self.context, self.model_source, self.drive, self.space = (
            context,
            model_source,
            drive,
            context.scenario.space,
        )
        extremes = (
            probing_inputs(context.inner.inputs, context.inner.denominator)
            / context.inner.denominator
        )
        self._turning_inputs = np.vstack([extremes, context.inner.inputs.points])

    def _certify(self, region: ConvexSet, progress: Sequence[int]) -> Move | None:
        return Proposal(self.context, self.model_source, region, [EXIT], progress).certify(
            _WALL_MARGIN
        )

    def turns(
        self, points: Array, frame: Frame, shear: float, band: float, pad: float
    ) -> list[Move] | None:
        """Pyramids that bring the hull of the points to the surface φ + shear·l = 0.

        A side of the hull that is within `band` of the surface needs none.
        """
        local, moves = frame.local(points), []
        for side in (1, -1):
            if (side * (local[:, 2] + shear * local[:, 1])).min() < -band:
                move = next(filter(None, self._pyramids(local, frame, shear, side, pad)), None)
                if move is None:
                    return None
                moves.append(move)
        return moves

    def _pyramids(
        self, local: Array, frame: Frame, shear: float, side: int, pad: float
    ) -> Iterator[Move | None]:
        """Each side leans as far as the state can drift that way in the turn, then ever further."""
        base, progress = (
            (side * local[:, 2]).min() - self.drive.step / 8,
            frame.direction((0, 0, side)),
        )

        def pyramid(flares: Array) -> ConvexSet:
            offsets = (local[:, :2] @ _SIDES.T - np.outer(side * local[:, 2] - base, flares)).max(
                axis=0
            ) + pad
            rows: list[tuple[Sequence[float], float]] = [
                ((0, side * shear, side), 0),
                ((0, 0, -side), -base),
            ]
            rows += [
                ((*a, -side * flare), b - flare * base)
                for a, b, flare in zip(_SIDES, offsets, flares)
            ]
            return frame.region(
                rows,
                4
                * (np.abs(offsets).max() * (1 + abs(shear)) + abs(base))
                * (1 + np.abs(flares).max()),
            )

        prism = Proposal(self.context, self.model_source, pyramid(np.zeros(4)), [EXIT], progress)
        speeds, drifts = (
            prism.worst_speeds(self._turning_inputs),
            np.zeros((len(self._turning_inputs), 4)),
        )
        for k, row in enumerate(prism.walls):
            if row > EXIT + 1:
                drifts[:, row - EXIT - 2] = speeds[:, k]
        least = _LEAST_FLARE * max(self.drive.speeds)
        rates = np.maximum(-speeds[:, -1], 1e-9 * self.drive.turning)
        best = ((np.abs(drifts).sum(axis=1) + least) / rates).argmin()
        for reserve in _RESERVES:
            flares = (drifts[best] + reserve * (np.abs(drifts[best]).max() + least)) / rates[best]
            if np.abs(flares[2:] * shear).max() > 0.7 or not self.space.admits(
                region := pyramid(flares)
            ):
                return
            yield self._certify(region, progress)

    def drive_to(
        self, points: Array, course_map: CourseMap, goal: Array, narrow: float, least: float
    ) -> tuple[list[Move], bool] | None:
        """Turns and then a corridor from the points' hull to the goal, and whether it gets there.

        The corridor starts at least `least` wide on each side, and narrows towards `narrow` if it
        is wider.
        """
        position = (
            points[:, self.drive.plane].min(axis=0) + points[:, self.drive.plane].max(axis=0)
        ) / 2
        course, distance = (
            float(np.arctan2(*(goal - position)[::-1])),
            float(np.linalg.norm(goal - position)),
        )
        options = course_map.heading_for(course, distance, float(points[:, self.drive.axis].mean()))
        for share, (heading, slope) in product((1, 1 / 2, 1 / 4, 1 / 8, 1 / 16), options[:2]):
            frame, length, found = (
                Frame.of(self.drive, position, course, heading),
                share * distance,
                [],
            )
            for spread in _SPREADS:
                if moves := self._align_and_drive(
                    points, frame, spread / slope, length, narrow, least
                ):
                    found.append(moves)
                    if moves[-1].time * max(self.drive.speeds) < _BRISK * length:
                        break
            if found:
                return min(found, key=lambda moves: moves[-1].time), share == 1
        return None

    def _align_and_drive(
        self, points: Array, frame: Frame, spread: float, length: float, narrow: float, least: float
    ) -> list[Move] | None:
        band, pad = abs(spread) * _THICKNESS, least / 10
        shear = spread / max(np.abs(frame.local(points)[:, 1]).max() + 2 * pad, least)
        turns = self.turns(points, frame, shear, 0.9 * band, pad)
        if turns is None:
            return None
        local = frame.local(np.vstack([points, *(exit_of(move).points for move in turns)]))
        rear, front = local[:, 0].min() - pad / 4, local[:, 0].max() + pad / 4
        width = max(np.abs(local[:, 1]).max() + pad / 4, least)
        if length <= front:
            return None
        ratio = float(np.clip(narrow / width, 0.5, 1))
        for taper in dict.fromkeys(
            (1 - r) * width / (length - front) for r in (ratio, ratio**0.5, ratio**0.2, 1)
        ):
            rows: list[tuple[Sequence[float], float]] = [((1, 0, 0), length), ((-1, 0, 0), -rear)]
            for side in (1, -1):
                rows += [((taper, side, 0), width + taper * front), ((0, side * shear, side), band)]
            region = frame.region(rows, 2 * (length - rear + width + abs(spread)))
            if self.space.admits(region) and (
                move := self._certify(region, frame.direction((1, 0, 0)))
            ):
                return [*turns, move]
        return None
