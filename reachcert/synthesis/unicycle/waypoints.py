"""A polyline through the plane that keeps clear of obstacles. Corridors are laid along it."""

import numpy as np

from ...exact import Array
from ...geometry.space import Space

_MAX_NODES_PER_AXIS = 250


def _shadow(points: Array) -> Array:
    """Rows (a, -b) of the points' hull.

    They are the lines through two points that have all the others on one side.
    """
    points = np.unique(points, axis=0)
    first, second = np.nonzero(~np.eye(len(points), dtype=bool))
    normals = (points[second] - points[first]) @ [[0, 1], [-1, 0]]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    offsets = (points @ normals.T).max(axis=0)
    tight = offsets - (normals * points[first]).sum(axis=1) <= 1e-9 * np.ptp(points)
    return np.column_stack([normals, -offsets])[tight]


class PlanarMap:
    """The shadows of the domain and the obstacles on the plane of two axes."""

    def __init__(self, space: Space, plane: list[int], spacing: Array) -> None:
        corners = space.domain.inner.points[:, plane]
        self.lower, self.upper = corners.min(axis=0), corners.max(axis=0)
        self._inside = _shadow(corners)
        self._outside = [_shadow(obstacle.outer.points[:, plane]) for obstacle in space.obstacles]
        self.step = float(
            max(spacing[plane].min() / 2, (self.upper - self.lower).max() / _MAX_NODES_PER_AXIS)
        )
        self.step = min(self.step, (self.upper - self.lower).min() / 40)

    def clearance(self, points: Array) -> Array:
        """A lower bound on the distance to anything."""
        distance = -(points @ self._inside[:, :2].T + self._inside[:, 2]).max(axis=-1)
        for sides in self._outside:
            distance = np.minimum(distance, (points @ sides[:, :2].T + sides[:, 2]).max(axis=-1))
        return distance

    def along(self, start: Array, end: Array) -> Array:
        """The clearance along a segment, sampled finely enough to miss no obstacle that matters."""
        return self.clearance(
            np.linspace(start, end, int(2 * np.linalg.norm(end - start) / self.step) + 2)
        )

    def path(self, start: Array, end: Array, ample: float) -> list[Array] | None:
        """The corners after `start`. More clearance than `ample` is not worth a detour."""
        wanted = min(ample, *self.clearance(np.array([start, end])))
        if self.along(start, end).min() >= max(0.9 * wanted, min(wanted, self.step)):
            return [end]
        points = self._on_grid(start, end, ample)
        if points is None:
            return None
        room, corners, i = np.minimum(self.clearance(points), ample), [], 0

        def visible(j: int) -> bool:
            found = self.along(points[i], points[j])
            needed = np.interp(np.linspace(i, j, len(found)), np.arange(len(points)), room)
            return bool((found >= 0.7 * needed).all())

        while i < len(points) - 1:
            reach, stride = i + 1, 32
            while stride:
                further = min(reach + stride, len(points) - 1)
                reach, stride = (
                    (further, stride)
                    if further > reach and visible(further)
                    else (reach, stride // 2)
                )
            corners.append(points[i := reach])
        return corners

    def _on_grid(self, start: Array, end: Array, ample: float) -> Array | None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        axes = [
            np.arange(lo + self.step / 2, hi, self.step) for lo, hi in zip(self.lower, self.upper)
        ]
        points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
        room, number = self.clearance(points), np.arange(len(points)).reshape(len(axes[0]), -1)
        free, price = room > 0.72 * self.step, 1 + (ample / np.clip(room, 1e-9, ample)) ** 2
        links = []
        for i, j in ((0, 1), (1, 0), (1, 1), (1, -1)):
            rows, columns = number.shape
            a = number[: rows - i, max(-j, 0) : columns - max(j, 0)].ravel()
            a = a[free[a] & free[a + i * columns + j]]
            links.append(
                (np.hypot(i, j) * (price[a] + price[a + i * columns + j]), a, a + i * columns + j)
            )
        weights, tails, heads = map(np.concatenate, zip(*links))
        ends = []
        for point in (start, end):
            nearest = np.flatnonzero(free)[
                np.argsort(np.linalg.norm(points[free] - point, axis=1))[:30]
            ]
            ends.append(next((k for k in nearest if self.along(point, points[k]).min() >= 0), None))
        if ends[0] is None or ends[1] is None:
            return None
        graph = coo_array((weights, (tails, heads)), shape=(len(points),) * 2).tocsr()
        before, nodes = dijkstra(graph, False, ends[1], return_predecessors=True)[1], [ends[0]]
        while nodes[-1] != ends[1]:
            if before[nodes[-1]] < 0:
                return None
            nodes.append(before[nodes[-1]])
        return np.vstack([start, points[nodes], end])
