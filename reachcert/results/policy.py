"""The controller that the certified claims of a result give."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from ..control.controller import Controller, ControlRegion
from ..errors import InputError
from ..reach.claims import Certified
from .records import RouteEnd
from .stored import CellExit, Exit, StoredResult

_IN_TARGET = -1  # in place of the exit of a cell that needs none


def quickest_exits(stored: StoredResult) -> dict[int, CellExit]:
    """For each cell with a certified way into the target, its exit with the least worst time.

    This is Dijkstra's search backwards from the target. An exit may lead into any of its
    successors, so it counts only once all of them are settled.
    """
    scenario = stored.scenario
    if scenario.target is None:
        return {}
    queue = []
    for number, cell in enumerate(stored.cells()):
        if scenario.lattice.region(cell.box).within(scenario.target.inner.rows):
            queue.append((0.0, number, _IN_TARGET))

    exits: list[CellExit] = []
    seconds: list[float] = []
    leading_into = defaultdict(list)
    for way_out in stored.exits():
        evidence = way_out.evidence
        if isinstance(way_out, CellExit) and isinstance(evidence, Certified) and not evidence.cuts:
            for successor in way_out.successors:
                leading_into[successor].append(len(exits))
            exits.append(way_out)
            seconds.append(evidence.seconds)

    unsettled_successors = [len(way_out.successors) for way_out in exits]
    chosen: dict[int, int] = {}
    while queue:
        time, settled, choice = heapq.heappop(queue)
        if settled in chosen:
            continue
        chosen[settled] = choice
        for earlier in leading_into[settled]:
            unsettled_successors[earlier] -= 1
            if unsettled_successors[earlier] == 0:  # cells settle in order, so this is the worst
                heapq.heappush(queue, (time + seconds[earlier], exits[earlier].source, earlier))
    return {number: exits[choice] for number, choice in chosen.items() if choice != _IN_TARGET}


def controller_of(stored: StoredResult) -> Controller:
    """Follows a route; or a graph's quickest ways into the target, and a mission's steps."""
    exits: Sequence[Exit]
    if isinstance(stored.end, RouteEnd):
        exits = list(stored.exits())
        first = list(stored.end.start)
    else:
        exits = list(quickest_exits(stored).values())
        first = list(range(len(exits)))

    def control_region(way_out: Exit, successors: Sequence[int]) -> ControlRegion:
        move = stored.move(way_out)
        return ControlRegion(move.region, move.exits, move.inputs, successors)

    places = {way_out.source: place for place, way_out in enumerate(exits)}
    regions = []
    for way_out in exits:
        successors = [places[node] for node in way_out.successors if node in places]
        regions.append(control_region(way_out, successors))

    # After a step, the robot takes up the graph's way if it can, and else the next step.
    steps = stored.certified_steps()
    for number, step in enumerate(steps):
        next_step = [len(regions) + 1] if number + 1 < len(steps) else []
        regions.append(control_region(step, first + next_step))
    if steps:
        first.append(len(exits))

    if not regions:
        raise InputError("this result has no controller: no certified claim leads into a target")
    _, target = stored.scenario.task()
    return Controller(regions, first, stored.scenario.space, target.inner)
