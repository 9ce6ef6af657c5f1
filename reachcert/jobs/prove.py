"""`prove`: a route from the start to the target, or a proof that there is none."""

import math
from collections import Counter
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..geometry.partition import Tree
from ..graph.builder import GraphJob
from ..graph.model_choice import ModelChoice
from ..models.constants import Constants
from ..progress import Progress
from ..reach.context import DecisionContext
from ..results import encoding
from ..results.records import Header
from ..results.summary import Summary
from ..scenario.scenario import Scenario
from ..synthesis.routes import Route, Stuck
from ..synthesis.search import decide_task
from ..synthesis.trap import Trap
from .certify import known_constants, write_graph
from .findings import Findings, basic_summary


def prove(scenario: Scenario, certificate: BinaryIO, *, progress: Progress) -> Findings:
    """The outcome is "route", "impossible" or "undecided"."""
    scenario.task()
    if scenario.planner.paper:
        raise InputError(
            'planner.bounds: "paper" bounds speak of affine models, so they cannot prove a task'
        )
    constants = known_constants(scenario)
    found = decide_task(DecisionContext(scenario, constants), progress)
    if isinstance(found, Route):
        return Findings(_write_route(scenario, constants, found, certificate))
    if isinstance(found, Trap):
        return Findings(_write_trap(scenario, constants, found, certificate, progress))
    return Findings(_write_undecided(scenario, constants, found, certificate, progress))


def _write_route(
    scenario: Scenario, constants: Constants, route: Route, certificate: BinaryIO
) -> Summary:
    header = Header.of("route", scenario, constants, len(route.models), splits=None)
    certificate.write(encoding.head_lines(header, route.models))
    certificate.write(encoding.region_lines(route.regions))
    certificate.write(encoding.end_line(route.end))

    # A region proves one edge: into some one of its successors, or into the target.
    edges = Counter(certified=len(route.regions))
    summary = basic_summary(scenario, constants, "route", len(route.regions), edges)
    rounded_up = math.nextafter(float(route.end.time), math.inf) if route.end.time else 0.0
    return replace(summary, time_bound=rounded_up)


def _write_trap(
    scenario: Scenario, constants: Constants, trap: Trap, certificate: BinaryIO, progress: Progress
) -> Summary:
    models = ModelChoice(trap.library, scenario.known_equations())
    job = GraphJob(scenario, constants, trap.tree, models)
    return write_graph(job, certificate, map, progress, trap.end)


def _write_undecided(
    scenario: Scenario,
    constants: Constants,
    stuck: Stuck,
    certificate: BinaryIO,
    progress: Progress,
) -> Summary:
    """The graph only shows where the proof stuck, so it stays small."""
    tree = Tree(scenario.lattice)
    tree.refine_along(np.array(scenario.start_point), np.array(scenario.target_point))
    job = GraphJob(scenario, constants, tree, ModelChoice.of_known_plant(scenario, tree))
    summary = write_graph(job, certificate, map, progress)
    return replace(summary, outcome="undecided", stuck=stuck.place, detail=stuck.cause)
