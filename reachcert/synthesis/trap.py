"""A proof that no controller succeeds: flood from the start through every face that is not provably blocked."""

from dataclasses import dataclass

import numpy as np

from ..exact import Array, Record, floats
from ..geometry.lattice import Box, is_finest
from ..geometry.partition import Tree
from ..models.linearise import linearise
from ..models.model import ModelLibrary
from ..progress import Progress
from ..reach.edges import DecisionContext
from ..reach.obligations import obligations, programs

MAX_CELLS = 40_000
Face = tuple[Box, int, Box]  # a cell, one of its facets, and a cell beyond that


@dataclass(frozen=True)
class Trap:
    tree: Tree
    library: ModelLibrary
    record: Record


class TrapSearch:
    def __init__(self, context: DecisionContext, progress: Progress) -> None:
        self.context, self.progress, self.scenario = context, progress, context.scenario
        self.lattice, self.space = self.scenario.lattice, self.scenario.space
        self.tree, self.start = Tree(self.lattice), self.scenario.task()[0].outer
        self.goals = self.space.images(self.scenario.task()[1].outer, grow=True)
        self._closed: dict[
            Face, Record | bool
        ] = {}  # the model that blocks a face; True if it needs none

    def run(self) -> Trap | None:
        """While the flood reaches the target, every cell that it went through is split."""
        while True:
            flooded, leaks = self._flood()
            self.progress("cells in the trap", len(flooded), 0)
            if not leaks:
                return self._trap(flooded)
            coarse = [box for box in flooded if not is_finest(box)]
            if not coarse or len(self.tree) + (len(coarse) << self.space.dimension) > MAX_CELLS:
                return None
            for box in coarse:
                self.tree.split(box)

    def _faces(self, cells: list[Box], flooded: dict[Box, None]) -> list[Face]:
        facets = range(2 * self.space.dimension)
        return [
            (box, f, other)
            for box in cells
            for f in facets
            for other in self.tree.beyond(box, f)
            if other not in flooded
        ]

    def _flood(self) -> tuple[dict[Box, None], bool]:
        """The cells reached, up to the first that touches the target."""
        wave = self.tree.meeting(self.start)
        flooded = dict.fromkeys(wave)
        while wave:
            if any(self.lattice.region(box).touches(goal) for box in wave for goal in self.goals):
                return flooded, True
            faces = self._faces(wave, flooded)
            self._close([face for face in faces if face not in self._closed])
            wave = list(dict.fromkeys(face[2] for face in faces if not self._closed[face]))
            flooded |= dict.fromkeys(wave)
        return flooded, False

    def _close(self, faces: list[Face]) -> None:
        shapes = {face: self.lattice.face(*face) for face in faces}
        for face, shape in list(shapes.items()):
            box, facet, _ = face
            at_seam = box[facet % 2][facet // 2] in (0, self.lattice.counts[facet // 2])
            if at_seam or not shape.uncovered(
                wall.inner for wall in self.space.obstacles if shape.touches(wall.inner)
            ):
                self._closed[face] = not at_seam
                del shapes[face]
        if shapes:
            records = linearise(
                self.scenario.known_equations(), [shape.centre for shape in shapes.values()]
            )
            most = max(len(shape.points) for shape in shapes.values())
            vertices = np.array(
                [np.resize(shape.points, (most, self.space.dimension)) for shape in shapes.values()]
            )
            normals = floats(
                [[shape.rows[facet].normal] for (_, facet, _), shape in shapes.items()]
            )
            for face, record, blocked in zip(
                shapes, records, self._blocked(ModelLibrary(records), vertices, normals)
            ):
                self._closed[face] = bool(blocked) and record

    def _blocked(self, library: ModelLibrary, vertices: Array, normals: Array) -> Array:
        """Whether normal·dx/dt < 0 at every vertex for every extreme input, by a clear margin."""
        count, corners, _ = vertices.shape
        models, inputs = library.batch, self.scenario.input_set.outer
        found = obligations(
            self.context.constants.floats,
            models,
            models,
            vertices,
            normals,
            np.ones((1, 1, corners), dtype=bool),
        )
        rows = programs(
            found, np.arange(count), np.zeros((count, corners, 1), dtype=int), inputs, 1
        )
        values = np.max([rows.values(np.tile(u, (len(rows), 1))) for u in inputs.points], axis=0)
        return (values + self.context.outer.doubt(rows))[:, 0].reshape(count, corners).max(
            axis=1
        ) < 0

    def _trap(self, flooded: dict[Box, None]) -> Trap:
        library, numbers, blocked = ModelLibrary(), self.tree.numbers, []
        for face in self._faces(list(flooded), flooded):
            if not isinstance(model := self._closed[face], bool):
                blocked.append([numbers[face[0]], numbers[face[2]], library.add(model)])
        return Trap(
            self.tree,
            library,
            {"cells": sorted(numbers[box] for box in flooded), "blocked": blocked},
        )
