"""A proof that no controller succeeds.

Cells are flooded from the start through every face that is not provably blocked. If the flood
misses a goal, its cells are a trap. So are those of a flood from one goal that misses the next.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..geometry.lattice import Box, is_finest
from ..geometry.partition import Tree
from ..models.linearise import linearise
from ..models.model import Model, ModelBatch, ModelLibrary
from ..progress import Progress
from ..reach.context import DecisionContext
from ..reach.obligations import obligations
from ..reach.programs import Errors, vertex_programs
from ..results.records import BlockedFace, TrapEnd

MAX_CELLS = 40_000


class _Face(NamedTuple):
    """The part of a cell's side that borders on one other cell."""

    box: Box
    side: int
    beyond: Box


@dataclass(frozen=True)
class Trap:
    """A partition, the models that block faces, and the record that lists both."""

    tree: Tree
    library: ModelLibrary
    end: TrapEnd


def find_trap(context: DecisionContext, progress: Progress) -> Trap | None:
    """A trap that keeps the state from any one goal of the task."""
    count = len(context.scenario.goals)
    pairs: list[tuple[int | None, int]] = [(None, missed) for missed in range(count)]
    pairs += pairwise(range(count))
    if context.scenario.repeat and count > 1:
        pairs.append((count - 1, 0))
    for held, missed in pairs:
        trap = TrapSearch(context, held, missed, progress).run()
        if trap is not None:
            return trap
    return None


class TrapSearch:
    """Floods ever finer partitions. "The start" and "the target" may each be another goal."""

    def __init__(
        self, context: DecisionContext, held: int | None, missed: int, progress: Progress
    ) -> None:
        """The flood begins in the goal `held`, or at the start, and must miss the goal `missed`."""
        scenario = context.scenario
        target = scenario.goals[missed]
        self._held = held
        self._missed = None if missed == len(scenario.via) else missed
        self._context = context
        self._progress = progress
        self._equations = scenario.known_equations()
        self._lattice = scenario.lattice
        self._space = scenario.space
        self._tree = Tree(self._lattice)
        self._start = scenario.known_start().outer
        if held is not None:
            self._start = self._space.domain.outer.cut(*scenario.goals[held].outer.rows)
        self._is_frozen = [
            rate.number == 0 and push == 0
            for rate, push in zip(self._equations.rates, scenario.disturbance.along_axes)
        ]
        self._targets = self._space.images(target.outer, grow=True)
        self._is_closed: dict[_Face, bool] = {}
        self._blocking_model: dict[_Face, Model] = {}  # none under obstacles, or on a frozen axis

    def run(self) -> Trap | None:
        """While the flood reaches the target, split every cell that it went through."""
        if not self._start.within(self._space.domain.outer.rows):
            return None  # no cells can cover the box around this round start
        while True:
            flooded, reaches_target = self._flood()
            self._progress("cells in the trap", len(flooded), 0)
            if not reaches_target:
                return self._trap(flooded)
            coarse = [box for box in flooded if not is_finest(box)]
            if not coarse or len(self._tree) + len(coarse) * 2**self._space.dimension > MAX_CELLS:
                return None
            for box in coarse:
                self._tree.split(box)

    def _flood(self) -> tuple[Collection[Box], bool]:
        """The cells reached, up to the first that touches the target; and whether one does."""
        wave = self._tree.meeting(self._start)
        flooded = dict.fromkeys(wave)
        while wave:
            if any(map(self._touches_target, wave)):
                return flooded, True
            faces = self._outer_faces(wave, flooded)
            self._examine([face for face in faces if face not in self._is_closed])
            wave = list(dict.fromkeys(face.beyond for face in faces if not self._is_closed[face]))
            flooded.update(dict.fromkeys(wave))
        return flooded, False

    def _touches_target(self, box: Box) -> bool:
        cell = self._lattice.region(box)
        return any(cell.touches(target) for target in self._targets)

    def _outer_faces(self, cells: Iterable[Box], flooded: Collection[Box]) -> list[_Face]:
        """The faces from the cells to those that are not flooded."""
        faces = []
        for box in cells:
            for side in range(2 * self._space.dimension):
                others = self._tree.beyond(box, side)
                faces += [_Face(box, side, other) for other in others if other not in flooded]
        return faces

    def _at_seam(self, face: _Face) -> bool:
        """Whether the face is where a periodic axis wraps. A trap may not end there."""
        axis, is_upper = divmod(face.side, 2)
        line = face.box.upper[axis] if is_upper else face.box.lower[axis]
        return line in (0, self._lattice.counts[axis])

    def _under_obstacles(self, shape: ConvexSet) -> bool:
        obstacles = [obstacle.inner for obstacle in self._space.obstacles]
        return not shape.uncovered(obstacle for obstacle in obstacles if shape.touches(obstacle))

    def _examine(self, faces: list[_Face]) -> None:
        """Find out which of the faces are closed."""
        need_a_model: dict[_Face, ConvexSet] = {}
        for face in faces:
            shape = self._lattice.face(face.box, face.side, face.beyond)
            if self._at_seam(face):
                self._is_closed[face] = False
            elif self._is_frozen[face.side // 2] or self._under_obstacles(shape):
                self._is_closed[face] = True
            else:
                need_a_model[face] = shape
        if not need_a_model:
            return

        shapes = list(need_a_model.values())
        models = linearise(self._equations, [shape.centre for shape in shapes])
        models = self._context.curvature.attach(models, shapes)
        normals = floats([shape.rows[face.side].normal for face, shape in need_a_model.items()])
        blocked = self._blocked(ModelBatch.of(models), shapes, normals)
        for face, model, is_blocked in zip(need_a_model, models, blocked.tolist()):
            self._is_closed[face] = is_blocked
            if is_blocked:
                self._blocking_model[face] = model

    def _blocked(self, models: ModelBatch, shapes: list[ConvexSet], normals: Array) -> Array:
        """Whether normal·dx/dt < 0 at every vertex for every extreme input, by a clear margin."""
        # A face with fewer vertices than the others repeats some.
        vertex_count = max(len(shape.points) for shape in shapes)
        padded_shape = (vertex_count, self._space.dimension)
        vertices = np.array([np.resize(shape.points, padded_shape) for shape in shapes])
        all_vertices = np.ones((1, 1, vertex_count), dtype=bool)
        constants = self._context.constants.floats
        found = obligations(constants, models, models, vertices, normals[:, None], all_vertices)

        solver = self._context.outer
        binding = np.zeros((len(shapes), vertex_count, 1), dtype=int)
        faces = np.arange(len(shapes))
        programs = vertex_programs(found, faces, binding, solver.inputs, Errors.HINDER)
        values = []
        for extreme_input in solver.inputs.points:
            values.append(programs.values(np.tile(extreme_input, (len(programs), 1))))
        outward_speeds = (np.max(values, axis=0) + solver.float_error(programs))[:, 0]
        return outward_speeds.reshape(len(shapes), vertex_count).max(axis=1) < 0

    def _trap(self, flooded: Collection[Box]) -> Trap:
        """The trap of a flood that has come to an end."""
        library = ModelLibrary()
        numbers = self._tree.numbers
        blocked = []
        for face in self._outer_faces(flooded, flooded):
            if face in self._blocking_model:
                model = library.add(self._blocking_model[face])
                blocked.append(BlockedFace(numbers[face.box], numbers[face.beyond], model))
        cells = sorted(numbers[box] for box in flooded)
        return Trap(self._tree, library, TrapEnd(cells, blocked, self._held, self._missed))
