"""The certified graph of a known plant or a log, produced in chunks of cells that are independent of each other."""

import math
import pickle
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from ..exact import Array, Record
from ..geometry.lattice import as_box
from ..geometry.partition import Grid, Partition, Tree
from ..models.constants import Constants
from ..models.linearise import linearise
from ..models.model import ModelLibrary
from ..parallel import Mapper
from ..progress import Progress
from ..reach.edges import DecisionContext
from ..reach.simplex import solve
from ..results import encoding as records
from ..scenario.scenario import Scenario
from .cells import NO_MODEL, cell_record, decide, geometric_reason, nearest_models

_VERTICES_PER_CHUNK = 1 << 13
_SHARED_MODELS = (
    2048  # every worker of an audit checks these; a grid with more cells shares them among blocks
)
_MODELS_TRIED = 4


def initial_partition(scenario: Scenario) -> Partition:
    """Algorithm 2 from start to target, and fine cells along obstacles. With no task, the whole lattice."""
    lattice = scenario.lattice
    if scenario.uniform or scenario.start_point is None or scenario.target_point is None:
        return Grid(lattice)
    tree = Tree(lattice).refine_around_obstacles()
    tree.refine_along(scenario.start_point, scenario.target_point)
    return tree


@dataclass
class GraphJob:
    """Everything that a worker needs. With `linearising`, a cell that shared models leave open gets its own."""

    scenario: Scenario
    constants: Constants
    partition: Partition
    library: ModelLibrary
    linearising: bool
    reference_solver: bool = False
    blocks: Array | None = None  # on a large grid: the shared model of each block of cells, or -1
    block_size: int = 1

    @staticmethod
    def of_known_plant(
        scenario: Scenario,
        constants: Constants,
        partition: Partition,
        library: ModelLibrary | None = None,
    ) -> "GraphJob":
        equations, lattice = scenario.known_equations(), scenario.lattice
        if scenario.model_points is not None and library is None:
            return GraphJob(
                scenario,
                constants,
                partition,
                ModelLibrary(linearise(equations, scenario.model_points)),
                False,
            )
        job = GraphJob(scenario, constants, partition, library or ModelLibrary(), True)
        if (
            isinstance(partition, Grid)
            and len(partition) > _SHARED_MODELS
            and not scenario.planner.paper
        ):
            while (
                math.prod(-(-count // job.block_size) for count in lattice.counts) > _SHARED_MODELS
            ):
                job.block_size += 1
            spans = [
                [(a, min(a + job.block_size, n)) for a in range(0, n, job.block_size)]
                for n in lattice.counts
            ]
            centres = [lattice.middle(as_box(np.array(block).T)) for block in product(*spans)]
            inside = np.array(
                [all(cut.holds(centre) for cut in lattice.domain.cuts) for centre in centres]
            )
            job.blocks = np.where(inside, len(job.library) + np.cumsum(inside) - 1, -1).reshape(
                [len(s) for s in spans]
            )
            job.library.models += (
                linearise(equations, [c for c, keep in zip(centres, inside) if keep])
                if inside.any()
                else []
            )
        return job

    @cached_property
    def context(self) -> DecisionContext:
        if self.reference_solver:
            from ..reach.reference import solve_by_sign_enumeration

            return DecisionContext(self.scenario, self.constants, solve_by_sign_enumeration)
        return DecisionContext(self.scenario, self.constants, solve)

    def _candidates(self, boxes: Array) -> Array:
        """The shared models [box, attempt] to try, in order."""
        if self.blocks is not None:
            return self.blocks[tuple((boxes[:, 0] // self.block_size).T)][:, None]
        if self.linearising or not len(self.library):
            return np.zeros((len(boxes), 0), dtype=int)
        return nearest_models(self.context, self.library, boxes, _MODELS_TRIED)

    def cells(self, numbers: Array) -> list[Record]:
        """The records of these cells."""
        boxes, successors = self.partition.boxes(numbers), self.partition.successors(numbers)
        claims = self._geometric_claims(numbers, successors)
        unsettled = np.array(
            [
                [claim is not None and claim.get("reason") == "no-model" for claim in row]
                for row in claims
            ]
        )
        result = [
            cell_record(box, row)
            for box, row in zip(boxes.reshape(len(boxes), -1).tolist(), claims)
        ]

        def attempt(library: ModelLibrary, cited: Array, names: list[int] | list[str]) -> None:
            for i, facet, claim in decide(
                self.context, boxes, unsettled & (cited >= 0)[:, None], library, cited
            ):
                settled = claim["status"] != "uncertain"
                if settled or "reason" in (claims[i][facet] or {}):
                    claim["model"], claim["to"] = names[i], successors[i][facet]
                    claims[i][facet], unsettled[i, facet] = claim, not settled

        for cited in self._candidates(boxes).T:
            attempt(self.library, cited, cited.tolist())
        if self.linearising and len(needy := np.flatnonzero(unsettled.any(axis=1))):
            own = linearise(
                self.scenario.known_equations(),
                [self.scenario.lattice.centre(as_box(boxes[i])) for i in needy],
            )
            attempt(ModelLibrary(own), np.cumsum(unsettled.any(axis=1)) - 1, ["own"] * len(boxes))
            for i, model in zip(needy, own):
                if any(claim and claim.get("model") == "own" for claim in claims[i]):
                    result[i]["model"] = records.model_json(model)
        return result

    def _geometric_claims(
        self, numbers: Array, successors: list[list[list[int]]]
    ) -> list[list[Record | None]]:
        """What can be said without a model."""
        blocked, paper = set(), self.scenario.planner.paper
        if self.scenario.space.obstacles:
            nearby = np.unique(
                [*numbers, *(c for row in successors for others in row for c in others)]
            )
            blocked = set(
                nearby[self.scenario.lattice.obstructed(self.partition.boxes(nearby))].tolist()
            )

        def claim(cell: int, others: list[int]) -> Record:
            reason = geometric_reason(
                cell in blocked or not blocked.isdisjoint(others), len(others), paper
            )
            return (reason or NO_MODEL) | {"to": others}

        return [
            [claim(cell, others) if others else None for others in row]
            for cell, row in zip(numbers.tolist(), successors)
        ]


def count_edges(cells: list[Record]) -> Counter[str]:
    tally = Counter[str]()
    for cell in cells:
        for claim in filter(None, cell["facets"]):
            tally[claim["status"]] += len(claim["to"])
    return tally


@lru_cache(maxsize=1)
def _unpickled(job: bytes) -> GraphJob:
    return pickle.loads(job)


def _chunk(task: tuple[bytes, range]) -> tuple[bytes, Counter[str]]:
    cells = _unpickled(task[0]).cells(np.array(task[1]))
    return records.lines("cell", cells), count_edges(cells)


def cell_lines(
    job: GraphJob, tally: Counter[str], mapper: Mapper, progress: Progress
) -> Iterator[bytes]:
    """The cells of the certificate. The chunks do not depend on the workers, so neither do the bytes."""
    total, size = len(job.partition), max(_VERTICES_PER_CHUNK >> len(job.scenario.states), 16)
    size = min(size, 64) if job.reference_solver else size
    chunks, packed = (
        [range(i, min(i + size, total)) for i in range(0, total, size)],
        pickle.dumps(job),
    )
    progress("certifying cells", 0, total)
    for chunk, (text, counts) in zip(chunks, mapper(_chunk, ((packed, chunk) for chunk in chunks))):
        tally.update(counts)
        progress("certifying cells", chunk.stop, total)
        yield text
