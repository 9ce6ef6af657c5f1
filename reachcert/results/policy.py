"""The controller that a result's certified claims give."""

import heapq
from collections import defaultdict

from ..control.controller import Controller, ControlRegion
from ..errors import InputError
from .stored import Claim, StoredResult, box_of


def quickest_claims(stored: StoredResult) -> dict[int, Claim]:
    """For each cell with a certified way into the target, its claim with the least worst-case time."""
    lattice, target = stored.scenario.lattice, stored.scenario.target
    if target is None:
        return {}
    queue = [
        (0.0, i, -1) for i, cell in enumerate(stored.cells()) if lattice.region(box_of(cell)).within(target.inner.rows)
    ]
    claims = [claim for claim in stored.claims() if claim.status == "certified" and "cuts" not in claim.record]
    waiting, needs, chosen = defaultdict(list), [len(claim.successors) for claim in claims], {}
    for k, claim in enumerate(claims):
        for successor in claim.successors:
            waiting[successor].append(k)
    while queue:
        time, cell, k = heapq.heappop(queue)
        if cell not in chosen:
            chosen[cell] = k
            for k in waiting[cell]:
                needs[k] -= 1
                if not needs[k]:  # cells are settled in order of time, so the last successor is the worst
                    heapq.heappush(
                        queue, (time + claims[k].record["time"] / claims[k].record["den"], int(claims[k].source), k)
                    )
    return {cell: claims[k] for cell, k in chosen.items() if k >= 0}


def controller_of(stored: StoredResult) -> Controller:
    """A route's regions; or a graph's certified ways into the target, and the certified steps of a mission."""
    claims = list(stored.claims()) if stored.kind == "route" else list(quickest_claims(stored).values())
    places = {claim.source: i for i, claim in enumerate(claims)}
    successors = [[places[other] for other in claim.successors if other in places] for claim in claims]
    first = stored.end["start"] if stored.kind == "route" else list(range(len(claims)))
    steps = stored.certified_steps()
    successors += [
        [*first, *range(len(claims) + i + 1, len(claims) + len(steps))][: len(first) + 1] for i in range(len(steps))
    ]
    first = [*first, len(claims)] if steps else first
    moves = [stored.move(claim) for claim in claims + steps]
    if not moves:
        raise InputError("this result has no controller: no certified claim leads into a target")
    zones = [ControlRegion(move.region, move.exits, move.inputs, following) for move, following in zip(moves, successors)]
    return Controller(zones, first, stored.scenario.space, stored.scenario.task()[1].inner)
