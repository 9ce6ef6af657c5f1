"""One panel of the figure: two axes of the state space, and the geometry of showing sets and lines on them."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from .scene import Scene


def hull(points: Array) -> Array:
    """The corners of the convex hull of points in the plane, in order."""
    ordered, ring = sorted(set(map(tuple, points.tolist()))), []
    for half in (ordered, ordered[::-1]):
        chain: list[tuple[float, ...]] = []
        for x, y in half:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append((x, y))
        ring += chain[:-1]
    return floats(ring or ordered).reshape(-1, 2)


def rectangles(lower: Array, upper: Array) -> Array:
    return np.where(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]), upper[:, None], lower[:, None])


class Panel:
    """With one axis, the state space is drawn as a strip of height 1. `legend` collects a sample for each label."""

    def __init__(
        self, ax: Axes, scene: Scene, axes: list[int], legend: dict[str, dict[str, Any]]
    ) -> None:
        self.ax, self.scene, self.axes, self.legend = ax, scene, axes, legend
        self.hidden = [k for k in range(scene.dimension) if k not in axes]
        self.lower, self.upper = (
            self.flat(floats(scene.domain.lower), 0),
            self.flat(floats(scene.domain.upper), 1),
        )
        margin = (self.upper - self.lower) * 0.012
        ax.set_xlim(self.lower[0] - margin[0], self.upper[0] + margin[0])
        ax.set_ylim(self.lower[1] - margin[1], self.upper[1] + margin[1])
        self.scale = floats(ax.bbox.size) / (
            self.upper - self.lower + 2 * margin
        )  # pixels per unit
        self.periods = self.flat(scene.space.periods, 0)

    def flat(self, states: Array, height: float = 0.5) -> Array:
        points = states[..., self.axes]
        return (
            points
            if len(self.axes) == 2
            else np.concatenate([points, np.full(points.shape, height)], axis=-1)
        )

    def _copies(self, shape: Array) -> list[Array]:
        """The shape, and its copies one period away that reach into the domain."""
        shifts = product(*({0.0, period, -period} for period in self.periods.tolist()))
        moved = ((shape + shift, any(shift)) for shift in shifts if len(shape))
        return [
            s
            for s, copy in moved
            if not copy or ((s.min(0) < self.upper) & (s.max(0) > self.lower)).all()
        ]

    def shadow(self, points: Array) -> list[Array]:
        """The projection of a convex set."""
        return self._copies(hull(np.vstack([self.flat(points, 0), self.flat(points, 1)])))

    def section(self, convex: ConvexSet) -> list[Array]:
        """The part of a set in the slice through the scene's focus."""
        if self.hidden:
            lower, upper = list(self.scene.domain.lower), list(self.scene.domain.upper)
            start = self.scene.scenario.start
            for k in self.hidden:
                lower[k] = upper[k] = (start.outer if start else self.scene.domain).centre[k]
            convex = ConvexSet(tuple(lower), tuple(upper)).cut(*convex.rows)
        return self.shadow(convex.points)

    def middles(self, centres: Array, reach: Array) -> Array:
        """The middle of the part in the domain of each segment from centre - reach to centre + reach."""
        least, most = np.full(len(centres), -1.0), np.ones(len(centres))
        for normal, offset in list(zip(*self.scene.domain.inequalities))[
            2 * self.scene.dimension :
        ]:
            room = (
                offset
                - normal[self.hidden] @ self.scene.focus[self.hidden]
                - centres @ self.flat(normal, 0)
            )
            slope = reach @ self.flat(normal, 0)
            limit = np.clip(room / np.where(slope == 0, 1, slope), -1, 1)
            least = np.where(slope < 0, np.maximum(least, limit), least)
            most = np.where(slope > 0, np.minimum(most, limit), most)
        return centres + reach * (least + most)[:, None] / 2

    def fill(self, label: str | None, shapes: Any, zorder: float, **style: Any) -> PolyCollection:
        if label and len(shapes):
            self.legend[label] = {"sample": "patch", **style}
        layer = PolyCollection(shapes, zorder=zorder, **style)
        self.ax.add_collection(layer, autolim=False)
        return layer

    def stroke(self, label: str, lines: Any, zorder: float, **style: Any) -> None:
        if len(lines):
            self.legend[label] = {"sample": "line", **style}
            self.ax.add_collection(LineCollection(lines, zorder=zorder, **style), autolim=False)

    def trace(self, states: Array, height: float) -> list[Array]:
        """A line through the states, in pieces that leave by one side of a seam and enter by the other."""
        states = self.scene.space.wrap(states)
        points = self.flat(states, height)
        breaks = np.flatnonzero(
            ((np.abs(np.diff(points, axis=0)) > self.periods / 2) & (self.periods > 0)).any(axis=1)
        )
        pairs = [self.flat(self.scene.continuous(states[i : i + 2]), height) for i in breaks]
        return [
            *np.split(points, breaks + 1),
            *(copy for pair in pairs for copy in self._copies(pair)),
        ]

    def mark(self, label: str, state: Array, height: float = 0.5, **style: Any) -> None:
        style |= {"linestyle": "none", "markeredgecolor": "black"}
        self.legend[label] = {"sample": "line", **style}
        self.ax.plot(*self.flat(state, height), zorder=9, clip_on=False, **style)
