"""`certify` and `prove`, each as the pieces of a result: the certificate's bytes, the summary and further files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from ..errors import InputError, PlantError
from ..exact import Record
from ..geometry.partition import Tree
from ..graph.builder import GraphJob, cell_lines, initial_partition
from ..models.constants import FOR_GRAPHS, Constants
from ..models.derivation import constants_of, refuse_contradicted
from ..parallel import Mapper
from ..progress import Progress
from ..reach.edges import DecisionContext
from ..results import encoding as records
from ..scenario.document import problem_of
from ..scenario.scenario import Scenario
from ..synthesis.box_route import BoxSearch
from ..synthesis.routes import Route, Stuck
from ..synthesis.trap import TrapSearch
from ..synthesis.unicycle.heading import UNDERACTUATED
from ..synthesis.unicycle.steered_route import SteeredSearch, known_course_map


@dataclass
class Product:
    """`edges` is complete once `certificate` has been consumed."""

    scenario: Scenario
    constants: Constants
    outcome: str
    cells: int
    certificate: Iterator[bytes]
    edges: Counter[str]
    extra: Record = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    error: PlantError | None = None

    def summary(self) -> Record:
        scenario = self.scenario
        return {
            "name": scenario.name,
            "outcome": self.outcome,
            "bounds": scenario.bounds,
            "cells": self.cells,
            "uniform_cells": scenario.uniform_cells,
            "edges": {status: self.edges[status] for status in records.STATUSES},
            "derived": list(self.constants.derived),
            **{key: value for key, value in self.extra.items() if value != ""},
        }


def head_of(
    kind: str, scenario: Scenario, constants: Constants, splits: str | None, models: list[Record]
) -> bytes:
    return records.head(
        kind,
        problem_of(scenario.document),
        constants.derived,
        str(constants.resolution),
        splits,
        models,
    )


def known_constants(scenario: Scenario, remedy: str = "") -> Constants:
    equations, constants = scenario.known_equations(remedy), constants_of(scenario, FOR_GRAPHS)
    refuse_contradicted(scenario, equations)
    return constants


def graph_product(
    job: GraphJob,
    mapper: Mapper,
    progress: Progress,
    outcome: str = "graph",
    end: Record | None = None,
) -> Product:
    edges, kind = Counter[str](), "impossible" if outcome == "impossible" else "graph"
    head = head_of(kind, job.scenario, job.constants, job.partition.splits, job.library.models)
    certificate = chain(
        [head], cell_lines(job, edges, mapper, progress), [records.lines("end", [end or {}])]
    )
    return Product(job.scenario, job.constants, outcome, len(job.partition), certificate, edges)


def certify(
    scenario: Scenario, log: Path | None, reference_solver: bool, mapper: Mapper, progress: Progress
) -> Product:
    partition, extra = initial_partition(scenario), {}
    if log is None:
        job = GraphJob.of_known_plant(
            scenario, known_constants(scenario, ", unless there is a --log"), partition
        )
    else:
        from ..logs.learn import learn_from_log

        learnt = learn_from_log(scenario, log, progress)
        job, extra = (
            GraphJob(scenario, learnt.constants, partition, learnt.library, False),
            {"advice": learnt.advice},
        )
    job.reference_solver = reference_solver
    return replace(graph_product(job, mapper, progress), extra=extra)


def prove(scenario: Scenario, progress: Progress) -> Product:
    """A route if one is found, else a trap, else the graph with the place where the route stuck."""
    scenario.task()
    if scenario.planner.paper:
        raise InputError(
            'planner.bounds: "paper" bounds speak of affine models, so they cannot prove a task'
        )
    constants = known_constants(scenario)
    context = DecisionContext(scenario, constants)
    course_map = known_course_map(context)
    found = (
        SteeredSearch(context, course_map).run()
        if course_map
        else BoxSearch(context, progress).run()
    )
    if isinstance(found, Route):
        models, regions, end = found.records()
        lines = [
            head_of("route", scenario, constants, None, models),
            records.lines("region", regions),
            records.lines("end", [end]),
        ]
        edges = Counter(certified=sum(len(region["to"]) or 1 for region in regions))
        extra = {
            "time_bound": float(np.nextafter(float(found.time), np.inf)) if found.time else 0.0
        }
        return Product(scenario, constants, "route", len(regions), iter(lines), edges, extra)
    if trap := TrapSearch(context, progress).run():
        job = GraphJob.of_known_plant(scenario, constants, trap.tree, trap.library)
        return graph_product(job, map, progress, "impossible", trap.record)
    tree = Tree(scenario.lattice)  # the graph only shows where the proof stuck, so it stays small
    tree.refine_along(np.array(scenario.start_point), np.array(scenario.target_point))
    job = GraphJob.of_known_plant(scenario, constants, tree)
    product = graph_product(job, map, progress, "undecided")
    product.extra = {
        "stuck": {"lower": found.lower, "upper": found.upper},
        "detail": _advice(scenario, found, bool(course_map)),
    }
    return product


def _advice(scenario: Scenario, stuck: Stuck, steered: bool) -> str:
    where = ", ".join(
        f"{name} in [{lo:.4g}, {hi:.4g}]"
        for name, lo, hi in zip(scenario.states, stuck.lower, stuck.upper)
    )
    remedies = ["a smaller partition.min_size", "stronger inputs", "a larger target"]
    remedies += ["a smaller assume.disturbance"] * bool(scenario.stated.get("disturbance"))
    remedies += ["leaving the Lipschitz constants out to have them derived"] * any(
        name in scenario.stated for name in FOR_GRAPHS
    )
    note = (
        f". Also, {UNDERACTUATED}"
        if len(scenario.inputs) < len(scenario.states) and not steered
        else ""
    )
    return f"the proof stuck at {where}: {stuck.cause}; nor was a trap found. What might help: {', '.join(remedies)}{note}"
