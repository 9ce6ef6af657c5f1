"""A route: certified regions, each of whose exits lead into later ones or into the target."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..control.funnel_record import Funnel
from ..models.model import Model, ModelLibrary
from ..reach.moves import ModelPair, Move
from ..results.records import RouteEnd, RouteRegion
from ..results.summary import FloatBox


@dataclass(frozen=True, eq=False)
class RouteNode:
    """A move, and the nodes that may follow it. With none, it ends in the target."""

    move: Move
    successors: tuple["RouteNode", ...]
    rank: int
    time: Fraction  # the longest time from here to the target, in seconds

    @staticmethod
    def before(move: Move, successors: Sequence["RouteNode"]) -> "RouteNode":
        """The node of a move whose exits the successors and the target cover."""
        rank = 1 + max((node.rank for node in successors), default=0)
        time_after = max((node.time for node in successors), default=0)
        return RouteNode(move, tuple(successors), rank, move.evidence.exact_seconds + time_after)


@dataclass(frozen=True)
class Route:
    """The records of a route's certificate."""

    models: Sequence[Model]
    regions: Sequence[RouteRegion]
    end: RouteEnd
    funnels: Sequence[Funnel] = ()  # if there are any, they take the start in place of regions
    period: Fraction | None = None  # that the funnels are for

    @staticmethod
    def starting_with(first: Sequence[RouteNode], library: ModelLibrary) -> "Route":
        """The nodes that cover the start, with only the nodes and models that they lead to."""
        nodes = sorted(_reachable(first), key=lambda node: node.rank)
        places = {node: place for place, node in enumerate(nodes)}
        new_numbers: dict[int, int] = {}

        def renumbered(pair: ModelPair) -> ModelPair:
            drift = new_numbers.setdefault(pair.drift, len(new_numbers))
            gain = new_numbers.setdefault(pair.gain, len(new_numbers))
            return ModelPair(drift, gain)

        regions = []
        for node in nodes:
            move = replace(node.move, models=tuple(map(renumbered, node.move.models)))
            successors = [places[successor] for successor in node.successors]
            regions.append(RouteRegion(node.rank, successors, move))
        models = [library.models[number] for number in new_numbers]
        time = max((node.time for node in first), default=Fraction(0))
        return Route(models, regions, RouteEnd([places[node] for node in first], time))


def _reachable(first: Sequence[RouteNode]) -> list[RouteNode]:
    """The nodes and all that can follow them, in the order in which they are found."""
    found = dict.fromkeys(first)
    pending = list(first)
    while pending:
        new = [node for node in pending.pop().successors if node not in found]
        found.update(dict.fromkeys(new))
        pending += new
    return list(found)


@dataclass(frozen=True)
class Stuck:
    """Where a search for a route could not go on, and why."""

    place: FloatBox
    cause: str
    solved: Sequence[RouteNode] = ()  # the regions that do have a route
    library: ModelLibrary = field(default_factory=ModelLibrary)  # of their models
